//! Plausible sets of parameters, and the problem in each of them.

use super::estimates::setting;
use super::{Diagnostic, InputError, Problem, Source};
use crate::parallel::map_in_parallel;

/// The states of all the draws together.
const MAX_DRAWN_STATES: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Draws {
    pub file: String,
    pub names: Vec<String>,
    /// At least one, each with a value for each name.
    pub rows: Vec<Vec<f64>>,
}

impl Draws {
    /// For each draw, the overrides of `problem` and then its own.
    pub fn overrides(&self, problem: &Problem) -> Vec<Vec<(String, String)>> {
        self.rows.iter().map(|row| self.after(problem, row)).collect()
    }

    fn after(&self, problem: &Problem, values: &[f64]) -> Vec<(String, String)> {
        let own = self.names.iter().zip(values).map(|(name, &value)| setting(name, value));
        problem.overrides.iter().cloned().chain(own).collect()
    }

    /// `problem` in each draw.
    pub fn worlds(&self, source: &Source, problem: &Problem) -> Result<Vec<Problem>, InputError> {
        let states = self.rows.len() * problem.states.len();
        if states > MAX_DRAWN_STATES {
            return Err(self.error(format!(
                "the draws have {states} states in all, and the limit is {MAX_DRAWN_STATES}"
            )));
        }
        let shape =
            |problem: &Problem| (problem.states.len(), problem.controls.len(), problem.variables.len());
        let worlds = map_in_parallel(&self.overrides(problem), |overrides| source.build(overrides));
        let checked = |(world, draw): (Result<Problem, InputError>, usize)| match world {
            Ok(world) if shape(&world) == shape(problem) => {
                Ok(Problem { kept: problem.kept.clone(), ..world })
            }
            Ok(_) => Err(self.error(format!("draw {draw} changes the size of the model"))),
            Err(error) => {
                let lead = Diagnostic::new(&self.file, format!("the problem is not valid in draw {draw}"));
                Err(InputError::new([&[lead], error.diagnostics()].concat()))
            }
        };
        worlds.into_iter().zip(1..).map(checked).collect()
    }

    /// `problem` with each drawn parameter at its median.
    pub fn median_world(&self, source: &Source, problem: &Problem) -> Result<Problem, InputError> {
        let median = |column: usize| {
            let mut values: Vec<f64> = self.rows.iter().map(|row| row[column]).collect();
            values.sort_by(f64::total_cmp);
            values[(values.len() - 1) / 2]
        };
        let world =
            source.build(&self.after(problem, &(0..self.names.len()).map(median).collect::<Vec<_>>()))?;
        let Problem { overrides, input_files, warnings, kept, .. } = problem.clone();
        Ok(Problem { overrides, input_files, warnings, kept, ..world })
    }

    pub(super) fn error(&self, message: String) -> InputError {
        Diagnostic::new(&self.file, message).into()
    }
}
