//! The dual simplex method on a dense tableau, with long steps and steepest edges.
//!
//! Each row has a variable of its own, which equals its sum and has its bounds. All columns have two
//! finite bounds, so any tableau is optimal once each nonbasic column is at its cheaper end. One tableau
//! therefore serves a whole search, whichever way the bounds move.

const TOLERANCE: f64 = 1e-7;
const SMALLEST_PIVOT: f64 = 1e-9;
const ZERO: f64 = 1e-13;
/// Rounding errors add up, so the tableau is made anew after this many pivots for each row.
const PIVOTS_PER_ROW: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Optimal,
    Infeasible,
    Unfinished,
    /// Rounding errors keep it from making progress.
    Stuck,
}

pub struct Simplex {
    width: usize,
    /// The costs, and then each basic variable, in terms of the nonbasic ones.
    tableau: Vec<f64>,
    first_tableau: Vec<f64>,
    /// The variables of the rows are numbered after the columns.
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    bounds: Vec<(f64, f64)>,
    values: Vec<f64>,
    /// The squared length of each row of the tableau.
    lengths: Vec<f64>,
    pivots: usize,
}

/// With the 1 of the row's own variable. Several sums at once let the processor overlap them.
fn squared_length(row: &[f64]) -> f64 {
    let (chunks, rest) = row.as_chunks::<8>();
    let add = |sums: [f64; 8], chunk: &[f64; 8]| {
        std::array::from_fn(|lane| sums[lane] + chunk[lane] * chunk[lane])
    };
    1.0 + chunks.iter().fold([0.0; 8], add).iter().sum::<f64>()
        + rest.iter().map(|own| own * own).sum::<f64>()
}

impl Simplex {
    pub fn new(width: usize, objective: Option<usize>) -> Self {
        // Slightly different costs keep ties from making it go round in circles.
        let noise = |column: usize| 1e-9 * (1.0 + (column as f64 * 0.618_033_988_75).fract());
        let costs: Vec<_> =
            (0..width).map(|own| if Some(own) == objective { 1.0 } else { noise(own) }).collect();
        let (bounds, values, nonbasic) =
            (vec![(0.0, 0.0); width], vec![0.0; width], (0..width).collect());
        Self {
            width,
            tableau: costs.clone(),
            first_tableau: costs,
            basic: Vec::new(),
            nonbasic,
            bounds,
            values,
            lengths: Vec::new(),
            pivots: 0,
        }
    }

    pub fn add_row(&mut self, terms: impl Iterator<Item = (usize, f64)>, bounds: (f64, f64)) {
        let mut row = vec![0.0; self.width];
        terms.for_each(|(column, factor)| row[column] = factor);
        self.lengths.push(squared_length(&row));
        self.tableau.extend(&row);
        self.first_tableau.extend(&row);
        self.basic.push(self.values.len());
        self.bounds.push(bounds);
        self.values.push(0.0);
    }

    pub fn set_bounds(&mut self, column: usize, bounds: (f64, f64)) {
        self.bounds[column] = bounds;
    }

    pub fn value(&self, column: usize) -> f64 {
        self.values[column]
    }

    fn row(&self, index: usize) -> &[f64] {
        &self.tableau[(index + 1) * self.width..][..self.width]
    }

    /// Gives a multiple of each row, whose sum shows the bound on the objective or the infeasibility.
    pub fn solve(&mut self, work: &mut usize, deadline: usize) -> (Ending, Vec<f64>) {
        if self.pivots > PIVOTS_PER_ROW * self.basic.len() {
            self.start_afresh();
        }
        for place in 0..self.width {
            let (own, cost) = (self.nonbasic[place], self.tableau[place]);
            let (low, high) = self.bounds[own];
            self.shift(
                place,
                if cost < 0.0 || low == f64::NEG_INFINITY { high } else { low },
                work,
            );
        }
        let last_pivot = self.pivots + 4 * (self.basic.len() + self.width);
        let ending = loop {
            *work += self.basic.len() + self.width;
            let Some((row, target)) = self.most_violated() else { break Ending::Optimal };
            if *work > deadline || self.pivots > last_pivot {
                break if self.pivots > last_pivot { Ending::Stuck } else { Ending::Unfinished };
            }
            let sign = (target - self.values[self.basic[row]]).signum();
            if !self.repair(row, target, work) {
                let mut multiples = self.multiples(self.row(row), sign);
                self.basic[row]
                    .checked_sub(self.width)
                    .into_iter()
                    .for_each(|own| multiples[own] = -sign);
                return (Ending::Infeasible, multiples);
            }
        };
        (ending, self.multiples(&self.tableau[..self.width], -1.0))
    }

