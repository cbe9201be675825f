//! Looks for good plans by forecasts, within an amount of work that does not depend on the clock.

use std::ops::Range;

use fastrand::Rng;

use super::beam::{Beam, Harvest, ranked};
use super::calendar::Plan;
use super::forecast::Forecast;
use super::neighbours::Climber;
use crate::solution::Deadline;

/// The operations that the widest beam may take, and that each climb may.
const BEAM_WORK: f64 = 2e9;
const CLIMB_WORK: f64 = 4e8;
/// What it costs to rank and thin a plan at one epoch, in operations.
const BOOKKEEPING: usize = 800;
/// The least and the most plans that a beam keeps.
const ROOM: [usize; 2] = [16, 8192];
/// The least and the most plans that a climb may rate.
const ALLOWANCE: [usize; 2] = [500, 40_000];
/// How many times narrower the first beam is than the last.
const NARROWING: usize = 8;
/// How many plans are handed on.
pub const WANTED: usize = 6;

pub struct Search<'s, 'a> {
    pub forecast: &'s mut Forecast<'a>,
    /// The share of the usual work that it may take.
    pub effort: f64,
    pub deadline: &'s Deadline,
}

impl Search<'_, '_> {
    /// The best plans found from `reference`, which need not obey the rules.
    pub fn run(&mut self, reference: &Plan) -> Harvest {
        let all = 0..reference.len();
        let narrow = self.beam(reference, all.clone(), NARROWING);
        if narrow.is_exhaustive {
            return narrow;
        }
        let mut plans = self.climb(narrow.plans);
        let wide = self.beam(plans.first().unwrap_or(reference), all.clone(), 1);
        if wide.is_exhaustive {
            return wide;
        }
        let found = self.climb(wide.plans);
        self.merge(&mut plans, found);
        // One dial alone has few marks, so its beam sees what a switch is worth later on.
        if all.len() > 1 && !plans.is_empty() {
            for dial in all.clone().chain(all.clone()) {
                let found = self.beam(&plans[0], dial..dial + 1, 4 * all.len()).plans;
                self.merge(&mut plans, found);
            }
            plans = self.climb(plans);
        }
        Harvest { plans, is_exhaustive: false }
    }

    fn beam(&mut self, reference: &Plan, free: Range<usize>, narrowing: usize) -> Harvest {
        let calendar = self.forecast.calendar;
        let turns: usize = calendar.dials[free.clone()].iter().map(|dial| dial.values.len()).sum();
        let cost = turns * (self.forecast.cost() + BOOKKEEPING * calendar.epochs.len());
        let room = ((self.effort * BEAM_WORK / cost as f64) as usize).min(ROOM[1]) / narrowing;
        Beam { forecast: self.forecast, reference, free, room: room.max(ROOM[0]) }.run(WANTED, self.deadline)
    }

    /// `plans` with what a climb from the first of them leads to.
    fn climb(&mut self, mut plans: Vec<Plan>) -> Vec<Plan> {
        let Some(start) = plans.first().cloned() else { return plans };
        let allowance = ((self.effort * CLIMB_WORK / self.forecast.cost() as f64) as usize)
            .clamp(ALLOWANCE[0], ALLOWANCE[1]);
        let found = Climber { forecast: self.forecast, allowance, rng: Rng::with_seed(0) }.climb(
            start,
            WANTED,
            self.deadline,
        );
        self.merge(&mut plans, found);
        plans
    }

    /// Keeps the best of both, in order.
    fn merge(&mut self, plans: &mut Vec<Plan>, more: Vec<Plan>) {
        plans.extend(more);
        plans.sort();
        plans.dedup();
        let order = ranked(&self.forecast.rate(plans));
        *plans = order.into_iter().take(WANTED).map(|position| plans[position].clone()).collect();
    }
}
