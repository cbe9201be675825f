//! The plan: each control's mean over each of a few periods.

use super::family::control_families;
use super::words::greatest_size;
use crate::model::Problem;
use crate::solution::{ArcKind, Columns, Solution};

/// Times closer than this share of the horizon are one.
const COINCIDENT: f64 = 1e-6;
/// A table for people cuts a control that keeps moving into about this many rows.
const ROWS_A_HORIZON: f64 = 20.0;
/// It joins neighbouring rows until there are no more than this.
const MOST_ROWS: usize = 110;
/// It takes a mean under this share of its family's greatest for 0.
const NOISE: f64 = 1e-4;

/// A jump that the mesh smears moves the mean beside it by less than this share of the control's size.
const SMEAR: f64 = 1e-2;

pub struct Plan {
    /// The ends of the periods, in order; empty if the solution has no schedule.
    pub edges: Vec<f64>,
    /// `means[control][period]`
    pub means: Vec<Vec<f64>>,
}

impl Plan {
    /// By the periods in which controls are held, or else by their arcs.
    pub fn new(problem: &Problem, solution: &Solution) -> Self {
        Self::over(problem, &solution.time, &solution.controls, changes(problem, solution))
    }

    /// For people: with long arcs cut up, equal periods joined, and no noise.
    pub fn for_reading(problem: &Problem, solution: &Solution) -> Self {
        let mut edges = changes(problem, solution);
        if holds(problem).is_empty() {
            edges = with_round_times(solution, edges);
        }
        Self::readable(problem, &solution.time, &solution.controls, edges)
    }

    /// For people, of controls that have no arcs: by their holds, or else in equal periods.
    pub fn of_samples(problem: &Problem, time: &[f64], controls: &Columns) -> Self {
        let &[start, .., end] = time else { return Self::over(problem, time, controls, Vec::new()) };
        let step = holds(problem).first().copied().unwrap_or_else(|| round_step(end - start));
        Self::readable(problem, time, controls, between(start, multiples(step, start, end).collect(), end))
    }

    fn readable(problem: &Problem, time: &[f64], controls: &Columns, edges: Vec<f64>) -> Self {
        let mut plan = Self::over(problem, time, controls, edges);
        if plan.periods().len() > MOST_ROWS {
            let differs = |edge: usize| plan.means.iter().any(|means| means.get(edge - 1) != means.get(edge));
            let kept: Vec<usize> = (0..plan.edges.len()).filter(|&edge| edge == 0 || differs(edge)).collect();
            let spaced = kept.iter().step_by(kept.len().div_ceil(MOST_ROWS).max(1)).chain(kept.last());
            let mut edges: Vec<f64> = spaced.map(|&edge| plan.edges[edge]).collect();
            edges.dedup();
            plan = Self::over(problem, time, controls, edges);
        }
        for family in control_families(problem) {
            let Some(means) = plan.means.get_mut(family.places) else { break };
            let noise = NOISE * greatest_size(means.iter().flatten().copied());
            means.iter_mut().flatten().filter(|mean| mean.abs() < noise).for_each(|mean| *mean = 0.0);
        }
        plan
    }

    fn over(problem: &Problem, time: &[f64], controls: &Columns, edges: Vec<f64>) -> Self {
        let is_by_arcs = holds(problem).is_empty();
        let means = |values: &Vec<f64>| {
            let smear = if is_by_arcs { SMEAR * greatest_size(values.iter().copied()) } else { 0.0 };
            edges.windows(2).map(|ends| mean(problem, time, values, (ends[0], ends[1]), smear)).collect()
        };
        Self { means: controls.values().map(means).collect(), edges }
    }

    pub fn periods(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + '_ {
        self.edges.windows(2).map(|ends| (ends[0], ends[1]))
    }

    /// The integral of a control over the horizon.
    pub fn total(&self, control: usize) -> f64 {
        self.periods().zip(&self.means[control]).map(|((from, to), mean)| (to - from) * mean).sum()
    }
}

/// The mesh smears a jump into the arcs on both sides. So a control that is level but for the ends of
/// a period has that level, if its mean is within `smear` of it.
fn mean(problem: &Problem, time: &[f64], values: &[f64], (from, to): (f64, f64), smear: f64) -> f64 {
    let (whole, margin) = (problem.control_mean(time, values, (from, to)), 0.1 * (to - from));
    let core = problem.control_mean(time, values, (from + margin, to - margin));
    let middle = time.partition_point(|&time| time <= from.midpoint(to)).saturating_sub(1);
    if core == values[middle] && (whole - core).abs() < smear { core } else { whole }
}

/// The distinct lengths of time for which controls are held. In discrete time, all are.
pub fn holds(problem: &Problem) -> Vec<f64> {
    let step = problem.discrete.then_some(1.0);
    let mut holds: Vec<f64> = problem.controls.iter().filter_map(|control| control.hold.or(step)).collect();
    holds.sort_by(f64::total_cmp);
    holds.dedup();
    holds
}

/// The start, each time at which the plan may change, and the end.
fn changes(problem: &Problem, solution: &Solution) -> Vec<f64> {
    let is_whole = solution.controls.len() == problem.controls.len()
        && solution.controls.values().all(|values| values.len() == solution.time.len());
    let (&[start, .., end], true) =
        (&solution.time[..], is_whole && solution.time.first() < solution.time.last())
    else {
        return Vec::new();
    };
    let holds = holds(problem);
    let times: Vec<f64> = if holds.is_empty() {
        solution.arcs.values().flatten().map(|arc| arc.from).collect()
    } else {
        holds.iter().flat_map(|&hold| multiples(hold, start, end)).collect()
    };
    between(start, times, end)
}

/// `start`, the distinct `times` that lie between in order, and `end`.
fn between(start: f64, mut times: Vec<f64>, end: f64) -> Vec<f64> {
    let margin = COINCIDENT * (end - start);
    times.retain(|&time| time > start + margin && time < end - margin);
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= margin);
    [&[start], &times[..], &[end]].concat()
}

fn multiples(step: f64, start: f64, end: f64) -> impl Iterator<Item = f64> {
    (1u32..).map(move |count| start + f64::from(count) * step).take_while(move |&time| time < end)
}

fn round_step(horizon: f64) -> f64 {
    let least = horizon / ROWS_A_HORIZON;
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * 10f64.powf(least.log10().floor()));
    steps.into_iter().find(|&step| step >= 0.7 * least).unwrap_or(least)
}

/// `edges` and evenly spaced times, wherever a control is off its bounds and no edge is near.
fn with_round_times(solution: &Solution, mut edges: Vec<f64>) -> Vec<f64> {
    let &[start, .., end] = &edges[..] else { return edges };
    let step = round_step(end - start);
    let moving = || {
        solution.arcs.values().flatten().filter(|arc| !matches!(arc.kind, ArcKind::Lower | ArcKind::Upper))
    };
    let is_wanted = |time: &f64| {
        moving().any(|arc| (arc.from..arc.to).contains(time))
            && edges.iter().all(|edge| (edge - time).abs() > 0.25 * step)
    };
    let added: Vec<f64> = multiples(step, start, end).filter(is_wanted).collect();
    edges.extend(added);
    edges.sort_by(f64::total_cmp);
    edges
}
