//! Tasks of which no two may overlap, by edge finding (Carlier and Pinson, 1989).
//!
//! If a task cannot be fitted in before the deadline of some others together with them, it comes
//! after all of them.
//!
//! ```text
//! a and b take 3 each, and lie between 1 and 9;  c takes 4, and may start at 0
//! all three would end at 10, so c starts at 7 or later
//! ```

use smallvec::SmallVec;

use crate::domains::Domains;
use crate::{Outcome, Variable, require};

/// With times and durations up to this, no total leaves 64 bits.
pub const LONGEST: i64 = 1 << 48;

/// The start and the positive duration of each task.
pub struct Disjunctive(pub Vec<(Variable, i64)>);

#[derive(Clone, Copy)]
struct Window {
    task: Variable,
    release: i64,
    deadline: i64,
    duration: i64,
    /// The start that has been derived.
    earliest: i64,
}

impl Disjunctive {
    pub(super) fn propagate(&self, domains: &mut Domains, work: &mut usize) -> Outcome {
        let window = |&(task, duration): &(Variable, i64)| {
            let (low, high) = domains.range(task);
            let deadline = (low > -LONGEST && high < LONGEST).then(|| high + duration)?;
            Some(Window { task, release: low, deadline, duration, earliest: low })
        };
        let mut windows: SmallVec<[Window; 32]> = self.0.iter().filter_map(window).collect();
        *work += windows.len() * windows.len();
        find_edges(&mut windows)?;
        for own in &mut windows {
            domains.narrow(own.task, own.earliest, LONGEST)?;
            // The same reasoning holds with time running backwards.
            (own.release, own.deadline) = (-own.deadline, -own.earliest);
            own.earliest = own.release;
        }
        find_edges(&mut windows)?;
        windows
            .iter()
            .try_for_each(|own| domains.narrow(own.task, -LONGEST, -own.earliest - own.duration))
    }
}

fn find_edges(windows: &mut [Window]) -> Outcome {
    windows.sort_unstable_by_key(|own| own.release);
    // For each task: when those from it on that are due by the deadline can all have ended.
    let mut ends: SmallVec<[i64; 32]> = smallvec::smallvec![0; windows.len()];
    for index in 0..windows.len() {
        let (deadline, mut load, mut end) = (windows[index].deadline, 0, i64::MIN);
        for (own, own_end) in windows.iter().zip(&mut ends).rev() {
            if own.deadline <= deadline {
                load += own.duration;
                end = end.max(own.release + load);
            }
            *own_end = end;
        }
        require(end <= deadline)?;
        let mut end_of_earlier = i64::MIN;
        for (own, &own_end) in windows.iter_mut().zip(&ends) {
            if own.deadline <= deadline {
                end_of_earlier = end_of_earlier.max(own.release + load);
                load -= own.duration;
            } else if end_of_earlier + own.duration > deadline {
                own.earliest = own.earliest.max(end);
            } else if own.release + load + own.duration > deadline {
                own.earliest = own.earliest.max(own_end);
            }
        }
    }
    Ok(())
}
