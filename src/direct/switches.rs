//! The jumps of the free controls, and iterates in which they are breaks that float.
//!
//! On a fixed mesh a jump can move only node by node, and where the problem is not convex it sticks
//! at one. As a break of the timeline its time is an unknown, in which everything is smooth.

use std::ops::RangeInclusive;

use super::Iterate;
use crate::model::{Problem, Timeline};

/// A jump is this share of the control's range or more, in a few steps that are each steep.
const JUMP: f64 = 0.25;
const STEEP: f64 = 0.1;
const MOST_STEPS: usize = 3;
/// Times nearer than this share of the horizon are one break.
const COLLAPSED: f64 = 1e-4;
/// A cycle this many times as long as the typical one is no part of a train of pulses.
const IRREGULAR: f64 = 2.5;

#[derive(Clone)]
struct Switch {
    time: f64,
    before: f64,
    after: f64,
    /// The times over which the control is set to those two values.
    span: RangeInclusive<f64>,
}

#[derive(Clone)]
pub struct Switches {
    iterate: Iterate,
    /// For each control, in order of time.
    switches: Vec<Vec<Switch>>,
}

impl Switches {
    pub fn find(problem: &Problem, iterate: &Iterate) -> Self {
        let iterate = without_collapsed_pulses(iterate);
        let of_control = |(control, values): (&crate::model::Control, &Vec<f64>)| match control.hold {
            Some(_) => Vec::new(),
            None => jumps(&iterate.trajectory.time, values),
        };
        let mut switches: Vec<_> =
            problem.controls.iter().zip(&iterate.trajectory.controls).map(of_control).collect();
        let anchored = iterate.timeline.anchored();
        switches.iter_mut().for_each(|list| list.retain(|switch| has_room(&anchored, switch.time)));
        Self { iterate, switches }
    }

    /// How often each control jumps back the other way, other than at the problem's own breaks.
    pub fn counts(&self) -> impl Iterator<Item = usize> {
        let rises = |switch: &Switch| switch.after > switch.before;
        self.switches.iter().map(move |list| list.chunk_by(|a, b| rises(a) == rises(b)).count())
    }

    /// The iterate with each jump made sharp, at a break that floats.
    pub fn floated(&self) -> Iterate {
        let mut timeline = self.iterate.timeline.anchored();
        let mut switches = self.switches.clone();
        for list in &mut switches {
            let mut last = f64::NAN;
            for switch in list {
                // Two controls may share a break, but the two sides of an impulse may not.
                let nearest = timeline.breaks[timeline.nearest_break(switch.time)].time;
                if has_room(&timeline, switch.time) || (nearest == last && switch.time > last) {
                    timeline.add_floating_break(switch.time);
                } else {
                    switch.span = switch.span.start().min(nearest)..=switch.span.end().max(nearest);
                    switch.time = nearest;
                }
                last = switch.time;
            }
        }
        let moments = moments(&timeline, &self.iterate.trajectory.time);
        let mut floated = self.iterate.resampled(timeline, &moments);
        for (values, list) in floated.trajectory.controls.iter_mut().zip(&switches) {
            for (value, &(time, towards)) in values.iter_mut().zip(&moments) {
                let side = time + 1e-6 * (towards - time);
                if let Some(switch) = list.iter().find(|switch| switch.span.contains(&side)) {
                    *value = if side < switch.time { switch.before } else { switch.after };
                }
            }
        }
        floated
    }

    /// With about `factor` times as many pulses in each train, and the same effort over each of its
    /// cycles. `None` if there is no train.
    pub fn repulsed(&self, factor: f64) -> Option<Self> {
        let (mut changed, mut has_train) = (self.clone(), false);
        for list in &mut changed.switches {
            for train in trains(list).into_iter().rev() {
                let pulses = respaced(&list[train.clone()], factor);
                list.splice(train.start..train.end - 1, pulses);
                has_train = true;
            }
        }
        has_train.then_some(changed)
    }
}

fn has_room(timeline: &Timeline, time: f64) -> bool {
    (timeline.breaks[timeline.nearest_break(time)].time - time).abs() > COLLAPSED * timeline.length()
}

/// Each jump is dated so that it has the same area under it as the samples.
fn jumps(time: &[f64], values: &[f64]) -> Vec<Switch> {
    let (least, most) =
        values.iter().fold((f64::MAX, f64::MIN), |(least, most), &x| (least.min(x), most.max(x)));
    let rise = |step: usize| values[step + 1] - values[step];
    let is_steep = |step: usize| rise(step).abs() > STEEP * (most - least);
    let is_sharp = |step: usize| time[step + 1] == time[step];
    let steps: Vec<usize> = (0..time.len() - 1).filter(|&step| is_steep(step)).collect();
    let switch = |run: &[usize]| {
        let (first, end) = (run[0], run[run.len() - 1] + 1);
        let (before, after) = (values[first], values[end]);
        let moment: f64 =
            run.iter().map(|&step| rise(step) * (time[step].midpoint(time[step + 1]) - time[first])).sum();
        let is_abrupt = run.len() <= MOST_STEPS + usize::from(run.iter().any(|&step| is_sharp(step)));
        let is_jump = is_abrupt && (after - before).abs() > JUMP * (most - least).max(0.1 * most.abs());
        is_jump.then(|| Switch {
            time: time[first] + moment / run.iter().map(|&step| rise(step)).sum::<f64>(),
            before,
            after,
            span: time[first]..=time[end],
        })
    };
    // With one control an interval, a jump passes through an interval of middling value.
    let follows = |a: usize, b: usize| b == a + 1 || (b == a + 2 && is_sharp(a) && is_sharp(b));
    steps.chunk_by(|&a, &b| follows(a, b) && rise(a) * rise(b) > 0.0).filter_map(switch).collect()
}

