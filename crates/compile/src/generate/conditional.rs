//! Offers a `case` on comparisons to the integer solver as a whole.
//!
//! ```text
//! s + d <= t || t + e <= s     where it must hold: a disjunction
//! if x == k then w else 0      a number that depends on a test
//! apart(a, b) -> True <== a + 3 <= b
//! apart(a, b) -> True <== b + 2 <= a      rules that only compare: a disjunction too
//! ```
//!
//! The ordinary code stays as it is. Only where its first comparison meets an unknown does it suspend
//! the other operands and ask the machine, which may decline.

use acrwl_diagnostic::Span;
use acrwl_program::{Builtins, Term, TermId, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assembler::{FAIL, Label};
use super::{Destination, Generator};
use crate::code::Slots;
use crate::ir::{Case, Expr, Statement, Unit};
use crate::optimize::recursions;
use crate::{
    Comparison, Conditional, Fork, ForkId, Glance, Instruction, Owner, ProcedureId, Routine, Shape,
    Slot, Test, TypeId,
};

const MOST_FORKS: usize = 32;
/// Operands are compiled twice, and so are those of the conditionals within them.
const MOST_NODES: usize = 400;
const MOST_INNER_CASES: usize = 4;

/// Tells which calls may come back to the code that makes them.
pub(super) struct Recursions {
    groups: FxHashMap<ProcedureId, usize>,
    owners: FxHashSet<(Owner, usize)>,
    /// The constant `True`, which a condition that is no comparison is compared with.
    truth: TermId,
}

/// A conditional whose first comparison is still to be generated.
pub(super) struct Offer {
    /// Where the operands of that comparison lie in the tree, which is how it is known again.
    first: *const [Expr; 2],
    sketch: Sketch,
    destination: Destination,
    end: Label,
}

#[derive(Clone)]
struct Sketch {
    conditional: Conditional,
    operands: Vec<Expr>,
    /// What the expression is if the machine has posted it, unless that gives a number.
    truth: Option<bool>,
}

/// What the ends of an expression lead to.
#[derive(Clone, Copy)]
enum Ends {
    Truth {
        yes: ForkId,
        no: ForkId,
    },
    /// All that have a value are the same `Bool`.
    Constant,
    Numbers,
}

struct Sketcher<'s, 'a> {
    /// Where a failure leads: to the next alternative, if there is one.
    failure: ForkId,
    generator: &'s Generator<'a>,
    conditional: Conditional,
    first: Option<&'s [Expr; 2]>,
    operand_count: usize,
    truth: Option<bool>,
    /// Whether an end is sure to be a number, or is one of the first operands.
    is_numeric: bool,
    ends: Vec<&'s Expr>,
    nodes: usize,
    inner_cases: usize,
}

impl Recursions {
    /// Nothing for a goal that reaches no logic variable.
    pub fn of(builtins: Builtins, unit: &mut Unit) -> Option<Self> {
        let has_variables =
            unit.procedures.iter().any(|own| own.body.has_part(|part| matches!(part, Expr::Fresh)));
        let members = has_variables.then(|| recursions(unit))?.into_iter().enumerate();
        let groups: FxHashMap<_, _> =
            members.flat_map(|(group, all)| all.into_iter().map(move |own| (own, group))).collect();
        let owners =
            groups.iter().map(|(&own, &group)| (unit.procedures[own].owner, group)).collect();
        Some(Self {
            groups,
            owners,
            truth: unit.constants.add(Term::Construct(builtins.true_value, &[])),
        })
    }
}

impl Generator<'_> {
    pub(super) fn offered_case(&mut self, case: &Case, destination: Destination) {
        let Some((first, sketch)) = self.sketch_case(case, destination) else {
            return self.case(case, destination);
        };
        let (end, count) = (self.assembler.label(), self.offers.len());
        self.offers.push(Offer { first, sketch, destination, end });
        self.case(case, destination);
        self.offers.truncate(count);
        if let Destination::Slot(_) = destination {
            self.assembler.place(end);
        }
    }

    fn sketch_case(
        &self,
        case: &Case,
        destination: Destination,
    ) -> Option<(*const [Expr; 2], Sketch)> {
        let sketch = |ends: Option<Ends>| {
            let (mut sketcher, mut operands) = (Sketcher::new(self, destination, 2)?, Vec::new());
            let ends = ends.unwrap_or(sketcher.wanted(destination));
            sketcher.case(case, ends, Position::First, &mut operands)?;
            let first = sketcher.first?;
            let is_operand = |end: &&Expr| matches!(end, Expr::Local(own) if first.iter().any(|side| side.is_local(*own)));
            let is_plausible = !matches!(ends, Ends::Numbers)
                || sketcher.is_numeric
                || sketcher.ends.iter().any(is_operand);
            Some((std::ptr::from_ref(first), sketcher.finish(operands).filter(|_| is_plausible)?))
        };
        let may_be_number = !matches!(destination, Destination::Branch { .. });
        sketch(None).or_else(|| may_be_number.then(|| sketch(Some(Ends::Numbers)))?)
    }

    /// Comes before a choice is opened, and goes on if the machine declines.
    pub(super) fn offer_choice(
        &mut self,
        alternatives: &[Expr],
        destination: Destination,
        end: Label,
    ) {
        let Some(sketch) = self.sketch_choice(alternatives, destination) else { return };
        let (offered, declined) = (self.assembler.label(), self.assembler.label());
        let anything = vec![Expr::Constant(self.constant(self.program.builtins.true_value))];
        let has_numbers = Expr::Routine(Routine::Glance(Glance::HasNumbers), anything, self.span);
        self.evaluate(&has_numbers, Destination::Branch { yes: offered, no: declined });
        self.assembler.place(declined);
        self.aside(offered, |generator| {
            generator.convert(sketch, &[], destination, end, generator.span);
            generator.jump(declined);
        });
    }

    fn sketch_choice(&self, alternatives: &[Expr], destination: Destination) -> Option<Sketch> {
        let (mut sketcher, mut operands) = (Sketcher::new(self, destination, 0)?, Vec::new());
        for alternative in alternatives.iter().rev() {
            let ends = sketcher.wanted(destination);
            sketcher.failure =
                sketcher.sketch(alternative, ends, Position::Later, &mut operands)?;
        }
        let is_root = sketcher.failure == sketcher.conditional.forks.last_idx();
        let is_ordering = |own: &Sketch| {
            !matches!(own.conditional.first().0, Comparison::Equal | Comparison::NotEqual)
        };
        sketcher.finish(operands).filter(|own| is_root && is_ordering(own))
    }

    /// The place of the offer whose first comparison has these operands.
    pub(super) fn offer_at(&self, operands: &[Expr; 2]) -> Option<usize> {
        self.offers.iter().position(|offer| std::ptr::eq(offer.first, operands))
    }

    /// Goes on if the machine declines. The comparison may have been mirrored.
    pub(super) fn make_offer(
        &mut self,
        place: usize,
        comparison: Comparison,
        operands: [Slot; 2],
        span: Span,
    ) {
        let Offer { ref sketch, destination, end, .. } = self.offers[place];
        let mut sketch = sketch.clone();
        if let Some(Fork::Test { comparison: first, .. }) = sketch.conditional.forks.last_mut() {
            *first = comparison;
        }
        self.convert(sketch, &operands, destination, end, span);
    }

    fn convert(
        &mut self,
        sketch: Sketch,
        first: &[Slot],
        destination: Destination,
        end: Label,
        span: Span,
    ) {
        let (Sketch { conditional, operands, truth }, mut arguments) =
            (sketch, Slots::from_slice(first));
        arguments.push(self.delay(&Expr::Build(Shape::Record, operands)));
        let (routine, to) =
            (Routine::Convert(self.conditionals.push(conditional)), self.temporary());
        self.emit_at(Instruction::Routine { to, routine, arguments }, span);
        let (taken, declined, builtins) =
            (self.assembler.label(), self.assembler.label(), self.program.builtins);
        let test = Test::Constructor(builtins.false_value);
        self.emit(Instruction::Match {
            subject: to,
            test,
            fields: Slots::new(),
            mismatch: taken,
            unbound: taken,
        });
        self.jump(declined);
        self.assembler.place(taken);
        match (truth, destination) {
            (Some(truth), _) => {
                let value = Expr::Constant(self.constant(if truth {
                    builtins.true_value
                } else {
                    builtins.false_value
                }));
                self.evaluate(&value, destination);
            }
            (None, Destination::Slot(slot)) => self.emit(Instruction::Move { to: slot, from: to }),
            (None, _) => self.emit(Instruction::Return { from: to }),
        }
        if let Destination::Slot(_) = destination {
            self.jump(end);
        }
        self.assembler.place(declined);
    }
}

