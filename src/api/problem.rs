//! A problem, and what can be asked of it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Comparison, Error, Options, Simulation, Solution};
use crate::model::{self, Source, read_controls};
use crate::stack::with_room;
use crate::study::{self, Plan};

/// A checked optimal control problem. It is cheap to clone, and threads may solve it at once.
///
/// Indexed names are spelled by element, as in `S[child]`.
#[derive(Clone)]
pub struct Problem {
    source: Arc<Source>,
    model: Arc<model::Problem>,
}

impl Problem {
    /// Reads the problem file at this path or, if there is none, the built-in example of this name.
    pub fn open(path_or_example: impl AsRef<Path>) -> Result<Self, Error> {
        Self::build(Source::open(path_or_example).map_err(Error::new)?.into(), &[])
    }

    /// Reads a problem from the text of its file. Messages call it `name`, and its CSV files are
    /// looked for in the working folder.
    pub fn from_toml(name: &str, text: &str) -> Result<Self, Error> {
        Self::build(Source::from_text(name, text).into(), &[])
    }

    /// The same problem with these parameters replaced, each by a number or an expression.
    /// What depends on them follows. In its own expression, as in `2*beta`, a name has the file's value.
    ///
    /// ```
    /// let problem = epiopt::Problem::open("seiar")?.with([("N", 1e6), ("R0", 2.4)])?;
    /// assert_eq!(problem.parameter("v_max"), Some(0.015 * 1e6));
    /// # Ok::<(), epiopt::Error>(())
    /// ```
    pub fn with<N: AsRef<str>, V: fmt::Display>(
        &self,
        parameters: impl IntoIterator<Item = (N, V)>,
    ) -> Result<Self, Error> {
        let mut overrides = self.model.overrides.clone();
        for (name, value) in parameters {
            overrides.retain(|(earlier, _)| earlier != name.as_ref());
            overrides.push((name.as_ref().to_owned(), value.to_string()));
        }
        Self::build(Arc::clone(&self.source), &overrides)
    }

    fn build(source: Arc<Source>, overrides: &[(String, String)]) -> Result<Self, Error> {
        let model = with_room(|| source.build(overrides)).map_err(Error::new)?.into();
        Ok(Self { source, model })
    }

    /// The file's stem, or the example's name.
    pub fn name(&self) -> &str {
        &self.model.name
    }

    /// The value of a parameter, outside any stage that overrides it.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.model.parameters.get(name).copied()
    }

    /// The names of the states, in the file's order.
    pub fn states(&self) -> impl Iterator<Item = &str> {
        self.model.states.iter().map(|state| state.name.as_str())
    }

    /// The names of the controls, in the file's order.
    pub fn controls(&self) -> impl Iterator<Item = &str> {
        self.model.controls.iter().map(|control| control.name.as_str())
    }

    /// What is allowed but probably a mistake, such as an unused parameter.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.model.warnings.iter().map(String::as_str)
    }

    /// Finds the optimal schedule. Check the result's [`status`](Solution::status) before using it.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        let record = with_room(|| study::solve(&self.model, &options.0)).map_err(Error::new)?;
        Ok(Solution::new(&self.model, record))
    }

    /// Solves by both methods, neither started from the other, and judges whether they agree.
    pub fn compare(&self, options: &Options) -> Result<Comparison, Error> {
        let record = with_room(|| study::compare(&self.model, &options.0)).map_err(Error::new)?;
        Ok(Comparison::new(&self.model, record))
    }

    /// Integrates under a policy of the file, or under the built-in `none`.
    pub fn simulate(&self, policy: &str) -> Result<Simulation, Error> {
        let record = with_room(|| study::simulate(&self.model, Plan::Policy(policy))).map_err(Error::new)?;
        Ok(Simulation::new(Arc::clone(&self.model), record))
    }

    /// Integrates under the controls of a CSV file, such as a saved `trajectory.csv`.
    pub fn simulate_controls(&self, path: impl AsRef<Path>) -> Result<Simulation, Error> {
        let path = path.as_ref();
        let schedule = &read_controls(&self.model, path).map_err(Error::new)?;
        let plan = Plan::Controls { file: &path.to_string_lossy(), schedule };
        let record = with_room(|| study::simulate(&self.model, plan)).map_err(Error::new)?;
        let mut model = model::Problem::clone(&self.model);
        model.input_files.push(path.to_owned());
        Ok(Simulation::new(model.into(), record))
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Problem").field("name", &self.name()).finish_non_exhaustive()
    }
}