/// Leaves out the samples of each floating segment that has shrunk to nothing, unless it holds an impulse.
fn without_collapsed_pulses(iterate: &Iterate) -> Iterate {
    let (trajectory, timeline) = (&iterate.trajectory, &iterate.timeline);
    let areas: Vec<f64> = trajectory.controls.iter().map(|values| trajectory.area(values)).collect();
    let is_kept = |&sample: &usize| {
        let index = timeline.segment_at(trajectory.beside(sample));
        let length = timeline.segments[index].to - timeline.segments[index].from;
        let mut controls = trajectory.controls.iter().zip(&areas);
        !(timeline.breaks[index].floats || timeline.breaks[index + 1].floats)
            || length > COLLAPSED * timeline.length()
            || controls.any(|(values, area)| values[sample].abs() * length > 0.01 * area)
    };
    let kept = (0..trajectory.time.len()).filter(is_kept);
    let moments: Vec<_> = kept.map(|sample| (trajectory.time[sample], trajectory.beside(sample))).collect();
    iterate.resampled(timeline.clone(), &moments)
}

/// The `times`, and both sides of each break, each with a time that picks its side.
fn moments(timeline: &Timeline, times: &[f64]) -> Vec<(f64, f64)> {
    let mut moments = Vec::new();
    for segment in &timeline.segments {
        let inner = times.partition_point(|&time| time <= segment.from)
            ..times.partition_point(|&time| time < segment.to);
        let times = [segment.from].into_iter().chain(times[inner].iter().copied()).chain([segment.to]);
        moments.extend(times.map(|time| (time, segment.middle())));
    }
    moments.dedup();
    moments
}

/// The switches from the first rise of each train of regular cycles, to the rise that ends it.
fn trains(list: &[Switch]) -> Vec<std::ops::Range<usize>> {
    let rises = |index: usize| list[index].after > list[index].before;
    let length = |index: usize| list[index + 2].time - list[index].time;
    let is_cycle = |&index: &usize| rises(index) && !rises(index + 1) && rises(index + 2);
    let mut cycles: Vec<usize> = (0..list.len().saturating_sub(2)).filter(is_cycle).collect();
    let mut lengths: Vec<f64> = cycles.iter().map(|&index| length(index)).collect();
    lengths.sort_by(f64::total_cmp);
    cycles.retain(|&index| length(index) < IRREGULAR * lengths[lengths.len() / 2]);
    let trains = cycles.chunk_by(|a, b| *b == a + 2);
    trains.map(|train| train[0]..train[train.len() - 1] + 3).collect()
}

/// A train's rises and falls, without its last rise, after the number of its cycles is changed by one at least.
fn respaced(train: &[Switch], factor: f64) -> Vec<Switch> {
    let cycles = train.len() / 2;
    let change = ((factor - 1.0).abs() * cycles as f64).round().max(1.0).copysign(factor - 1.0);
    let count = (cycles as f64 + change).max(1.0);
    // The time, and the time spent switched on, at each rise; they are straight lines of the phase between.
    let mut marks = vec![(train[0].time, 0.0)];
    for cycle in 0..cycles {
        marks.push((
            train[2 * cycle + 2].time,
            marks[cycle].1 + train[2 * cycle + 1].time - train[2 * cycle].time,
        ));
    }
    let at = |pulse: usize| {
        let phase = pulse as f64 * cycles as f64 / count;
        let cycle = (phase as usize).min(cycles - 1);
        let (share, (from, to)) = (phase - cycle as f64, (marks[cycle], marks[cycle + 1]));
        (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
    };
    let low = train.iter().map(|switch| switch.before).fold(f64::INFINITY, f64::min);
    let high = train.iter().map(|switch| switch.after).fold(f64::NEG_INFINITY, f64::max);
    let pulse = |pulse: usize| {
        let ((rise, spent), (next, spent_by_next)) = (at(pulse), at(pulse + 1));
        let fall = rise + spent_by_next - spent;
        let first = if pulse == 0 { *train[0].span.start() } else { rise };
        [
            Switch { time: rise, before: low, after: high, span: first..=rise.midpoint(fall) },
            Switch { time: fall, before: high, after: low, span: rise..=next },
        ]
    };
    (0..count as usize).flat_map(pulse).collect()
}
