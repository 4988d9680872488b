//! Pruning with all the linear constraints at once.
//!
//! The simplex method finds the multiple of each that makes their sum say the most. It works in
//! floating point, but the multiples are rounded to integers and added up exactly, so a rounding error
//! can only weaken the result (Neumaier and Shcherbina, *Safe bounds in linear and mixed-integer
//! programming*, 2004).
//!
//! ```text
//! gain == 5 a + 4 b + 3 c,  4 a + 4 b + 4 c <= 6,  each 0 or 1
//! the two add up to  gain <= 6 + a - c,  so a gain of 7 needs a = 1 and c = 0
//! ```

use super::simplex::{Ending, Simplex};
use crate::exact::Model;
use crate::propagator::{Propagator, RETIRED, fits_words};
use crate::solver::Component;
use crate::{Constraint, Number, Outcome, Relation, Solver, Variable, require};

const MOST_ENTRIES: usize = 1 << 23;
const MOST_ROWS: usize = 1 << 11;
/// The largest multiple. With these limits no total leaves 128 bits.
const PRECISION: f64 = (1_u64 << 44) as f64;
/// The most work that it has at first, and the most that it does at a time.
const FIRST_CREDIT: i64 = 1 << 25;
const STRETCH: usize = 1 << 20;
/// It gets one part in so many of the other work, and many times the cost of each node that it refutes.
const SHARE: i64 = 16;
const REWARD: i64 = 6;

pub(super) struct Relaxation {
    /// In rising order.
    columns: Vec<Variable>,
    rows: Vec<Row>,
    simplex: Simplex,
    /// The columns whose values at this node are no integers.
    fractional: Vec<Variable>,
    /// Whether it has solved this node.
    is_current: bool,
    credit: i64,
    /// The solver's work when it last ran, and what a run usually costs.
    last_work: usize,
    usual_cost: i64,
    /// The other work since the last restart, of which it gets one part in `thrift` at the next.
    other_work: i64,
    thrift: i64,
    /// Whether a run has ended since the last restart, and whether one has refuted a node.
    has_finished: bool,
    has_refuted: bool,
    /// Nothing unless it has run out of credit within a node. It then waits for a restart at which
    /// it has this much.
    saving_for: Option<i64>,
}

/// Whether the node is worth another run.
#[derive(PartialEq, Eq)]
pub(super) enum Pruning {
    Done,
    Unfinished,
}

struct Row {
    terms: Vec<(usize, i64)>,
    constant: i64,
    relation: Relation,
    /// Its largest coefficient, by which the simplex has it divided.
    scale: f64,
}

impl Relaxation {
    /// The domains must never be wider than they are now. The search has taken so much work.
    pub fn of(
        solver: &Solver,
        component: &Component,
        objective: Option<Variable>,
        work: usize,
    ) -> Option<Self> {
        let live =
            component.propagators.iter().filter(|&&id| solver.schedules[id].state != RETIRED);
        let linear = live.filter_map(|&id| match &solver.propagators[id].0 {
            Propagator::Linear(own) if own.relation != Relation::Unequal => Some(solver.flat(own)),
            _ => None,
        });
        let constraints: Vec<_> = linear
            .filter(|own| !own.sum.terms.is_empty() && fits_words(&own.sum, &solver.domains))
            .collect();
        let mut columns: Vec<_> = constraints.iter().flat_map(|own| own.sum.variables()).collect();
        columns.sort_unstable();
        columns.dedup();
        // Bounds alone make all of differences.
        let is_worthwhile = constraints.len() > 1
            && constraints.iter().any(|own| {
                own.sum.terms.len() > 2 || own.sum.terms.iter().any(|term| !term.1.is_unit())
            });
        if !is_worthwhile
            || constraints.len() > MOST_ROWS
            || constraints.len() * columns.len() > MOST_ENTRIES
        {
            return None;
        }
        let rows: Vec<_> = constraints.iter().map(|own| Row::of(own, &columns)).collect();
        let mut simplex =
            Simplex::new(columns.len(), objective.and_then(|own| columns.binary_search(&own).ok()));
        for Row { terms, constant, relation, scale } in &rows {
            let high = -*constant as f64 / scale;
            let low = if *relation == Relation::Equal { high } else { f64::NEG_INFINITY };
            simplex.add_row(
                terms.iter().map(|&(column, factor)| (column, factor as f64 / scale)),
                (low, high),
            );
        }
        let credit = FIRST_CREDIT.min((2 * work + 256 * rows.len() * columns.len()) as i64);
        let (fractional, usual_cost, other_work, has_finished, has_refuted) = Default::default();
        Some(Self {
            columns,
            rows,
            simplex,
            fractional,
            credit,
            last_work: solver.work,
            usual_cost,
            other_work,
            thrift: 1,
            saving_for: None,
            is_current: false,
            has_finished,
            has_refuted,
        })
    }

    /// Lets it guide the first branches after a restart, less and less if that has been of no use.
    pub fn note_restart(&mut self) {
        if std::mem::take(&mut self.has_finished) & !std::mem::take(&mut self.has_refuted) {
            self.thrift = (2 * self.thrift).min(SHARE);
        }
        self.credit = self.credit.max(0) + std::mem::take(&mut self.other_work) / self.thrift;
        if self.saving_for.take_if(|wanted| self.credit >= *wanted).is_some() {
            self.simplex.start_afresh();
        }
    }

