//! Integers, ordering and the other primitives, which go beyond the paper.
//!
//! Each acts as the rule `a + b -> x + y <== a == x, b == y`, whose right side is computed once
//! `x` and `y` are known.

use std::cmp::Ordering;

use acrwl_diagnostic::{Diagnostic, ProblemCode, Span};
use acrwl_program::{ConstructorId, Literal, Primitive, Term, TermId, Terms, Unknown};
use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;

use crate::calculus::{Calculus, End};
use crate::goal::{Goal, Statement};
use crate::step::{RuleName, Step};
use crate::term::{Callee, Node, NodeKind};

/// A run-time error.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    DivisionByZero,
    UnboundNumber,
    UnboundInOrder,
    UnboundCollection,
    NoCanonicalForm,
}

impl Fault {
    pub fn at(self, span: Span) -> End {
        let (code, message) = match self {
            Self::DivisionByZero => (ProblemCode::DivisionByZero, "division by zero"),
            Self::UnboundNumber => {
                (ProblemCode::UnboundArithmetic, "arithmetic on an unbound variable")
            }
            Self::UnboundInOrder => {
                (ProblemCode::UnboundArgument, "ordering on an unbound variable")
            }
            Self::UnboundCollection => {
                (ProblemCode::UnboundArgument, "this needs a value, but got an unbound variable")
            }
            Self::NoCanonicalForm => (
                ProblemCode::NoCanonicalForm,
                "cannot tell whether two values are equal: their axioms gave no canonical form",
            ),
        };
        let error = Diagnostic::error(code, span, message);
        End::Stopped(Box::new(match self {
            Self::UnboundNumber | Self::UnboundInOrder => error
                .with_help("the calculus has no constraints on numbers, but --engine machine does"),
            _ => error,
        }))
    }
}

/// Data terms of a goal, copied for the parts of acrwl that know nothing of goals.
#[derive(Default)]
pub(crate) struct Exported {
    pub terms: Terms,
    done: FxHashMap<Node, TermId>,
    pub has_unknown: bool,
}

/// The calculus has every operator, and these of the library's primitives.
pub(crate) fn is_covered(primitive: Primitive) -> bool {
    primitive.name().is_none()
        || matches!(
            primitive,
            Primitive::Divide
                | Primitive::Modulo
                | Primitive::Failed
                | Primitive::Sort
                | Primitive::MsetOfList
                | Primitive::SetOfList
                | Primitive::Elements
                | Primitive::Members
                | Primitive::Member
                | Primitive::Occurrences
                | Primitive::Counts
                | Primitive::OfCounts
                | Primitive::Card
                | Primitive::Delete
        )
}

impl Calculus {
    pub fn evaluate_operands(
        &mut self,
        goal: &mut Goal,
        statement: Statement,
        side: usize,
    ) -> Result<Step, End> {
        let call = statement.sides[side];
        let NodeKind::Call(Callee::Primitive(primitive, site)) = self.arena.head(call) else {
            unreachable!("only primitives have operands")
        };
        let mut statements = Vec::new();
        let mut operands = self.arena.arguments(call).to_vec();
        for operand in &mut operands {
            *operand = self.value_of(goal, *operand, &mut statements);
        }
        let ready = self.arena.add(NodeKind::Call(Callee::Ready(primitive, site)), &operands);
        if statements.is_empty() {
            return self.compute(goal, statement.with_side(side, ready), side);
        }
        statements.push(statement.with_side(side, ready));
        self.push(goal, statements);
        Ok(RuleName::Operands.into())
    }

    pub fn compute(
        &mut self,
        goal: &mut Goal,
        statement: Statement,
        side: usize,
    ) -> Result<Step, End> {
        let call = statement.sides[side];
        let NodeKind::Call(Callee::Ready(primitive, site)) = self.arena.head(call) else {
            unreachable!("only primitives are computed")
        };
        let operands = self.arena.arguments(call).to_vec();
        let result = match primitive {
            Primitive::OfCounts => {
                self.first_copy(goal, operands[0], Callee::Primitive(primitive, site))
            }
            _ => self.result(goal, primitive, &operands),
        };
        let result = result.map_err(|fault| fault.at(self.arena.sites[site]))?;
        self.push(goal, vec![statement.with_side(side, result)]);
        Ok(RuleName::Primitive.into())
    }

