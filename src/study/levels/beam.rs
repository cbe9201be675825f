//! Builds plans forward in time, and keeps a limited number at each epoch.
//!
//! Each plan first goes on as a reference plan does. Then one dial after another is turned to its
//! other levels, so that the work grows with the sum of the dials' levels, and not their product.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use super::calendar::{Mark, Plan};
use super::forecast::{Forecast, Rating};
use super::thinning::thin;
use crate::solution::Deadline;

/// Plans up to the end of one epoch.
#[derive(Default)]
struct Generation {
    rows: Vec<f64>,
    /// For each plan, one for each dial.
    marks: Vec<Mark>,
    /// Positions in the generation before.
    parents: Vec<usize>,
    ratings: Vec<Rating>,
}

/// What a beam ends with.
pub struct Harvest {
    /// The best first.
    pub plans: Vec<Plan>,
    /// Whether no plan was given up for want of room.
    pub is_exhaustive: bool,
}

pub struct Beam<'b, 'a> {
    pub forecast: &'b mut Forecast<'a>,
    pub reference: &'b Plan,
    /// The dials that may leave the reference.
    pub free: Range<usize>,
    pub room: usize,
}

impl Beam<'_, '_> {
    /// Gives at most `wanted` plans, and none if the deadline passes or the rules leave none.
    pub fn run(&mut self, wanted: usize, deadline: &Deadline) -> Harvest {
        let (calendar, dials) = (self.forecast.calendar, self.reference.len());
        let mut last = Generation {
            rows: self.forecast.first_row(),
            marks: vec![Mark::default(); dials],
            ..Generation::default()
        };
        let (mut trail, mut is_exhaustive) = (Vec::new(), true);
        for epoch in 0..calendar.epochs.len() {
            let mut next = self.followers(epoch, &last);
            if next.parents.is_empty() || deadline.has_passed() {
                return Harvest {
                    plans: Vec::new(),
                    is_exhaustive: is_exhaustive && next.parents.is_empty(),
                };
            }
            let turning: Vec<usize> = self.free.clone().filter(|&dial| calendar.opens(epoch, dial)).collect();
            for &dial in &turning {
                self.add_turns(epoch, dial, &last, &mut next);
                is_exhaustive &= self.select(&mut next, Some(&dial) == turning.last());
            }
            trail.push((next.parents.clone(), next.marks.iter().map(|mark| mark.level).collect::<Vec<u8>>()));
            last = next;
        }
        let trace = |mut position: usize| {
            let mut plan = self.reference.clone();
            for (epoch, (parents, levels)) in calendar.epochs.iter().zip(&trail).rev() {
                (0..dials).for_each(|dial| plan[dial][epoch.periods[dial]] = levels[position * dials + dial]);
                position = parents[position];
            }
            plan
        };
        Harvest { plans: ranked(&last.ratings).into_iter().take(wanted).map(trace).collect(), is_exhaustive }
    }

    /// Each of `last` carried on at the levels nearest to the reference's that the rules allow it.
    fn followers(&mut self, epoch: usize, last: &Generation) -> Generation {
        let (calendar, dials) = (self.forecast.calendar, self.reference.len());
        let follow = |dial: usize, before: Mark| {
            if !calendar.opens(epoch, dial) {
                return Some(before);
            }
            let period = calendar.epochs[epoch].periods[dial];
            let levels = 0..calendar.dials[dial].values.len() as u8;
            let marks = levels.filter_map(|level| calendar.choose(dial, period, before, level));
            marks.min_by_key(|mark| mark.level.abs_diff(self.reference[dial][period]))
        };
        let mut next = Generation::default();
        for (parent, marks) in last.marks.chunks(dials).enumerate() {
            next.marks.extend(marks.iter().enumerate().map_while(|(dial, &before)| follow(dial, before)));
            if next.marks.len() == (next.parents.len() + 1) * dials {
                next.parents.push(parent);
            }
            next.marks.truncate(next.parents.len() * dials);
        }
        self.simulate_newcomers(epoch, last, &mut next);
        next
    }

    /// Adds to `next` each of its plans with `dial` at each other level.
    fn add_turns(&mut self, epoch: usize, dial: usize, last: &Generation, next: &mut Generation) {
        let (calendar, dials) = (self.forecast.calendar, self.reference.len());
        let period = calendar.epochs[epoch].periods[dial];
        for plan in 0..next.parents.len() {
            let (parent, present) = (next.parents[plan], next.marks[plan * dials + dial].level);
            let others = (0..calendar.dials[dial].values.len() as u8).filter(|&level| level != present);
            for mark in others
                .filter_map(|level| calendar.choose(dial, period, last.marks[parent * dials + dial], level))
            {
                next.marks.extend_from_within(plan * dials..(plan + 1) * dials);
                next.marks[next.parents.len() * dials + dial] = mark;
                next.parents.push(parent);
            }
        }
        self.simulate_newcomers(epoch, last, next);
    }

    /// Gives rows and ratings to the plans of `next` that have none yet.
    fn simulate_newcomers(&mut self, epoch: usize, last: &Generation, next: &mut Generation) {
        let (first, width, dials) = (next.ratings.len(), self.forecast.width(), self.forecast.calendar.dials);
        for &parent in &next.parents[first..] {
            next.rows.extend_from_slice(&last.rows[parent * width..][..width]);
        }
        let marks = next.marks[first * dials.len()..].iter().zip(dials.iter().cycle());
        let values: Vec<f64> = marks.map(|(mark, dial)| dial.values[usize::from(mark.level)]).collect();
        self.forecast.advance(epoch, &mut next.rows[first * width..], &values);
        next.ratings.extend(self.forecast.ratings(epoch, &next.rows[first * width..]));
    }

    /// Cuts `next` down to the room that there is, and says whether all that might win are left.
    /// Until the epoch `is_decided`, another dial may yet mend a broken constraint.
    fn select(&self, next: &mut Generation, is_decided: bool) -> bool {
        let (width, dials) = (self.forecast.width(), self.reference.len());
        let mut order = ranked(&next.ratings);
        let feasible = order.partition_point(|&plan| next.ratings[plan].is_feasible());
        if feasible > 0 && is_decided {
            order.truncate(feasible);
        }
        let has_room = order.len() <= self.room || (feasible == 0 && is_decided);
        if order.len() > self.room {
            let kinds: Vec<u64> = order
                .iter()
                .map(|&plan| FxBuildHasher.hash_one(&next.marks[plan * dials..][..dials]))
                .collect();
            let positions: Vec<f64> = order
                .iter()
                .flat_map(|&plan| self.forecast.position(&next.rows[plan * width..][..width]))
                .collect();
            order = thin(&order, &kinds, &positions, self.room);
        }
        *next = Generation {
            rows: gather(&next.rows, width, &order),
            marks: gather(&next.marks, dials, &order),
            parents: gather(&next.parents, 1, &order),
            ratings: gather(&next.ratings, 1, &order),
        };
        has_room
    }
}

/// Positions in `ratings`, the best first.
pub fn ranked(ratings: &[Rating]) -> Vec<usize> {
    let mut order: Vec<(Rating, usize)> = ratings.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.order(b.0).then(a.1.cmp(&b.1)));
    order.into_iter().map(|(_, position)| position).collect()
}

fn gather<T: Copy>(table: &[T], width: usize, rows: &[usize]) -> Vec<T> {
    let mut gathered = Vec::with_capacity(4 * rows.len() * width);
    rows.iter().for_each(|&row| gathered.extend_from_slice(&table[row * width..][..width]));
    gathered
}
