//! Tells which well-known theory a constructor's axioms spell.
//!
//! They spell a theory if each of them holds in it, and each law of the theory follows from them.
//! The first is decided by normal forms and the second by a short search for a proof. So
//! `M(x, y) ~ M(y, x)` with `M(M(x, y), z) ~ M(M(y, z), x)` is AC, though associativity is not
//! written down.

use std::collections::VecDeque;

use acrwl_program::{ConstructorId, Pattern, VariableId};
use rustc_hash::FxHashSet;

use crate::rewriting::{Equation, replacements, size, subterms};
use crate::{Law, Link, Theory};

/// How many terms the search for a proof of one law may visit.
const PROOF_BUDGET: usize = 500;

/// `axioms` are those with `constructor` at the root of the left side, in both orientations.
pub(crate) fn recognize(constructor: ConstructorId, axioms: &[Equation]) -> Theory {
    if axioms.is_empty() {
        return Theory::Free;
    }
    let is_plain = |term: &Pattern| match term {
        Pattern::Variable(_) => true,
        Pattern::Literal(_) => false,
        Pattern::Construct(found, arguments) => *found == constructor && arguments.len() == 2,
    };
    if !axioms.iter().all(|axiom| subterms(&axiom.left).chain(subterms(&axiom.right)).all(is_plain))
    {
        return Theory::General;
    }
    let spells = |&theory: &Theory| {
        axioms.iter().all(|axiom| form(theory, &axiom.left) == form(theory, &axiom.right))
            && theory.laws().iter().all(|&law| follows(&equation(law, theory, constructor), axioms))
    };
    let candidates = [
        Theory::Multiset(Link::ElementFirst),
        Theory::Multiset(Link::RestFirst),
        Theory::Set(Link::ElementFirst),
        Theory::Set(Link::RestFirst),
        Theory::Commutative,
        Theory::Associative,
        Theory::AssociativeCommutative,
    ];
    candidates.into_iter().find(spells).unwrap_or(Theory::General)
}

pub(crate) fn equation(law: Law, theory: Theory, constructor: ConstructorId) -> Equation {
    let [x, y, z] = [0, 1, 2].map(|index| Pattern::Variable(VariableId::new(index)));
    let join = |first: &Pattern, second: &Pattern| {
        let mut arguments = vec![first.clone(), second.clone()];
        if theory.link() == Some(Link::RestFirst) {
            arguments.reverse();
        }
        Pattern::Construct(constructor, arguments)
    };
    let (left, right) = match law {
        Law::Exchange => (join(&x, &join(&y, &z)), join(&y, &join(&x, &z))),
        Law::Absorb => (join(&x, &join(&x, &z)), join(&x, &z)),
        Law::Repeat => (join(&x, &z), join(&x, &join(&x, &z))),
        Law::Commute => (join(&x, &y), join(&y, &x)),
        Law::NestRight => (join(&join(&x, &y), &z), join(&x, &join(&y, &z))),
        Law::NestLeft => (join(&x, &join(&y, &z)), join(&join(&x, &y), &z)),
    };
    Equation { left, right }.renumbered()
}

/// A term over one binary constructor, in a form that is unique modulo a theory.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Variable(VariableId),
    Operands(Vec<Form>),
}

fn form(theory: Theory, term: &Pattern) -> Form {
    let variable = |term: &Pattern| Form::Variable(term.variables()[0]);
    if term.arguments().is_empty() {
        return variable(term);
    }
    let mut operands = Vec::new();
    let mut tail = None;
    if let Some(link) = theory.link() {
        let (element, rest) = link.positions();
        let mut term = term;
        while !term.arguments().is_empty() {
            operands.push(form(theory, &term.arguments()[element]));
            term = &term.arguments()[rest];
        }
        tail = Some(variable(term));
    } else if theory == Theory::Commutative {
        operands.extend(term.arguments().iter().map(|argument| form(theory, argument)));
    } else {
        operands.extend(term.variables().into_iter().map(Form::Variable));
    }
    if theory != Theory::Associative {
        operands.sort();
    }
    if matches!(theory, Theory::Set(_)) {
        operands.dedup();
    }
    operands.extend(tail);
    Form::Operands(operands)
}

fn follows(law: &Equation, axioms: &[Equation]) -> bool {
    let largest = size(&law.left) + 6;
    let mut seen = FxHashSet::from_iter([law.left.clone()]);
    let mut queue = VecDeque::from([law.left.clone()]);
    while let Some(term) = queue.pop_front().filter(|_| seen.len() < PROOF_BUDGET) {
        for axiom in axioms {
            for (next, ()) in replacements(&term, &|term| Some((axiom.apply(term)?, ()))) {
                if next == law.right {
                    return true;
                }
                if size(&next) <= largest && seen.insert(next.clone()) {
                    queue.push_back(next);
                }
            }
        }
    }
    false
}
