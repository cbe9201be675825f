//! When each level is chosen, and which choices the rules leave.

use std::ops::Range;

use crate::model::{Levels, Problem, Timeline};
use crate::solution::Trajectory;

/// `plan[dial][period]` is the position of a level. A *dial* is a control in levels.
pub type Plan = Vec<Vec<u8>>;

/// A stretch of time in which no dial may turn.
pub struct Epoch {
    pub from: f64,
    pub to: f64,
    /// The period of each dial that it lies in.
    pub periods: Vec<usize>,
}

/// All of a dial's past that the rules look at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark {
    pub level: u8,
    /// How many more periods it must stay.
    owed: u32,
    /// Counted only if they are limited.
    switches: u32,
}

pub struct Calendar<'p> {
    pub dials: &'p [Levels],
    pub epochs: Vec<Epoch>,
    /// For each dial and period, the levels within the control's bounds.
    allowed: Vec<Vec<Range<u8>>>,
}

impl<'p> Calendar<'p> {
    pub fn new(problem: &'p Problem, timeline: &Timeline) -> Self {
        let dials = &problem.levels[..];
        let mut calendar = Self { dials, epochs: Vec::new(), allowed: vec![Vec::new(); dials.len()] };
        for segment in &timeline.segments {
            let last = if problem.discrete { segment.to - 1.0 } else { segment.to };
            let within = 0.5 * (segment.from + last);
            let periods: Vec<usize> =
                dials.iter().map(|dial| dial.period_at(within - problem.start)).collect();
            for ((dial, allowed), &period) in dials.iter().zip(&mut calendar.allowed).zip(&periods) {
                allowed.resize(period + 1, 0..dial.values.len() as u8);
                let bounds = problem.stages[segment.stage].bounds[dial.control];
                for time in [segment.from, within, last] {
                    let [min, max] =
                        [bounds.min, bounds.max].map(|bound| problem.timed_value(bound, &[], time, within));
                    let (kept, now) = (&mut allowed[period], dial.between(min, max));
                    *kept = kept.start.max(now.start as u8)..kept.end.min(now.end as u8);
                }
            }
            match calendar.epochs.last_mut() {
                Some(epoch) if epoch.periods == periods => epoch.to = segment.to,
                _ => calendar.epochs.push(Epoch { from: segment.from, to: segment.to, periods }),
            }
        }
        calendar
    }

    /// Whether a period of `dial` begins with `epoch`.
    pub fn opens(&self, epoch: usize, dial: usize) -> bool {
        epoch == 0 || self.epochs[epoch].periods[dial] != self.epochs[epoch - 1].periods[dial]
    }

    /// The mark after `level` is chosen for `period`, if the rules allow that after `before`.
    pub fn choose(&self, dial: usize, period: usize, before: Mark, level: u8) -> Option<Mark> {
        let Levels { least_periods, most_switches, .. } = self.dials[dial];
        let fresh = Mark { level, owed: least_periods as u32 - 1, switches: 0 };
        if !self.allowed[dial][period].contains(&level) {
            None
        } else if period == 0 {
            Some(fresh)
        } else if level == before.level {
            Some(Mark { owed: before.owed.saturating_sub(1), ..before })
        } else {
            let switches = before.switches + u32::from(most_switches.is_some());
            let is_allowed = before.owed == 0 && most_switches.is_none_or(|most| switches as usize <= most);
            is_allowed.then_some(Mark { switches, ..fresh })
        }
    }

    /// Whether the rules allow `dial` to take these levels in turn.
    pub fn permits(&self, dial: usize, levels: &[u8]) -> bool {
        let next = |mark, (period, &level)| self.choose(dial, period, mark, level);
        levels.iter().enumerate().try_fold(Mark::default(), next).is_some()
    }

    /// The plan that keeps each dial at the level that `pick` takes from those allowed.
    pub fn steady(&self, pick: impl Fn(&Range<u8>) -> u8) -> Plan {
        let of_dial = |(dial, allowed): (&Levels, &Vec<Range<u8>>)| {
            allowed.iter().map(|range| pick(range).min(dial.values.len() as u8 - 1)).collect()
        };
        self.dials.iter().zip(&self.allowed).map(of_dial).collect()
    }

    /// Sum-up rounding (Sager 2005): each period takes the level that keeps the running sum nearest
    /// to that of `mean`, which gives a control in an epoch. It heeds no rule.
    pub fn rounded(&self, mean: impl Fn(usize, &Epoch) -> f64) -> Plan {
        let of_dial = |(index, dial): (usize, &Levels)| {
            let mut owed = 0.0;
            let opening = (0..self.epochs.len()).filter(|&epoch| self.opens(epoch, index));
            let round = |epoch: usize| {
                owed += mean(dial.control, &self.epochs[epoch]);
                let level = dial.nearest(owed);
                owed -= dial.values[level];
                level as u8
            };
            opening.map(round).collect()
        };
        self.dials.iter().enumerate().map(of_dial).collect()
    }

    /// The value of each dial in `epoch`.
    pub fn values<'a>(&'a self, plan: &'a Plan, epoch: usize) -> impl Iterator<Item = f64> + 'a {
        let dials = self.dials.iter().zip(plan).zip(&self.epochs[epoch].periods);
        dials.map(|((dial, levels), &period)| dial.values[usize::from(levels[period])])
    }

    /// The plan as a bare schedule, for a problem whose controls are all dials.
    pub fn schedule(&self, plan: &Plan, discrete: bool) -> Trajectory {
        let mut schedule = Trajectory { controls: vec![Vec::new(); plan.len()], ..Trajectory::default() };
        for (index, epoch) in self.epochs.iter().enumerate() {
            for time in [epoch.from, if discrete { epoch.to - 1.0 } else { epoch.to }] {
                schedule.time.push(time);
                let values = schedule.controls.iter_mut().zip(self.values(plan, index));
                values.for_each(|(column, value)| column.push(value));
            }
        }
        schedule
    }
}
