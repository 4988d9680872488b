//! β and η (section 2.2 of the CHR∇ paper), on de Bruijn indices.
//!
//! `(\X^f(X, Y))(a)` reduces to `f(a, Y)`. Terms are untyped, so a compound term takes further
//! arguments: `f(a)` applied to `b` is `f(a, b)`, and so `\X^f(a, X)` is `f(a)` by η.

use smallvec::SmallVec;

use super::visited::Visited;
use super::{Flags, Functor, Heap, Kind, MAX_ARITY, Symbol, Term};
use crate::builtin::Fault;

/// What [`Heap::rewrite`] does with a subterm.
pub enum Visit {
    Replace(Term),
    /// Goes on in the arguments of this term, if it has any.
    Enter(Term),
}

struct Rebuild {
    original: Term,
    node: Term,
    depth: u32,
    /// Where its rewritten arguments start.
    base: usize,
}

/// The cells that reductions may take beyond what the size of the heap explains.
const REDUCTION_CELLS: usize = 1 << 24;

impl Heap {
    /// Dereferences a term and reduces it until its outermost symbol shows. An abstraction stays.
    #[inline]
    pub fn reduce(&mut self, term: Term) -> Term {
        let term = self.deref(term);
        if term.is_higher() { self.reduce_application(term) } else { term }
    }

    /// Like `reduce`, but an abstraction that η removes is removed.
    #[inline]
    pub fn expose(&mut self, term: Term) -> Term {
        let term = self.deref(term);
        if term.is_higher() { self.expose_higher(term) } else { term }
    }

    /// The variable that a term is by η, if any, else the term.
    pub fn expose_variable(&mut self, term: Term) -> Term {
        Some(self.expose(term)).filter(|exposed| exposed.is_variable()).unwrap_or(term)
    }

    #[cold]
    fn expose_higher(&mut self, term: Term) -> Term {
        let term = self.reduce_application(term);
        if self.is_lambda(term) { self.canonical(term) } else { term }
    }

    /// The β-normal form, without bound logic variables.
    pub fn normalize(&mut self, term: Term) -> Term {
        self.rewrite(term, |heap, term, _| heap.visit_if(term, Flags::UNSETTLED))
    }

    /// The βη-normal form, in which equal terms have the same structure.
    pub fn canonical(&mut self, term: Term) -> Term {
        let visit =
            |heap: &mut Self, term, _| heap.visit_if(term, Flags::UNSETTLED.or(Flags::HIGHER));
        self.rewrite_and(term, visit, Self::contract)
    }

    fn visit_if(&mut self, term: Term, flags: Flags) -> Visit {
        let term = self.reduce(term);
        if self.flags(term).any(flags) { Visit::Enter(term) } else { Visit::Replace(term) }
    }

    pub fn is_lambda(&self, term: Term) -> bool {
        term.is_higher() && self.functor(term) == Functor::LAMBDA
    }

    pub fn is_application(&self, term: Term) -> bool {
        term.is_higher() && self.functor(term) != Functor::LAMBDA
    }

    /// Whether a reduced term is an unbound variable, or an application of one.
    pub fn is_flexible(&self, term: Term) -> bool {
        term.is_variable()
            || (self.is_application(term) && self.deref(self.argument(term, 0)).is_variable())
    }

    /// What is applied in a reduced term, and to what. Any other term is applied to nothing.
    pub fn spine(&self, term: Term) -> (Term, SmallVec<[Term; 4]>) {
        match self.is_application(term) {
            true => (self.deref(self.argument(term, 0)), self.arguments(term)[1..].into()),
            false => (term, SmallVec::new()),
        }
    }

    /// The body of a term seen as an abstraction, which by η every term is.
    pub fn open(&mut self, term: Term) -> Term {
        let term = self.reduce(term);
        if self.is_lambda(term) {
            return self.argument(term, 0);
        }
        let function = self.shift(term, 1);
        self.application(function, &[Term::bound(0)])
    }

    /// Binds `parameters`, each a loose bound variable or a nominal constant, around a normal term.
    /// `None` if the term has another loose variable.
    pub fn abstract_over(&mut self, term: Term, parameters: &[Term]) -> Option<Term> {
        let has_nominals =
            parameters.iter().any(|parameter| matches!(parameter.kind(), Kind::Nominal(_)));
        let index_of = |term| parameters.iter().rev().position(|&parameter| parameter == term);
        let mut escapes = false;
        let body = self.rewrite(term, |heap, term, depth| {
            let index = match term.kind() {
                Kind::Bound(index) if index >= depth => {
                    let index = index_of(Term::bound(index - depth));
                    escapes |= index.is_none();
                    index
                }
                Kind::Nominal(_) => index_of(term),
                _ if heap.openness(term) > depth
                    || (has_nominals && heap.flags(term).any(Flags::NOMINAL)) =>
                {
                    return Visit::Enter(term);
                }
                _ => None,
            };
            Visit::Replace(index.map_or(term, |index| Term::bound(index as u32 + depth)))
        });
        (!escapes).then(|| self.lambda(parameters.len(), body))
    }

    /// Puts values for the slots of a term of the program.
    pub fn instantiate(
        &mut self,
        template: Term,
        mut value: impl FnMut(&mut Self, usize) -> Term,
    ) -> Term {
        self.rewrite(template, |heap, term, _| match term.as_slot() {
            Some(slot) => Visit::Replace(value(heap, slot)),
            None if heap.flags(term).any(Flags::UNSETTLED) => Visit::Enter(term),
            None => Visit::Replace(term),
        })
    }