    /// One element, and a call for the others. So a vast count meets the limits.
    fn first_copy(&mut self, goal: &Goal, pairs: Node, again: Callee) -> Result<Node, Fault> {
        let (builtins, mut pairs) = (self.program.builtins, self.items(goal, pairs)?);
        let Some(pair) = pairs.pop() else {
            return Ok(self.chain(builtins.mset_cons, &[], builtins.mset_nil));
        };
        let pair = goal.resolve(&self.arena, pair);
        let (parts, one) = (self.arena.arguments(pair).to_vec(), self.integer(1.into()));
        let others = self.arithmetic(goal, Primitive::Subtract, &[parts[1], one])?;
        if others != BigInt::ZERO {
            let others = self.integer(others);
            pairs.push(self.arena.add(self.arena.head(pair), &[parts[0], others]));
        }
        let pairs = self.chain(builtins.list_cons, &pairs, builtins.list_nil);
        let rest = self.arena.add(NodeKind::Call(again), &[pairs]);
        Ok(self.arena.add(NodeKind::Construct(builtins.mset_cons), &[parts[0], rest]))
    }

    fn result(
        &mut self,
        goal: &Goal,
        primitive: Primitive,
        operands: &[Node],
    ) -> Result<Node, Fault> {
        let builtins = self.program.builtins;
        let test = match primitive {
            Primitive::Less => Ordering::is_lt,
            Primitive::LessOrEqual => Ordering::is_le,
            Primitive::Greater => Ordering::is_gt,
            Primitive::GreaterOrEqual => Ordering::is_ge,
            Primitive::MsetOfList => {
                let items = self.items(goal, operands[0])?;
                return Ok(self.chain(builtins.mset_cons, &items, builtins.mset_nil));
            }
            Primitive::SetOfList => {
                let items = self.items(goal, operands[0])?;
                return Ok(self.chain(builtins.set_cons, &items, builtins.set_nil));
            }
            Primitive::Sort | Primitive::Elements | Primitive::Members => {
                let items = self.items(goal, operands[0])?;
                let items = self.sorted(goal, &items, primitive == Primitive::Members)?;
                return Ok(self.chain(builtins.list_cons, &items, builtins.list_nil));
            }
            Primitive::Counts => {
                let (items, mut pairs) = (self.items(goal, operands[0])?, Vec::new());
                for element in self.sorted(goal, &items, true)? {
                    let count =
                        self.result(goal, Primitive::Occurrences, &[element, operands[0]])?;
                    pairs.push(
                        self.arena.add(NodeKind::Construct(self.program.pair()), &[element, count]),
                    );
                }
                return Ok(self.chain(builtins.list_cons, &pairs, builtins.list_nil));
            }
            Primitive::Card => {
                let items = self.items(goal, operands[0])?;
                let count = self.sorted(goal, &items, true)?.len();
                return Ok(self.integer(count.into()));
            }
            Primitive::Delete => {
                let mut others = Vec::new();
                for item in self.items(goal, operands[1])? {
                    if self.order(goal, operands[0], item)?.is_ne() {
                        others.push(item);
                    }
                }
                return Ok(self.chain(builtins.set_cons, &others, builtins.set_nil));
            }
            Primitive::Member | Primitive::Occurrences => {
                let mut count = 0;
                for item in self.items(goal, operands[1])? {
                    count += usize::from(self.order(goal, operands[0], item)?.is_eq());
                }
                let is_test = primitive == Primitive::Member;
                return Ok(if is_test {
                    self.truth(count > 0)
                } else {
                    self.integer(count.into())
                });
            }
            _ => {
                return self.arithmetic(goal, primitive, operands).map(|value| self.integer(value));
            }
        };
        let order = self.order(goal, operands[0], operands[1])?;
        Ok(self.truth(test(order)))
    }

