//! Runs the propagators that are due until none is.
//!
//! `x > y, y > x` raises both bounds by one in each round, for as long as the domains last. So when
//! propagation drags on, the constraints that keep running are decided exactly. If they can hold, it
//! goes on only with steps that gain much.

use super::{Role, Solver};
use crate::domains::{Event, Pace};
use crate::propagator::{PropagatorId, RETIRED, Status};
use crate::trail::Change;
use crate::{Interval, Outcome, Variable};

/// The runs after which it drags on, beside a few for each propagator.
const PATIENCE: usize = 512;
/// The runs that are watched then.
const SAMPLE: usize = 256;

impl Solver {
    pub(crate) fn propagate(&mut self) -> Outcome {
        let patience = PATIENCE + 4 * self.propagators.len();
        let (mut runs, mut suspects) = (0, Vec::new());
        loop {
            self.wake();
            if let Some(variable) = self.newly_fixed.pop() {
                self.spread_value(variable)?;
                continue;
            }
            let Some(id) = self.next_due() else { break };
            self.run(id)?;
            runs += 1;
            if runs >= patience {
                self.watch_dragging(id, runs - patience, patience, &mut suspects)?;
            }
        }
        self.domains.pace = Pace::Thorough;
        Ok(())
    }

    #[cold]
    fn watch_dragging(
        &mut self,
        id: PropagatorId,
        overdue: usize,
        patience: usize,
        suspects: &mut Vec<PropagatorId>,
    ) -> Outcome {
        match overdue {
            ..SAMPLE => suspects.push(id),
            SAMPLE => self.require_compatible(std::mem::take(suspects))?,
            _ if overdue > 4 * patience => self.domains.pace = Pace::Hasty,
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn run(&mut self, id: PropagatorId) -> Outcome {
        let former = self.schedules[id].state;
        let (mut state, (propagator, role)) = (former, &mut self.propagators[id]);
        let status = match state {
            RETIRED => Ok(Status::Unsettled),
            _ => propagator.run(&mut self.domains, &mut state, &mut self.work),
        };
        let role = *role;
        if state != former {
            self.set_state(id, state);
        }
        // It is still queued, so its own changes do not wake it.
        if let Ok(Status::Settled) = status {
            self.wake();
        }
        self.schedules[id].is_queued = false;
        match status {
            Ok(Status::Settled | Status::Unsettled) => Ok(()),
            Ok(Status::Implies(constraint)) => {
                self.enqueue(id);
                self.impose(*constraint, if role == Role::Implied { role } else { Role::Stated })
            }
            Err(conflict) => {
                self.culprit = Some(id);
                Err(conflict)
            }
        }
    }

    pub(crate) fn set_state(&mut self, id: PropagatorId, state: u32) {
        let former = std::mem::replace(&mut self.schedules[id].state, state);
        self.domains.trail.push(Change::State(id, former));
    }

    #[inline(always)]
    fn wake(&mut self) {
        while let Some((variable, event)) = self.domains.next_event() {
            let watchers = &self.watchers[variable];
            if event == Event::Fixed && !watchers.apart.is_empty() {
                self.newly_fixed.push(variable);
            }
            for woken in &watchers.propagators[..=event as usize] {
                for &id in woken {
                    let own = &mut self.schedules[id];
                    if !own.is_queued && own.state != RETIRED {
                        own.is_queued = true;
                        self.queues[usize::from(own.is_costly)].push_back(id);
                    }
                }
            }
        }
    }

    pub(crate) fn enqueue(&mut self, id: PropagatorId) {
        let own = &mut self.schedules[id];
        if !std::mem::replace(&mut own.is_queued, true) {
            self.queues[usize::from(own.is_costly)].push_back(id);
        }
    }

    #[inline(always)]
    pub(super) fn next_due(&mut self) -> Option<PropagatorId> {
        self.queues[0].pop_front().or_else(|| self.queues[1].pop_front())
    }

    fn spread_value(&mut self, variable: Variable) -> Outcome {
        let (domains, mut others) = (&mut self.domains, self.watchers[variable].apart.iter());
        self.work += others.len();
        if domains.is_near(variable) {
            let value = domains.range(variable).0;
            return others.try_for_each(|own| {
                match domains.remove_bits(own.other, value + own.first, own.bits) {
                    Some(outcome) => outcome,
                    None => own
                        .offsets()
                        .try_for_each(|offset| domains.remove(own.other, value + offset)),
                }
            });
        }
        let value = domains.interval(variable).low;
        let mut taken =
            others.flat_map(|own| own.offsets().map(|offset| (own.other, value.plus(offset))));
        taken.try_for_each(|(other, value)| domains.exclude(other, &Interval::point(value)))
    }
}