    pub fn start_afresh(&mut self) {
        self.tableau.clone_from(&self.first_tableau);
        self.nonbasic = (0..self.width).collect();
        self.basic = (self.width..self.values.len()).collect();
        self.lengths = self.tableau.chunks(self.width).skip(1).map(squared_length).collect();
        self.values.fill(0.0);
        self.pivots = 0;
    }

    fn multiples(&self, entries: &[f64], sign: f64) -> Vec<f64> {
        let mut multiples = vec![0.0; self.basic.len()];
        for (own, entry) in self.nonbasic.iter().zip(entries) {
            own.checked_sub(self.width).into_iter().for_each(|row| multiples[row] = sign * entry);
        }
        multiples
    }

    /// Gives a nonbasic variable another value, and the basic ones those that follow.
    fn shift(&mut self, place: usize, value: f64, work: &mut usize) {
        let change = value - std::mem::replace(&mut self.values[self.nonbasic[place]], value);
        if change != 0.0 {
            *work += self.basic.len() / 2;
            let entries = self.tableau[self.width + place..].iter().step_by(self.width);
            self.basic
                .iter()
                .zip(entries)
                .for_each(|(&own, entry)| self.values[own] += entry * change);
        }
    }

    /// A row whose basic variable is out of its bounds, and the bound that it has passed.
    fn most_violated(&self) -> Option<(usize, f64)> {
        let violations = self.basic.iter().enumerate().map(|(row, &own)| {
            let (value, (low, high)) = (self.values[own], self.bounds[own]);
            let target = value.max(low).min(high);
            ((value - target).abs() - 1e-12 * target.abs(), row, target)
        });
        let worst = violations
            .filter(|own| own.0 > TOLERANCE)
            .map(|(excess, row, target)| (excess * excess / self.lengths[row], row, target))
            .max_by(|first, second| first.0.total_cmp(&second.0));
        worst.map(|(_, row, target)| (row, target))
    }

    /// Brings a basic variable to its bound, by the moves that cost least. False if they all fall short.
    fn repair(&mut self, row: usize, target: f64, work: &mut usize) -> bool {
        let (leaving, mut moves) = (self.basic[row], Vec::new());
        let sign = (target - self.values[leaving]).signum();
        for (place, (&own, &entry)) in self.nonbasic.iter().zip(self.row(row)).enumerate() {
            let end = if sign * entry > 0.0 { self.bounds[own].1 } else { self.bounds[own].0 };
            if entry.abs() > SMALLEST_PIVOT && end != self.values[own] {
                moves.push(((self.tableau[place] / entry).abs(), place, end));
            }
        }
        moves.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
        *work += 4 * moves.len();
        for (_, place, end) in moves {
            let (own, entry) = (self.values[self.nonbasic[place]], self.row(row)[place]);
            let needed = (target - self.values[leaving]) / entry;
            if needed.abs() <= (end - own).abs() + TOLERANCE {
                self.shift(place, own + needed, work);
                self.values[leaving] = target;
                self.pivot(row, place, work);
                return true;
            }
            self.shift(place, end, work);
        }
        false
    }

    fn pivot(&mut self, row: usize, place: usize, work: &mut usize) {
        let pivot = self.row(row)[place];
        let mut solved: Vec<_> = self.row(row).iter().map(|entry| -entry / pivot).collect();
        solved[place] = 1.0 / pivot;
        let used: Vec<_> =
            solved.iter().copied().enumerate().filter(|own| own.1.abs() > ZERO).collect();
        for (index, other) in self.tableau.chunks_exact_mut(self.width).enumerate() {
            let factor = std::mem::take(&mut other[place]);
            if index == row + 1 {
                other.copy_from_slice(&solved);
                self.lengths[row] = squared_length(other);
            } else if index == 0 {
                used.iter().for_each(|&(column, own)| other[column] += factor * own);
            } else if factor.abs() > ZERO && 4 * used.len() < self.width {
                *work += used.len() / 3;
                let mut growth = -factor * factor;
                for &(column, own) in &used {
                    growth += factor * own * (2.0 * other[column] + factor * own);
                    other[column] += factor * own;
                }
                self.lengths[index - 1] = (self.lengths[index - 1] + growth).max(1.0);
            } else if factor.abs() > ZERO {
                *work += self.width / 5;
                other.iter_mut().zip(&solved).for_each(|(entry, own)| *entry += factor * own);
                self.lengths[index - 1] = squared_length(other);
            }
        }
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[place]);
        self.pivots += 1;
    }
}