    fn arithmetic(
        &self,
        goal: &Goal,
        primitive: Primitive,
        operands: &[Node],
    ) -> Result<BigInt, Fault> {
        let number =
            |index: usize| match self.arena.head(goal.resolve(&self.arena, operands[index])) {
                NodeKind::Literal(id) => match &self.arena.literals[id] {
                    Literal::Int(value) => Ok(value),
                    Literal::Char(_) => unreachable!("arithmetic is well-typed"),
                },
                _ => Err(Fault::UnboundNumber),
            };
        let divisor = || {
            Some(number(1)?).filter(|value| **value != BigInt::ZERO).ok_or(Fault::DivisionByZero)
        };
        Ok(match primitive {
            Primitive::Add => number(0)? + number(1)?,
            Primitive::Subtract => number(0)? - number(1)?,
            Primitive::Multiply => number(0)? * number(1)?,
            Primitive::Negate => -number(0)?.clone(),
            Primitive::Divide => number(0)?.div_floor(divisor()?),
            Primitive::Modulo => number(0)?.mod_floor(divisor()?),
            _ => unreachable!("{primitive:?} is narrowed or refused"),
        })
    }

    fn order(&mut self, goal: &Goal, left: Node, right: Node) -> Result<Ordering, Fault> {
        let mut exported = Exported::default();
        let [left, right] = [left, right].map(|side| self.export(goal, side, &mut exported));
        if exported.has_unknown {
            return Err(Fault::UnboundInOrder);
        }
        self.canonicalizer.compare(&exported.terms, left, right).ok_or(Fault::NoCanonicalForm)
    }

    fn sorted(
        &mut self,
        goal: &Goal,
        items: &[Node],
        drops_repeats: bool,
    ) -> Result<Vec<Node>, Fault> {
        let mut sorted: Vec<Node> = Vec::new();
        for &item in items {
            // Comparing an item with itself finds an unbound variable in a list of one.
            let mut problem = self.order(goal, item, item).err();
            let place = sorted.binary_search_by(|&other| {
                self.order(goal, other, item).unwrap_or_else(|found| {
                    problem = Some(found);
                    Ordering::Equal
                })
            });
            match (problem, place) {
                (Some(problem), _) => return Err(problem),
                (_, Ok(_)) if drops_repeats => {}
                (_, Ok(index) | Err(index)) => sorted.insert(index, item),
            }
        }
        Ok(sorted)
    }

    /// The elements of a list, multiset or set.
    fn items(&self, goal: &Goal, mut chain: Node) -> Result<Vec<Node>, Fault> {
        let mut items = Vec::new();
        loop {
            chain = goal.resolve(&self.arena, chain);
            match *self.arena.arguments(chain) {
                [item, rest] => {
                    items.push(item);
                    chain = rest;
                }
                _ if self.arena.is_variable(chain) => return Err(Fault::UnboundCollection),
                _ => return Ok(items),
            }
        }
    }

    fn chain(&mut self, cons: ConstructorId, items: &[Node], nil: ConstructorId) -> Node {
        let end = self.arena.add(NodeKind::Construct(nil), &[]);
        items
            .iter()
            .rfold(end, |rest, &item| self.arena.add(NodeKind::Construct(cons), &[item, rest]))
    }

    fn integer(&mut self, value: BigInt) -> Node {
        let head = self.arena.literal(&Literal::Int(value));
        self.arena.add(head, &[])
    }

    pub fn export(&self, goal: &Goal, root: Node, exported: &mut Exported) -> TermId {
        let resolve = |node: &Node| goal.resolve(&self.arena, *node);
        let mut pending = vec![resolve(&root)];
        while let Some(&node) = pending.last() {
            let arguments = self.arena.arguments(node).iter().map(resolve);
            let before = pending.len();
            pending.extend(arguments.clone().filter(|inner| !exported.done.contains_key(inner)));
            if pending.len() > before {
                continue;
            }
            let arguments: Vec<_> = arguments.map(|inner| exported.done[&inner]).collect();
            let term = match self.arena.head(node) {
                NodeKind::Variable(_) => Term::Unknown(Unknown::from_raw(node.raw())),
                NodeKind::Construct(constructor) => Term::Construct(constructor, &arguments),
                NodeKind::Literal(id) => match &self.arena.literals[id] {
                    Literal::Int(value) => Term::BigInt(value),
                    Literal::Char(value) => Term::Char(*value),
                },
                NodeKind::Call(_) => unreachable!("variables are bound to data terms only"),
            };
            exported.has_unknown |= matches!(term, Term::Unknown(_));
            exported.done.entry(node).or_insert_with(|| exported.terms.add(term));
            pending.pop();
        }
        exported.done[&resolve(&root)]
    }
}
