//! `member/2`, `select/3` and `between/3`, which in Prolog leave a choice behind.
//!
//! Nothing backtracks here. So a second solution is an error, unless Prolog would never come to it.

use super::{Context, Fault, Number, Outcome};
use crate::term::Term;

/// What to do when there are several solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Several {
    Refuse,
    /// At the end of a guard, of a test or of `once/1`.
    TakeFirst,
}

impl Context<'_> {
    /// `select/3`, or without `rest`, `member/2`.
    pub(super) fn select(
        &mut self,
        wanted: Term,
        list: Term,
        rest: Option<Term>,
        several: Several,
    ) -> Outcome {
        let elements = self.proper_list(list)?;
        let (mut entailed, mut possible) = (None, None);
        for position in 0..elements.len() {
            let (mark, top) = (self.heap.mark(), self.heap.top());
            let holds = self.take(wanted, &elements, position, rest);
            let binds_heads = self.boundary > 0 && self.heap.has_constrained(mark, self.boundary);
            let binds = self.heap.has_constrained(mark, top);
            self.heap.undo(mark);
            if !holds? {
                continue;
            } else if binds_heads {
                possible.get_or_insert(position);
            } else if entailed.replace(position).is_some() {
                return Err(Fault::SeveralSolutions);
            } else if !binds || several == Several::TakeFirst {
                break;
            }
        }
        // A solution that binds a head's variable keeps both the guard and its negation waiting.
        entailed.or(possible).map_or(Ok(false), |at| self.take(wanted, &elements, at, rest))
    }

    pub(super) fn between(&mut self, bounds: [Term; 2], value: Term, several: Several) -> Outcome {
        let (low, high) = (self.integer(bounds[0])?, self.heap.evaluate(bounds[1])?);
        match (self.integer(value), low.compare(&high)) {
            (Err(Fault::Unbound), order) if order.is_gt() => Ok(false),
            (Err(Fault::Unbound), order) if order.is_eq() || several == Several::TakeFirst => {
                self.unify_number(value, &low)
            }
            (Err(Fault::Unbound), _) if self.heap.deref(value).address() >= self.boundary => {
                Err(Fault::SeveralSolutions)
            }
            (value, _) => {
                value.map(|value| low.compare(&value).is_le() && value.compare(&high).is_le())
            }
        }
    }

    pub(super) fn integer(&mut self, term: Term) -> Result<Number, Fault> {
        let term = self.instantiated(term)?;
        let number = self.heap.as_number(term).filter(|number| number.integer().is_ok());
        number.ok_or(Fault::Type("an integer", term))
    }

    fn take(&mut self, wanted: Term, elements: &[Term], at: usize, rest: Option<Term>) -> Outcome {
        if !self.unify(wanted, elements[at])? {
            return Ok(false);
        }
        let Some(rest) = rest else { return Ok(true) };
        self.unify_list(rest, &[&elements[..at], &elements[at + 1..]].concat(), Term::NIL)
    }
}
