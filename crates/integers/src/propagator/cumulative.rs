//! Activities that share a resource, by timetabling and a check of their energy.
//!
//! An activity that starts by 3 and cannot end before 5 is sure to run from 3 to 5. Such parts make a
//! profile, and each activity is moved off the stretches where it would not fit on top.

use crate::domains::Domains;
use crate::{Interval, Number, Outcome, Variable, require};

/// The check of energy takes quadratic time.
const MOST_FOR_ENERGY: usize = 200;

pub struct Cumulative {
    /// The start, the duration and the demand of each. The last two are not negative.
    pub activities: Vec<[Variable; 3]>,
    pub limit: Variable,
}

/// The least that an activity takes.
struct Least {
    start: Interval,
    duration: Number,
    demand: Number,
}

/// From its start up to its end, which is not included.
struct Stretch {
    start: Number,
    end: Number,
    load: Number,
}

impl Least {
    fn earliest_end(&self) -> Number {
        &self.start.low + &self.duration
    }

    fn latest_end(&self) -> Number {
        &self.start.high + &self.duration
    }
}

impl Cumulative {
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.activities.iter().flatten().copied().chain([self.limit])
    }

    pub(super) fn propagate(&self, domains: &mut Domains, work: &mut usize) -> Outcome {
        let least = |&[start, duration, demand]: &[Variable; 3]| {
            let [duration, demand] = [duration, demand].map(|own| domains.interval(own).low);
            (start, Least { start: domains.interval(start), duration, demand })
        };
        let is_felt =
            |(_, own): &(_, Least)| own.duration.is_positive() && own.demand.is_positive();
        let (starts, all): (Vec<_>, Vec<_>) =
            self.activities.iter().map(least).filter(is_felt).unzip();
        let profile = profile(&all);
        *work += all.len() * (8 + profile.len());
        let loads =
            profile.iter().map(|stretch| &stretch.load).chain(all.iter().map(|own| &own.demand));
        domains
            .tighten(self.limit, &Interval::at_least(loads.max().cloned().unwrap_or_default()))?;
        let limit = domains.interval(self.limit).high;
        for (&start, own) in starts.iter().zip(&all).filter(|(_, own)| !own.start.is_point()) {
            let (room, earliest_end) = (&limit - &own.demand, own.earliest_end());
            let is_own =
                |stretch: &Stretch| own.start.high <= stretch.start && stretch.end <= earliest_end;
            let blocking = profile.iter().filter(|stretch| stretch.load > room && !is_own(stretch));
            for stretch in blocking {
                let low = (&stretch.start - &own.duration).plus(1);
                domains.exclude(start, &Interval { low, high: stretch.end.plus(-1) })?;
            }
        }
        if all.len() <= MOST_FOR_ENERGY {
            *work += all.len() * all.len() / 2;
            check_energy(all, &limit)?;
        }
        Ok(())
    }
}

fn profile(all: &[Least]) -> Vec<Stretch> {
    let sure = all.iter().filter(|own| own.start.high < own.earliest_end());
    let mut steps: Vec<_> = sure
        .flat_map(|own| {
            [(own.start.high.clone(), own.demand.clone()), (own.earliest_end(), -&own.demand)]
        })
        .collect();
    steps.sort_unstable();
    let (mut stretches, mut load) = (Vec::new(), Number::ZERO);
    for pair in steps.windows(2) {
        load = &load + &pair[0].1;
        if pair[0].0 < pair[1].0 && load.is_positive() {
            stretches.push(Stretch {
                start: pair[0].0.clone(),
                end: pair[1].0.clone(),
                load: load.clone(),
            });
        }
    }
    stretches
}

/// The activities that must lie within a window have to fit its area.
fn check_energy(mut all: Vec<Least>, limit: &Number) -> Outcome {
    all.retain(|own| own.start.is_finite());
    all.sort_by_cached_key(Least::latest_end);
    let summaries: Vec<_> = all
        .iter()
        .map(|own| (&own.start.low, own.latest_end(), &own.duration * &own.demand))
        .collect();
    for &(from, ..) in &summaries {
        let mut energy = Number::ZERO;
        for (_, end, own) in summaries.iter().filter(|own| own.0 >= from) {
            energy = &energy + own;
            require(energy <= limit * &(end - from))?;
        }
    }
    Ok(())
}