    /// The slots of a term of the program, from left to right, with repeats.
    pub fn slots_of(&self, template: Term) -> Vec<usize> {
        let (mut slots, mut stack) = (Vec::new(), vec![template]);
        while let Some(term) = stack.pop() {
            slots.extend(term.as_slot());
            if term.is_node() && self.flags(term).any(Flags::UNSETTLED) {
                stack.extend(self.arguments(term).iter().rev());
            }
        }
        slots
    }

    /// Maps a term from the top down. `visit` gets each subterm with the number of binders above
    /// it, and must answer alike for the same two. Parts that do not change are shared.
    pub fn rewrite(
        &mut self,
        term: Term,
        visit: impl FnMut(&mut Self, Term, u32) -> Visit,
    ) -> Term {
        self.rewrite_and(term, visit, |_, term| term)
    }

    fn rewrite_and(
        &mut self,
        term: Term,
        mut visit: impl FnMut(&mut Self, Term, u32) -> Visit,
        mut finish: impl FnMut(&mut Self, Term) -> Term,
    ) -> Term {
        let mut frames: SmallVec<[Rebuild; 8]> = SmallVec::new();
        let mut results: SmallVec<[Term; 16]> = SmallVec::new();
        let mut known: Visited<(Term, u32), Term> = Visited::default();
        let (mut original, mut depth) = (term, 0);
        loop {
            match known
                .get(&(original, depth))
                .map_or_else(|| visit(self, original, depth), Visit::Replace)
            {
                Visit::Enter(node) if node.is_node() => {
                    frames.push(Rebuild { original, node, depth, base: results.len() });
                }
                Visit::Enter(result) | Visit::Replace(result) => results.push(result),
            }
            loop {
                let Some(frame) = frames.last() else { return results[0] };
                let (done, arguments) = (&results[frame.base..], self.arguments(frame.node));
                if let Some(&argument) = arguments.get(done.len()) {
                    (original, depth) =
                        (argument, frame.depth + u32::from(self.is_lambda(frame.node)));
                    break;
                }
                let rebuilt = match done == arguments {
                    true => frame.node,
                    false => self.node(self.functor(frame.node), done.iter().copied()),
                };
                let result = finish(self, rebuilt);
                known.insert((frame.original, frame.depth), result);
                results.truncate(frame.base);
                results.push(result);
                frames.pop();
            }
        }
    }

    fn reduce_application(&mut self, mut term: Term) -> Term {
        while self.is_application(term) {
            let (function, arguments) = self.spine(term);
            if !function.is_node() && !matches!(function.kind(), Kind::Atom(_)) {
                break;
            }
            // Untyped terms need not have a normal form.
            if self.top() > self.limit.min(self.collect_at.max(self.fixed) * 4 + REDUCTION_CELLS) {
                self.fault =
                    Some(if self.top() > self.limit { Fault::Memory } else { Fault::NoNormalForm });
                return Term::NIL;
            }
            term = match function.kind() {
                Kind::Atom(name) => self.compound(name, &arguments),
                _ if self.is_lambda(function) => {
                    let body = self.substitute(self.argument(function, 0), arguments[0]);
                    self.application(body, &arguments[1..])
                }
                _ if self.functor(function).arity() + arguments.len() > MAX_ARITY => {
                    self.fault = Some(Fault::NoNormalForm);
                    Term::NIL
                }
                _ => {
                    let all = [self.arguments(function), &arguments].concat();
                    self.compound(self.functor(function).name(), &all)
                }
            };
            term = self.deref(term);
        }
        term
    }

    /// The body of an abstraction with `argument` for its variable.
    fn substitute(&mut self, body: Term, argument: Term) -> Term {
        self.rewrite_loose(body, |heap, index, depth| match index {
            0 => heap.shift(argument, depth),
            _ => Term::bound(index + depth - 1),
        })
    }

    /// A term as it is written under `binders` more binders.
    fn shift(&mut self, term: Term, binders: u32) -> Term {
        if binders == 0 || self.openness(term) == 0 {
            return term;
        }
        self.rewrite_loose(term, |_, index, depth| Term::bound(index + depth + binders))
    }

    /// Replaces each loose variable, given by its index outside the term and its depth inside.
    fn rewrite_loose(
        &mut self,
        term: Term,
        mut replace: impl FnMut(&mut Self, u32, u32) -> Term,
    ) -> Term {
        self.rewrite(term, |heap, term, depth| match term.kind() {
            _ if heap.openness(term) <= depth => Visit::Replace(term),
            Kind::Bound(index) => Visit::Replace(replace(heap, index - depth, depth)),
            _ => Visit::Enter(term),
        })
    }

    /// η at the root of a term whose arguments are canonical.
    fn contract(&mut self, term: Term) -> Term {
        if !self.is_lambda(term) {
            return term;
        }
        let body = self.argument(term, 0);
        if !body.is_node() || self.is_lambda(body) {
            return term;
        }
        let name = self.functor(body).name();
        let function = match self.arguments(body) {
            [rest @ .., last] if *last == Term::bound(0) => SmallVec::<[Term; 4]>::from(rest),
            _ => return term,
        };
        let function = match name {
            Symbol::APPLY => self.application(function[0], &function[1..]),
            _ => self.compound(name, &function),
        };
        let mut is_used = false;
        let contracted = self.rewrite_loose(function, |_, index, depth| {
            is_used |= index == 0;
            Term::bound((index + depth).saturating_sub(1))
        });
        if is_used { term } else { contracted }
    }
}
