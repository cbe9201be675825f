//! The horizon, cut wherever the problem stops being smooth or a functional needs a node.

use std::ops::Range;

use super::{FunctionalKind, Interpolation, Problem};
use crate::expr::Expr;

/// A time at which one segment ends and the next begins.
#[derive(Clone, Debug, PartialEq)]
pub struct Break {
    pub time: f64,
    /// The fixed expression that gives the time, if it depends on variables.
    pub free: Option<Expr>,
    /// Whether the optimal controls may jump here.
    pub jumps: bool,
    /// Whether it is a control's switch, which belongs to no expression and which the optimiser may move.
    pub floats: bool,
}

impl Break {
    pub fn fixed(time: f64, jumps: bool) -> Self {
        Self { time, free: None, jumps, floats: false }
    }
}

/// A stretch of one stage in which every series is straight and every held control constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub stage: usize,
    pub from: f64,
    pub to: f64,
}

impl Segment {
    /// A time that tells which piece of a series, or period of a held control, the segment is in.
    pub fn middle(&self) -> f64 {
        0.5 * (self.from + self.to)
    }
}

/// The segments of a problem at given values of its variables. Segment `k` lies between breaks
/// `k` and `k + 1`. Stages of length 0 are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    pub breaks: Vec<Break>,
    pub segments: Vec<Segment>,
    /// The first break that a later end would take in; infinite if there is none.
    pub beyond: f64,
}

/// Times closer than this share of the horizon are one break.
const COINCIDENT: f64 = 1e-11;

impl Timeline {
    /// Has no segment if the horizon has no positive length at these `variables`.
    pub fn new(problem: &Problem, variables: &[f64]) -> Self {
        Self::with_stops(problem, variables, &[])
    }

    /// Also cut at the landmarks that move with the variables. A mesh cannot follow those, and is
    /// refined around them by the error that the simulation shows.
    pub fn for_simulation(problem: &Problem, variables: &[f64]) -> Self {
        Self::with_stops(problem, variables, &problem.landmarks.moving(problem, variables))
    }

    fn with_stops(problem: &Problem, variables: &[f64], stops: &[f64]) -> Self {
        let at = |expr: Expr, jumps: bool| Break {
            time: problem.terminal_value(expr, variables, &[]),
            free: problem.graph.as_constant(expr).is_none().then_some(expr),
            jumps,
            floats: false,
        };
        let stage_ends: Vec<Break> = problem.stages.iter().map(|stage| at(stage.end, true)).collect();
        let (start, end) = (problem.start, stage_ends[stage_ends.len() - 1].clone());
        let mut breaks = vec![Break::fixed(start, true)];
        if !(end.time > start && end.time.is_finite()) {
            return Self { breaks, segments: Vec::new(), beyond: f64::INFINITY };
        }

        let mut inner = stage_ends.clone();
        for functional in &problem.functionals {
            match functional.kind {
                FunctionalKind::Integral { from, to } => inner.extend([at(from, true), at(to, true)]),
                FunctionalKind::At(time) => inner.push(at(time, true)),
                FunctionalKind::Peak => {}
            }
        }
        inner.extend(data_breaks(problem, end.time));
        inner.extend(problem.landmarks.fixed.iter().chain(stops).map(|&time| Break::fixed(time, false)));
        inner.extend(super::lags::echoes(problem, &[&breaks[..], &inner].concat(), end.time));
        let margin = COINCIDENT * (end.time - start);
        let later = inner.iter().filter(|inner| inner.free.is_none() && inner.time >= end.time - margin);
        let beyond = later.map(|inner| inner.time).fold(f64::INFINITY, f64::min);
        inner.retain(|inner| inner.time > start + margin && inner.time < end.time - margin);
        inner.sort_by(|a, b| a.time.total_cmp(&b.time));
        for next in inner {
            match breaks.last_mut() {
                Some(last) if next.time - last.time <= margin => last.jumps |= next.jumps,
                _ => breaks.push(next),
            }
        }
        breaks.push(end);

        let segment = |pair: &[Break]| {
            let (from, to) = (pair[0].time, pair[1].time);
            let stage = stage_ends.iter().position(|end| end.time > 0.5 * (from + to));
            Segment { stage: stage.unwrap_or(stage_ends.len() - 1), from, to }
        };
        Self { segments: breaks.windows(2).map(segment).collect(), breaks, beyond }
    }

    /// Cuts the segment that holds `time` by a break that floats.
    pub fn add_floating_break(&mut self, time: f64) {
        let index = self.segment_at(time);
        let whole = self.segments[index];
        self.segments.splice(index..=index, [Segment { to: time, ..whole }, Segment { from: time, ..whole }]);
        self.breaks.insert(index + 1, Break { floats: true, ..Break::fixed(time, true) });
    }

    /// The same times, but for those that float.
    pub fn anchored(&self) -> Self {
        let mut anchored = Self { breaks: vec![self.breaks[0].clone()], segments: Vec::new(), ..*self };
        for (segment, end) in self.segments.iter().zip(&self.breaks[1..]).filter(|(_, end)| !end.floats) {
            anchored.segments.push(Segment { from: anchored.end(), ..*segment });
            anchored.breaks.push(end.clone());
        }
        anchored
    }

    pub fn start(&self) -> f64 {
        self.breaks[0].time
    }

    pub fn end(&self) -> f64 {
        self.breaks[self.breaks.len() - 1].time
    }

    pub fn length(&self) -> f64 {
        self.end() - self.start()
    }

    /// The index of the break nearest to `time`.
    pub fn nearest_break(&self, time: f64) -> usize {
        self.segments.partition_point(|segment| segment.middle() < time)
    }

    /// The segment that holds `time`: at a break the later one, and past the end the last.
    pub fn segment_at(&self, time: f64) -> usize {
        self.segments.partition_point(|segment| segment.to <= time).min(self.segments.len() - 1)
    }

    /// The stages that begin where the segment `index` does, with those of no length.
    pub fn stages_begun(&self, index: usize) -> Range<usize> {
        index.checked_sub(1).map_or(0, |previous| self.segments[previous].stage + 1)
            ..self.segments[index].stage + 1
    }

    pub fn stage_at(&self, time: f64) -> usize {
        self.segments[self.segment_at(time)].stage
    }
}

/// The corners of the series, and the ends of the holding periods up to the first past `end`.
fn data_breaks(problem: &Problem, end: f64) -> Vec<Break> {
    let mut breaks = Vec::new();
    // In discrete time a break falls on the first step that sees the change.
    let mut add = |time: f64, jumps: bool| {
        let time = if problem.discrete { problem.start + (time - problem.start).ceil() } else { time };
        breaks.push(Break::fixed(time, jumps));
    };
    for series in &problem.series {
        series.corners().for_each(|time| add(time, series.interpolation == Interpolation::Step));
    }
    let mut holds: Vec<f64> = problem.controls.iter().filter_map(|control| control.hold).collect();
    holds.sort_by(f64::total_cmp);
    holds.dedup();
    for hold in holds {
        let times = (1u32..).map(|period| problem.start + f64::from(period) * hold);
        times.take_while(|&time| time <= end + hold).for_each(|time| add(time, true));
    }
    breaks
}
