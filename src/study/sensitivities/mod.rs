//! The derivative of the optimal objective by each parameter.
//!
//! The problem is built again with the parameter a little higher and a little lower, which finds it
//! wherever it enters. The Lagrangians of the two, at the one solution, give the derivative.

mod envelope;
mod lagrangian;
mod samples;
mod warp;

use indexmap::IndexMap;

use super::Worlds;
use crate::model::{Nudge, Problem, Source, ensemble};
use crate::parallel::map_in_parallel;
use crate::solution::{Sensitivity, Solution, Status};
use envelope::Envelope;

/// The change of a parameter, as a share of its value. One that is 0 changes by the square of this.
const STEP: f64 = 1e-4;
/// Indexed parameters are taken element by element until elements × nodes of the model pass this.
const EFFORT: usize = 2_000_000;
const ELEMENTS: [usize; 2] = [40, 2000];

/// What was solved.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub source: &'a Source,
    /// Its overrides are those that the source was built with.
    pub problem: &'a Problem,
    /// With them, the problem that was solved is their ensemble.
    pub worlds: Option<&'a Worlds>,
}

impl Origin<'_> {
    /// The problem that was solved, with one parameter changed, if that leaves it valid.
    fn nudged(&self, nudge: &Nudge) -> Option<Problem> {
        let Some(Worlds { draws, .. }) = self.worlds else {
            return self.source.build_nudged(&self.problem.overrides, nudge).ok();
        };
        let build = |overrides: &Vec<_>| self.source.build_nudged(overrides, nudge).ok();
        let worlds: Vec<Problem> = draws.overrides(self.problem).iter().map(build).collect::<Option<_>>()?;
        ensemble(draws, &worlds).ok()
    }
}

/// `solution` is that of `solved`.
pub fn add_sensitivities(origin: Origin<'_>, solved: &Problem, solution: &mut Solution) {
    if !matches!(solution.status, Status::Optimal | Status::Inaccurate) {
        return;
    }
    let Some(envelope) = Envelope::new(solved, solution).filter(|_| solved.levels.is_empty()) else {
        return solution
            .warnings
            .push("there are no sensitivities, since this solution has no prices; use `scan`".to_owned());
    };
    let (centre, subjects) = (envelope.lagrangian(solved), subjects(origin, solved));
    let sensitivity = |&(name, value): &(&str, Option<f64>)| {
        let (factor, shift) = if value == Some(0.0) { (0.0, STEP * STEP) } else { (STEP, 0.0) };
        let [down, up] = [-1.0, 1.0].map(|sign| {
            envelope.lagrangian(&origin.nudged(&Nudge {
                name: name.to_owned(),
                factor: 1.0 + sign * factor,
                shift: sign * shift,
            })?)
        });
        // A parameter that is 0 may have no meaning below it.
        let change = match (down.filter(|_| shift == 0.0 || up.is_none()), up) {
            (Some(down), Some(up)) => 0.5 * (up - down),
            (None, Some(up)) => up - centre?,
            (down, None) => centre? - down?,
        };
        let derivative = change / value.map_or(f64::NAN, |value| factor * value + shift) + 0.0;
        Some(Sensitivity {
            derivative,
            elasticity: if shift == 0.0 { change / STEP / solution.objective + 0.0 } else { 0.0 },
        })
    };
    let found = map_in_parallel(&subjects, sensitivity);
    let undefined = Sensitivity { derivative: f64::NAN, elasticity: f64::NAN };
    let names = subjects.iter().map(|&(name, _)| name.to_owned());
    solution.sensitivities =
        Some(names.zip(found.into_iter().map(|each| each.unwrap_or(undefined))).collect());
}

/// Each element with its value, unless it is drawn. The largest indexed parameters, if there are too many elements,
/// stand whole and without one.
fn subjects<'p>(Origin { problem, worlds, .. }: Origin<'p>, solved: &Problem) -> Vec<(&'p str, Option<f64>)> {
    let is_drawn = |name: &String| worlds.is_some_and(|worlds| worlds.draws.names.contains(name));
    let mut families: IndexMap<&str, Vec<(&str, Option<f64>)>> = IndexMap::new();
    for (name, &value) in problem.parameters.iter().filter(|(_, value)| value.is_finite()) {
        families
            .entry(name.split('[').next().unwrap_or(name))
            .or_default()
            .push((name, Some(value).filter(|_| !is_drawn(name))));
    }
    let nodes = solved.graph.reachable(&solved.running_exprs()).len();
    let budget = (EFFORT / nodes.max(1)).clamp(ELEMENTS[0], ELEMENTS[1]);
    let sizes: Vec<usize> = families.values().map(Vec::len).collect();
    let fits =
        |size: usize| size == 1 || sizes.iter().filter(|&&other| other <= size).sum::<usize>() <= budget;
    families
        .into_iter()
        .flat_map(|(name, elements)| if fits(elements.len()) { elements } else { vec![(name, None)] })
        .collect()
}