    pub fn fractional(&self) -> &[Variable] {
        &self.fractional
    }

    pub fn is_current(&self) -> bool {
        self.is_current
    }

    pub fn is_fractional(&self, variable: Variable) -> bool {
        self.fractional.contains(&variable)
    }

    pub fn value(&self, variable: Variable) -> f64 {
        self.columns.binary_search(&variable).map_or(0.0, |column| self.simplex.value(column))
    }

    /// Narrows domains, if it has earned the time, and hints at the values that it has found.
    pub fn prune(&mut self, solver: &mut Solver, hints: &mut Model) -> Outcome<Pruning> {
        let other_work = (solver.work - std::mem::replace(&mut self.last_work, solver.work)) as i64;
        self.fractional.clear();
        self.is_current = false;
        (self.credit, self.other_work) =
            (self.credit + other_work / SHARE, self.other_work + other_work);
        if self.credit <= 0 || self.saving_for.is_some() {
            return Ok(Pruning::Done);
        }
        let outcome = self.run(solver, hints);
        let cost = (solver.work - std::mem::replace(&mut self.last_work, solver.work)) as i64;
        self.usual_cost = (7 * self.usual_cost + cost) / 8;
        self.has_finished |= outcome != Ok(Pruning::Unfinished);
        self.has_refuted |= outcome.is_err();
        self.credit += if outcome.is_err() { REWARD * self.usual_cost - cost } else { -cost };
        // Runs in a row are cheaper, and only they can show what it is worth.
        if self.credit <= 0 {
            self.credit -= 8 * self.usual_cost;
            self.saving_for =
                (outcome == Ok(Pruning::Unfinished)).then_some(FIRST_CREDIT.max(self.other_work));
        }
        outcome
    }

    fn run(&mut self, solver: &mut Solver, hints: &mut Model) -> Outcome<Pruning> {
        for (column, &variable) in self.columns.iter().enumerate() {
            let (low, high) = solver.domains.range(variable);
            self.simplex.set_bounds(column, (low as f64, high as f64));
        }
        let deadline = solver.work + STRETCH;
        let (ending, multiples) = self.simplex.solve(&mut solver.work, deadline);
        self.apply(solver, &multiples)?;
        solver.propagate()?;
        if ending != Ending::Optimal {
            return Ok(if ending == Ending::Unfinished {
                Pruning::Unfinished
            } else {
                Pruning::Done
            });
        }
        for (column, &variable) in
            self.columns.iter().enumerate().filter(|own| !solver.domains.is_fixed(*own.1))
        {
            let value = self.simplex.value(column);
            hints.0.insert(variable, Number::from(value.round() as i64));
            if let Some((indicated, own)) = solver.indicated(variable).filter(|_| value > 0.5) {
                hints.0.insert(indicated, own);
            }
            if (value - value.round()).abs() > 1e-6 && solver.defining_sum(variable).is_none() {
                self.fractional.push(variable);
            }
        }
        solver.work += 4 * self.columns.len();
        self.is_current = true;
        Ok(Pruning::Done)
    }

    /// Narrows the domains by the sum of these multiples of the rows.
    fn apply(&self, solver: &mut Solver, multiples: &[f64]) -> Outcome {
        let unscaled =
            || multiples.iter().zip(&self.rows).map(|(multiple, row)| (multiple / row.scale, row));
        let largest = unscaled().map(|own| own.0.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let (mut factors, mut least) = (vec![0_i128; self.columns.len()], 0_i128);
        for (multiple, row) in unscaled() {
            let multiple =
                i128::from(((multiple / largest).clamp(-1.0, 1.0) * PRECISION).round() as i64);
            if multiple > 0 || (multiple < 0 && row.relation == Relation::Equal) {
                solver.work += row.terms.len();
                least += multiple * i128::from(row.constant);
                row.terms
                    .iter()
                    .for_each(|&(column, factor)| factors[column] += multiple * i128::from(factor));
            }
        }
        let ranges: Vec<_> = self.columns.iter().map(|&own| solver.domains.range(own)).collect();
        let lowest = |(&factor, &(low, high)): (&i128, &(i64, i64))| {
            factor * i128::from(if factor > 0 { low } else { high })
        };
        least += factors.iter().zip(&ranges).map(lowest).sum::<i128>();
        require(least <= 0)?;
        for ((&factor, &(low, high)), &variable) in factors.iter().zip(&ranges).zip(&self.columns) {
            if factor.abs() * i128::from(high - low) > -least {
                let room = (-least / factor.abs()) as i64;
                let (low, high) = if factor > 0 { (low, low + room) } else { (high - room, high) };
                solver.domains.narrow(variable, low, high)?;
            }
        }
        Ok(())
    }
}

impl Row {
    /// Of a constraint that fits words.
    fn of(Constraint { sum, relation }: &Constraint, columns: &[Variable]) -> Self {
        let word = |number: &Number| number.small().unwrap_or_default();
        let term = |(variable, factor): &(Variable, Number)| {
            (columns.partition_point(|own| own < variable), word(factor))
        };
        let terms: Vec<_> = sum.terms.iter().map(term).collect();
        let scale = terms.iter().map(|term| term.1.abs()).max().unwrap_or(1) as f64;
        Self { terms, constant: word(&sum.constant), relation: *relation, scale }
    }
}
