//! Improves a whole plan by small changes: one at a time, and where none helps, two together.

use std::ops::Range;

use fastrand::Rng;
use indexmap::IndexSet;

use super::beam::ranked;
use super::calendar::{Calendar, Plan};
use super::forecast::{Forecast, Rating};
use crate::solution::Deadline;

/// How many of the changes are tried in pairs.
const MOST_PAIRED: usize = 400;
/// A gain below this share of the cost is rounding.
const LEAST_GAIN: f64 = 1e-10;

/// New levels for some consecutive periods of one dial.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Change {
    dial: usize,
    first: usize,
    levels: Vec<u8>,
}

impl Change {
    /// Without the periods at either end that it leaves as they are; `None` if those are all.
    fn trimmed(plan: &Plan, dial: usize, periods: Range<usize>, level: impl Fn(usize) -> u8) -> Option<Self> {
        let differs = |&period: &usize| plan[dial][period] != level(period);
        let (first, last) = (periods.clone().find(differs)?, periods.rev().find(differs)?);
        Some(Self { dial, first, levels: (first..=last).map(level).collect() })
    }

    fn applied(&self, mut plan: Plan) -> Plan {
        plan[self.dial][self.first..][..self.levels.len()].copy_from_slice(&self.levels);
        plan
    }
}

/// At most `most` changes that the rules allow, the shortest first: a block of periods set to one
/// level, or moved by a period.
fn changes(calendar: &Calendar<'_>, plan: &Plan, most: usize, rng: &mut Rng) -> Vec<Change> {
    let mut found = IndexSet::new();
    let longest = plan.iter().map(Vec::len).max().unwrap_or(0);
    let lengths = std::iter::successors(Some(1usize), |&length| {
        (length < longest).then(|| length + length.div_ceil(3))
    });
    for length in lengths {
        let mut blocks: Vec<(usize, usize)> = (0..plan.len())
            .flat_map(|dial| (1..plan[dial].len() + length).map(move |end| (dial, end)))
            .collect();
        rng.shuffle(&mut blocks);
        for (dial, end) in blocks {
            let (levels, count) = (&plan[dial], calendar.dials[dial].values.len() as u8);
            let block = end.saturating_sub(length)..end.min(levels.len());
            let flat = (0..count).map(|level| Change::trimmed(plan, dial, block.clone(), |_| level));
            let moved = [-1, 1].map(|shift| {
                Change::trimmed(plan, dial, block.clone(), |period| {
                    levels[period.saturating_add_signed(shift).min(levels.len() - 1)]
                })
            });
            for change in flat.chain(moved).flatten() {
                if found.len() == most {
                    return found.into_iter().collect();
                }
                let after =
                    [&levels[..change.first], &change.levels, &levels[change.first + change.levels.len()..]]
                        .concat();
                if calendar.permits(dial, &after) {
                    found.insert(change);
                }
            }
        }
    }
    found.into_iter().collect()
}

pub struct Climber<'c, 'a> {
    pub forecast: &'c mut Forecast<'a>,
    /// How many more plans may be rated.
    pub allowance: usize,
    pub rng: Rng,
}

impl Climber<'_, '_> {
    /// Gives a plan that no change tried improves, and then the best of its neighbours, `wanted` in all.
    pub fn climb(&mut self, mut plan: Plan, wanted: usize, deadline: &Deadline) -> Vec<Plan> {
        let batch = (self.allowance / 8).max(64);
        let mut rating = self.rate(std::slice::from_ref(&plan))[0];
        loop {
            let changes = changes(self.forecast.calendar, &plan, batch, &mut self.rng);
            let mut plans: Vec<Plan> = changes.iter().map(|change| change.applied(plan.clone())).collect();
            let mut ratings = self.rate(&plans);
            let to_beat = Rating { cost: rating.cost - LEAST_GAIN * rating.cost.abs(), ..rating };
            let improves = |other: &Rating| other.order(to_beat).is_lt();
            if !ratings.iter().any(improves) {
                let pairs = self.pairs(&changes, &plans, &ratings, rating, batch);
                ratings.extend(self.rate(&pairs));
                plans.extend(pairs);
            }
            let order = ranked(&ratings);
            let better = order.first().filter(|&&best| improves(&ratings[best]));
            if let Some(&best) = better {
                (plan, rating) = (plans[best].clone(), ratings[best]);
            }
            if better.is_none() || self.allowance == 0 || deadline.has_passed() {
                let others =
                    order.iter().skip(usize::from(better.is_some())).map(|&other| plans[other].clone());
                return [plan].into_iter().chain(others).take(wanted).collect();
            }
        }
    }

    fn rate(&mut self, plans: &[Plan]) -> Vec<Rating> {
        self.allowance = self.allowance.saturating_sub(plans.len());
        self.forecast.rate(plans)
    }

    /// The `most` pairs of changes that promise most if their effects on `base` add up.
    fn pairs(
        &self,
        changes: &[Change],
        plans: &[Plan],
        ratings: &[Rating],
        base: Rating,
        most: usize,
    ) -> Vec<Plan> {
        let count = changes.len().min(MOST_PAIRED);
        let sum = |&(a, b): &(usize, usize)| Rating {
            // Where there is no constraint each excess is −∞.
            excess: (ratings[a].excess + ratings[b].excess - base.excess).max(f64::NEG_INFINITY),
            cost: ratings[a].cost + ratings[b].cost - base.cost,
        };
        let mut pairs: Vec<(usize, usize)> = (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        // With a constraint in the way, a pair is of use only if it saves something.
        if base.is_feasible() && ratings.iter().any(|rating| !rating.is_feasible()) {
            pairs.retain(|pair| sum(pair).cost < base.cost);
        }
        let both = |pair: usize| {
            let (a, b) = pairs[pair];
            Some(changes[b].applied(plans[a].clone()))
                .filter(|plan| self.forecast.calendar.permits(changes[b].dial, &plan[changes[b].dial]))
        };
        ranked(&pairs.iter().map(sum).collect::<Vec<_>>()).into_iter().filter_map(both).take(most).collect()
    }
}
