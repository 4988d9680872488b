//! Arithmetic, ordering, and the library's functions that have no rules.

use super::heap::{Cell, Value};
use super::{Evaluator, Flow, Stop};
use crate::feature::Feature;
use crate::model::{Operator, Primitive};
use crate::types::{Datatype, Term};

impl<'a> Evaluator<'a> {
    pub(super) fn calculate(&mut self, operator: Operator, cells: &[Cell<'a>]) -> Flow<Value<'a>> {
        let Some(terms) = self.operands(cells)? else { return Ok(Value::Gap) };
        let number = |result: Option<i128>| result.map(Value::Int).ok_or(Stop::Undecided);
        match (operator, &terms[0], &terms[1]) {
            (Operator::Less, left, right) => Ok(Value::truth(left < right)),
            (Operator::LessOrEqual, left, right) => Ok(Value::truth(left <= right)),
            (Operator::Greater, left, right) => Ok(Value::truth(left > right)),
            (Operator::GreaterOrEqual, left, right) => Ok(Value::truth(left >= right)),
            (Operator::Add, Term::Int(left), Term::Int(right)) => number(left.checked_add(*right)),
            (Operator::Subtract, Term::Int(left), Term::Int(right)) => {
                number(left.checked_sub(*right))
            }
            (Operator::Multiply, Term::Int(left), Term::Int(right)) => {
                number(left.checked_mul(*right))
            }
            _ => unreachable!("{operator:?} is lazy, or was given no numbers"),
        }
    }

    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        cells: &[Cell<'a>],
    ) -> Flow<Value<'a>> {
        match primitive {
            Primitive::Failed => self.fail(),
            Primitive::Div | Primitive::Mod => {
                let Some(terms) = self.operands(cells)? else { return Ok(Value::Gap) };
                let (quotient, remainder) = divide(&terms)?;
                Ok(Value::Int(if let Primitive::Div = primitive { quotient } else { remainder }))
            }
            Primitive::Sort => self.on_ground(cells, |terms| {
                let mut items = terms[0].items();
                items.sort();
                Ok(Term::collection(Datatype::List, items))
            }),
            Primitive::Card => {
                self.on_ground(cells, |terms| Ok(Term::Int(terms[0].items().len() as i128)))
            }
            Primitive::Size => {
                Ok(self.spine(&cells[0])?.map_or(Value::Gap, |all| Value::Int(all.len() as i128)))
            }
            Primitive::Mset => self.collect(Datatype::Mset, &cells[0]),
            Primitive::Set => self.collect(Datatype::Set, &cells[0]),
            Primitive::Shortest | Primitive::Cheapest => self.find_path(cells),
            Primitive::Reachable => self.reachable(&cells[0], &cells[1]),
        }
    }

    /// An unknown number makes a constraint, which the generator of `tests/integers` covers.
    fn operands(&mut self, cells: &[Cell<'a>]) -> Flow<Option<Vec<Term>>> {
        match self.ground_terms(cells) {
            Err(Stop::Error) if cells.iter().any(Cell::is_unknown_number) => Err(Stop::Undecided),
            outcome => outcome,
        }
    }

    fn on_ground(
        &mut self,
        cells: &[Cell<'a>],
        function: impl FnOnce(&[Term]) -> Flow<Term>,
    ) -> Flow<Value<'a>> {
        let Some(terms) = self.ground_terms(cells)? else { return Ok(Value::Gap) };
        Ok(Value::of(&function(&terms)?))
    }

    /// Nothing if one has a gap.
    pub(super) fn ground_terms(&mut self, cells: &[Cell<'a>]) -> Flow<Option<Vec<Term>>> {
        Ok(self.make_ground(cells)?.then(|| cells.iter().map(Cell::term).collect()))
    }

    /// Evaluates in full what must have no unknown: the roots from left to right, and what is under
    /// them in any order. False if one has a gap.
    pub(super) fn make_ground(&mut self, cells: &[Cell<'a>]) -> Flow<bool> {
        let mut outcome = Ok(());
        for cell in cells {
            self.root(cell)?;
            match self.evaluate_fully(cell) {
                Err(Stop::Failure(_)) => outcome = self.fail(),
                Err(stop) => return Err(stop),
                // The engine need not wait to see whether a later operand binds it.
                Ok(()) => self.licence.to_raise |= cell.has_unbound() || !cell.guesses().is_empty(),
            }
        }
        outcome?;
        if cells.iter().any(Cell::has_unbound) {
            // To choose a rule, the engine may have tried a number that no rule went on to need.
            let may_be_bound = self.features.contains(&Feature::Default);
            return Err(if may_be_bound { Stop::Undecided } else { Stop::Error });
        }
        Ok(!cells.iter().any(Cell::has_gap))
    }

    /// The elements of a collection, unevaluated. Nothing if it ends in a gap.
    fn spine(&mut self, collection: &Cell<'a>) -> Flow<Option<Vec<Cell<'a>>>> {
        let (mut elements, mut rest) = (Vec::new(), collection.clone());
        while let Value::Construct(_, fields) = self.root(&rest)? {
            self.spend()?;
            let [element, more] = &fields[..] else { return Ok(Some(elements)) };
            elements.push(element.clone());
            rest = more.clone();
        }
        Ok(None)
    }

    fn collect(&mut self, datatype: Datatype, list: &Cell<'a>) -> Flow<Value<'a>> {
        self.evaluate_fully(list)?;
        let Some(elements) = self.spine(list)? else { return Ok(Value::Gap) };
        let [nil, cons] = datatype.links();
        let link = |rest, element: Cell<'a>| {
            Value::Construct(cons, vec![Cell::ready(element.value()), Cell::ready(rest)])
        };
        Ok(elements.into_iter().rfold(Value::Construct(nil, Vec::new()), link))
    }
}

/// The quotient, rounded down, and the remainder.
fn divide(terms: &[Term]) -> Flow<(i128, i128)> {
    let &[Term::Int(number), Term::Int(divisor)] = terms else { unreachable!("both are numbers") };
    let towards_zero = number.checked_div(divisor).ok_or(Stop::Error)?;
    let is_too_high = number % divisor != 0 && (number < 0) != (divisor < 0);
    let quotient = towards_zero - i128::from(is_too_high);
    Ok((quotient, number - quotient * divisor))
}