/// Whether a part is on the way to the first comparison, which the ordinary code has gone already.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    First,
    Later,
}

const FAILS: ForkId = ForkId::from_raw_unchecked(0);
const HOLDS: ForkId = ForkId::from_raw_unchecked(1);

impl<'s, 'a> Sketcher<'s, 'a> {
    /// Nothing where both outcomes of a condition are wanted. So many operands are at hand already.
    fn new(
        generator: &'s Generator<'a>,
        destination: Destination,
        operand_count: usize,
    ) -> Option<Self> {
        generator.recursions.as_ref().filter(|_| generator.miss.is_none())?;
        let truth = match destination {
            Destination::Branch { yes, no } if (yes == FAIL) == (no == FAIL) => return None,
            Destination::Branch { no, .. } => Some(no == FAIL),
            _ => None,
        };
        let conditional = Conditional { forks: index_vec::index_vec![Fork::Fails, Fork::Holds] };
        let (first, is_numeric, ends, nodes, inner_cases) = Default::default();
        Some(Self {
            failure: FAILS,
            generator,
            conditional,
            first,
            operand_count,
            truth,
            is_numeric,
            ends,
            nodes,
            inner_cases,
        })
    }

    /// The ends of an expression that has to hold.
    fn wanted(&self, destination: Destination) -> Ends {
        match destination {
            Destination::Branch { no: FAIL, .. } => Ends::Truth { yes: HOLDS, no: self.failure },
            Destination::Branch { .. } => Ends::Truth { yes: self.failure, no: HOLDS },
            _ => Ends::Constant,
        }
    }

