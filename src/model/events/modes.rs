//! The switches whose times are not known beforehand, as inputs that a simulation sets.

use super::replace_switches;
use crate::expr::{Expr, Symbol};
use crate::model::{Interpolation, Policy, Problem, Series};

/// A comparison, `floor` or `sign` of states, controls or variables.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    /// The series that stands for it. Its own values mean nothing.
    pub series: usize,
    /// Its true value.
    pub switch: Expr,
}

/// A copy of `problem` in which a series stands for each such switch, with `policy` as its only
/// one. `None` if there are no such switches.
pub fn with_modes(problem: &Problem, policy: Option<&Policy>) -> Option<(Problem, Vec<Mode>)> {
    if !problem.landmarks.has_modes {
        return None;
    }
    let mut problem = problem.clone();
    (problem.policies, problem.flows, problem.reproduction) =
        (Vec::from_iter(policy.cloned()), Default::default(), None);
    // A jump is taken at one instant, and reads the series from their tables.
    let jumps: Vec<_> = problem.stages.iter_mut().map(|stage| std::mem::take(&mut stage.jumps)).collect();
    let mut modes = Vec::new();
    let Ok(()) = replace_switches::<std::convert::Infallible>(&mut problem, |problem, _, switch, inputs| {
        if inputs.is_known_beforehand() {
            return Ok(switch);
        }
        let (series, times, values) = (problem.series.len(), vec![problem.start], vec![0.0]);
        problem.series.push(Series {
            name: String::new(),
            times,
            values,
            interpolation: Interpolation::Step,
        });
        modes.push(Mode { series, switch });
        Ok(problem.graph.symbol(Symbol::Series(series)))
    });
    problem.stages.iter_mut().zip(jumps).for_each(|(stage, jumps)| stage.jumps = jumps);
    (!modes.is_empty()).then_some((problem, modes))
}
