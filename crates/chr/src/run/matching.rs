//! Runs matchers, and computes keys. Neither ever binds a variable.

use smallvec::SmallVec;

use super::solver::Solver;
use crate::compile::{Key, KeyStep, Match, Path, Source};
use crate::term::{Heap, Term};

impl Solver<'_> {
    #[inline(always)]
    pub fn matches(&mut self, steps: &[Match], constraint: Term) -> bool {
        let (heap, registers) = (&mut self.state.heap, &mut self.state.registers[..]);
        for step in steps {
            if let Match::Argument { index, to } = *step {
                registers[to] = heap.argument(constraint, index);
            } else if let Match::Equal { from, operand } = *step {
                let operand = operand.as_slot().map_or(operand, |register| registers[register]);
                if !heap.equal(read(heap, registers, constraint, from), operand) {
                    return false;
                }
            } else if !match_structure(heap, registers, constraint, step) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub fn hash_key(&mut self, key: &Key, constraint: Term) -> Option<u64> {
        let heap = &mut self.state.heap;
        match key {
            Key::Term(path) => follow(heap, path, constraint).map(|term| heap.hash(term)),
            Key::Symbol(path) => follow(heap, path, constraint).map(|term| heap.hash_symbol(term)),
            Key::Value(steps) => hash_value(heap, steps, constraint),
        }
    }
}

#[inline(always)]
fn read(heap: &Heap, registers: &[Term], constraint: Term, source: Source) -> Term {
    match source {
        Source::Root(index) => heap.argument(constraint, index),
        Source::Argument(register, index) => heap.argument(registers[register], index),
        Source::Register(register) => registers[register],
    }
}

fn match_structure(
    heap: &mut Heap,
    registers: &mut [Term],
    constraint: Term,
    step: &Match,
) -> bool {
    match *step {
        Match::Argument { .. } | Match::Equal { .. } => {}
        Match::Load { from, to } => registers[to] = read(heap, registers, constraint, from),
        Match::Node { from, functor, to } => {
            let term = heap.expose(read(heap, registers, constraint, from));
            registers[to] = term;
            return term.is_node() && heap.functor(term) == functor;
        }
        Match::Open { from, to } => {
            registers[to] = heap.open(read(heap, registers, constraint, from))
        }
        Match::Abstract { from, ref parameters, to } => {
            let term = heap.normalize(read(heap, registers, constraint, from));
            let Some(function) = heap.abstract_over(term, parameters) else { return false };
            registers[to] = function;
        }
    }
    true
}

#[inline(always)]
fn follow(heap: &mut Heap, path: &Path, constraint: Term) -> Option<Term> {
    let mut term = heap.argument(constraint, path.argument);
    for &(functor, index) in &path.steps {
        term = heap.expose(term);
        if !term.is_compound() || heap.functor(term) != functor {
            return None;
        }
        term = heap.argument(term, index);
    }
    Some(term)
}

/// Numbers that compare equal have the same nearest float.
fn hash_value(heap: &mut Heap, steps: &[KeyStep], constraint: Term) -> Option<u64> {
    let mut stack: SmallVec<[Term; 4]> = SmallVec::new();
    for step in steps {
        let value = match step {
            KeyStep::Path(path) => follow(heap, path, constraint)?,
            KeyStep::Constant(number) => *number,
            KeyStep::Binary(operation) => {
                let (right, left) = (stack.pop()?, stack.pop()?);
                heap.apply_binary(*operation, left, right).ok()?
            }
        };
        stack.push(value);
    }
    let result = heap.deref(stack.pop()?);
    let value = match result.as_small() {
        Some(small) => small as f64,
        None => heap.evaluate(result).ok()?.to_float(),
    };
    Some((value + 0.0).to_bits())
}