    /// Nothing unless the first test may be about numbers, and has two ways on.
    fn finish(self, operands: Vec<Expr>) -> Option<Sketch> {
        let &Fork::Test { ty, yes, no, .. } = self.conditional.forks.last()? else { return None };
        let may_be_numbers = ty == TypeId::UNKNOWN || self.generator.unit.types[ty] == Type::Int;
        (may_be_numbers && yes != FAILS && no != FAILS).then_some(Sketch {
            conditional: self.conditional,
            operands,
            truth: self.truth,
        })
    }

    fn add(&mut self, fork: Fork) -> Option<ForkId> {
        (self.conditional.forks.len() < MOST_FORKS).then(|| self.conditional.forks.push(fork))
    }

    /// Operands go into `out` in the order of their numbers.
    fn sketch(
        &mut self,
        expr: &'s Expr,
        ends: Ends,
        position: Position,
        out: &mut Vec<Expr>,
    ) -> Option<ForkId> {
        match (expr, ends) {
            (Expr::Case(case), _) if self.generator.truth(case.arms[0].test).is_some() => {
                self.case(case, ends, position, out)
            }
            (Expr::Block(statements, result), _)
                if position == Position::First || !matches!(ends, Ends::Numbers) =>
            {
                self.block(statements, result, ends, position, out)
            }
            (Expr::Compare(comparison, pair, ty, _), Ends::Truth { yes, no }) => {
                let operands = match position {
                    Position::First => self.first.replace(pair).map_or(Some([0, 1]), |_| None)?,
                    Position::Later => [self.operand(&pair[0], out)?, self.operand(&pair[1], out)?],
                };
                self.add(Fork::Test { comparison: *comparison, ty: *ty, operands, yes, no })
            }
            _ if position == Position::First => None,
            (Expr::Fail, _) => Some(self.failure),
            _ => self.end(expr, ends, out),
        }
    }

    fn end(&mut self, expr: &'s Expr, ends: Ends, out: &mut Vec<Expr>) -> Option<ForkId> {
        let constant = if let Expr::Constant(term) = expr {
            Some(self.generator.unit.constants.get(*term))
        } else {
            None
        };
        let truth = match constant {
            Some(Term::Construct(value, _)) => self.generator.truth(Test::Constructor(value)),
            _ => None,
        };
        match (ends, truth) {
            (Ends::Truth { yes, no }, Some(truth)) => Some(if truth { yes } else { no }),
            (Ends::Constant, Some(truth)) => {
                (*self.truth.get_or_insert(truth) == truth).then_some(HOLDS)
            }
            (Ends::Truth { yes, no }, None) => {
                let operands = [
                    self.operand(expr, out)?,
                    self.operand(&Expr::Constant(self.generator.recursions.as_ref()?.truth), out)?,
                ];
                self.add(Fork::Test {
                    comparison: Comparison::Equal,
                    ty: TypeId::UNKNOWN,
                    operands,
                    yes,
                    no,
                })
            }
            (Ends::Numbers, None) => {
                let is_number = matches!(constant, Some(Term::Int(_) | Term::BigInt(_)))
                    || matches!(expr, Expr::Arithmetic(..));
                let is_other = matches!(
                    expr,
                    Expr::Constant(_) | Expr::Build(..) | Expr::Chain(..) | Expr::Compare(..)
                );
                self.is_numeric |= is_number;
                self.ends.push(expr);
                let operand = self.operand(expr, out).filter(|_| is_number || !is_other)?;
                self.add(Fork::Value(operand))
            }
            _ => None,
        }
    }

