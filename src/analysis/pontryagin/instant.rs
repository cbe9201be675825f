//! A solution's samples, placed on the timeline.

use crate::model::{Problem, Timeline, fill};
use crate::solution::Solution;

/// A sample, seen from one segment. In discrete time, the start of a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Instant {
    pub position: usize,
    pub sample: usize,
    pub segment: usize,
    pub stage: usize,
    pub within: f64,
    /// Its share of the horizon, by the trapezoid rule.
    pub weight: f64,
    pub has_reading: bool,
    pub hamiltonian: f64,
    /// The sum of the sizes of the Hamiltonian's terms.
    pub size: f64,
}

impl Instant {
    /// 1 if an integral with these limits runs here, -1 if it runs backward, else 0.
    pub fn gate(&self, [from, to]: [f64; 2]) -> f64 {
        f64::from(from <= self.within) - f64::from(to <= self.within)
    }
}

pub fn instants(problem: &Problem, solution: &Solution, timeline: &Timeline) -> Vec<Instant> {
    let mut instants: Vec<Instant> = Vec::new();
    if timeline.segments.is_empty() {
        return instants;
    }
    for (first, times) in solution.time.windows(2).enumerate().filter(|(_, times)| times[1] > times[0]) {
        let middle = 0.5 * (times[0] + times[1]);
        let segment = timeline.segment_at(middle);
        let (ends, within) =
            if problem.discrete { (1, times[0]) } else { (2, timeline.segments[segment].middle()) };
        for sample in first..first + ends {
            let (weight, stage, position) =
                ((times[1] - times[0]) / ends as f64, timeline.segments[segment].stage, instants.len());
            match instants.last_mut() {
                Some(last) if (last.sample, last.segment) == (sample, segment) => last.weight += weight,
                _ => instants.push(Instant {
                    position,
                    sample,
                    segment,
                    stage,
                    within,
                    weight,
                    ..Instant::default()
                }),
            }
        }
    }
    instants
}

/// Sets `inputs` to the running symbols at an instant.
pub fn load(problem: &Problem, solution: &Solution, instant: &Instant, inputs: &mut Vec<f64>) {
    let time = solution.time[instant.sample];
    // The last point of a discrete horizon keeps the controls before it.
    let steered = instant.sample.min(solution.time.len() - 1 - usize::from(problem.discrete));
    let running = problem.running();
    inputs.resize(running.width(), 0.0);
    fill(inputs, running.states(), solution.states.values().map(|state| state[instant.sample]));
    fill(inputs, running.controls(), solution.controls.values().map(|control| control[steered]));
    fill(inputs, running.variables(), solution.variables.values().copied());
    fill(inputs, running.series(), problem.series.iter().map(|series| series.value(time, instant.within)));
    inputs[running.time()] = time;
}