    fn case(
        &mut self,
        case: &'s Case,
        ends: Ends,
        position: Position,
        out: &mut Vec<Expr>,
    ) -> Option<ForkId> {
        self.generator.truth(case.arms[0].test)?;
        self.nodes += MOST_NODES / MOST_FORKS / 2;
        (self.nodes <= MOST_NODES).then_some(())?;
        let mut branch = |truth| {
            let arm = case.arms.iter().find(|arm| self.generator.truth(arm.test) == Some(truth));
            let body = arm.map(|arm| &arm.body).or(case.otherwise.as_ref());
            body.map_or(Some(self.failure), |body| self.sketch(body, ends, Position::Later, out))
        };
        let (yes, no) = (branch(true)?, branch(false)?);
        self.sketch(&case.subject, Ends::Truth { yes, no }, position, out)
    }

    fn block(
        &mut self,
        statements: &'s [Statement],
        result: &'s Expr,
        ends: Ends,
        position: Position,
        out: &mut Vec<Expr>,
    ) -> Option<ForkId> {
        let [statement, later @ ..] = statements else {
            return self.sketch(result, ends, position, out);
        };
        (later.len() < MOST_FORKS).then_some(())?;
        match statement {
            Statement::Expect(value, test, _) if let Some(truth) = self.generator.truth(*test) => {
                let rest = self.block(later, result, ends, Position::Later, out)?;
                let (yes, no) = if truth { (rest, self.failure) } else { (self.failure, rest) };
                self.sketch(value, Ends::Truth { yes, no }, position, out)
            }
            Statement::Descend | Statement::Probe(_) => {
                self.block(later, result, ends, position, out)
            }
            _ if position == Position::First => self.block(later, result, ends, position, out),
            Statement::Let(_, value)
            | Statement::Early(_, value)
            | Statement::Force(_, value)
            | Statement::Expect(value, ..)
            | Statement::Unpack(value, _) => {
                self.admit(value)?;
                let mut inner = Vec::new();
                let fork = self.block(later, result, ends, position, &mut inner)?;
                out.push(Expr::block(vec![statement.clone()], Expr::Build(Shape::Record, inner)));
                Some(fork)
            }
            _ => None,
        }
    }

    fn operand(&mut self, expr: &Expr, out: &mut Vec<Expr>) -> Option<usize> {
        self.admit(expr)?;
        out.push(expr.clone());
        self.operand_count += 1;
        Some(self.operand_count - 1)
    }

    /// Whether an expression is worth evaluating ahead of its need. It must not recurse or choose.
    fn admit(&mut self, expr: &Expr) -> Option<()> {
        let recursions = self.generator.recursions.as_ref()?;
        let owner = self.generator.unit.procedures[self.generator.current].owner;
        let mut is_fit = match expr {
            Expr::Call(callee, ..) | Expr::Build(Shape::Closure(callee), _) => recursions
                .groups
                .get(callee)
                .is_none_or(|&group| !recursions.owners.contains(&(owner, group))),
            Expr::Block(statements, _) => statements.iter().all(|own| {
                matches!(
                    own,
                    Statement::Let(..)
                        | Statement::Early(..)
                        | Statement::Force(..)
                        | Statement::Expect(..)
                        | Statement::Unpack(..)
                        | Statement::Descend
                )
            }),
            Expr::Choice { .. } | Expr::Guarded(_) | Expr::Fresh | Expr::Apply(..) => false,
            _ => true,
        };
        self.nodes += 1;
        self.inner_cases +=
            usize::from(matches!(expr, Expr::Case(case) if !case.subject.is_atom()));
        is_fit &= self.nodes <= MOST_NODES && self.inner_cases <= MOST_INNER_CASES;
        expr.for_each_child(|child| is_fit = is_fit && self.admit(child).is_some());
        is_fit.then_some(())
    }
}
