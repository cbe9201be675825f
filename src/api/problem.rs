//! A problem, and what can be asked of it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Comparison, Error, Fit, Options, Scan, Simulation, Solution};
use crate::fit::Choices;
use crate::model::{self, Source, read_controls};
use crate::solution::Deadline;
use crate::stack::with_room;
use crate::study::scan::{Axis, Scanner, Shard, Tally};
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

    /// Like [`from_toml`](Self::from_toml), with data from memory: each of `tables` is the name of a CSV
    /// file as the problem gives it, and the text to read in its place.
    pub fn from_toml_with_tables(
        name: &str,
        text: &str,
        tables: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self, Error> {
        let source = tables.into_iter().fold(Source::from_text(name, text), |source, (file, csv)| {
            source.with_table(file.as_ref(), csv.as_ref())
        });
        Self::build(source.into(), &[])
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

    /// The text of the problem file, which [`with`](Self::with) does not change.
    pub fn text(&self) -> &str {
        self.source.text()
    }

    pub(crate) fn source(&self) -> Arc<Source> {
        Arc::clone(&self.source)
    }

    pub(crate) fn overrides(&self) -> &[(String, String)] {
        &self.model.overrides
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
        let record = with_room(|| study::solve(&self.model, &options.study)).map_err(Error::new)?;
        Ok(Solution::new(&self.model, record))
    }

    /// Solves by both methods, neither started from the other, and judges whether they agree.
    pub fn compare(&self, options: &Options) -> Result<Comparison, Error> {
        let record = with_room(|| study::compare(&self.model, &options.study)).map_err(Error::new)?;
        Ok(Comparison::new(&self.model, record))
    }

    /// Solves at every combination of the parameters' values, each point starting from a neighbour's solution.
    ///
    /// ```
    /// let scan = epiopt::Problem::open("lockdown")?.scan([("budget", [5.0, 10.0])], &epiopt::Options::new())?;
    /// let cases: Vec<f64> = scan.points().filter_map(|point| point.objective()).collect();
    /// assert!(cases[1] < cases[0]);
    /// # Ok::<(), epiopt::Error>(())
    /// ```
    pub fn scan(
        &self,
        axes: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[f64]>)>,
        options: &Options,
    ) -> Result<Scan, Error> {
        let axes = axes.into_iter().map(|(name, values)| Axis::listed(name.as_ref(), values.as_ref()));
        let axes = axes.collect::<Result<_, _>>().map_err(Error::new)?;
        // The listener hears of whole points, not of each solve's steps.
        let progress = Tally::new(|line| options.study.note(format_args!("{line}")));
        let quiet = study::Options { trace: None, ..options.study.clone() };
        let scanner = Scanner { source: &self.source, problem: &self.model, options: &quiet, folder: None };
        let record = with_room(|| scanner.run(axes, Shard::WHOLE, options.threads, &progress));
        Ok(Scan::new(&self.model, record.map_err(Error::new)?))
    }

    /// Estimates the parameters of `[fit]` from its observations, with the controls under `policy`, such
    /// as `none`. Of `options`, the starts, the time limit and the interrupt are heeded.
    pub fn fit(&self, policy: &str, options: &Options) -> Result<Fit, Error> {
        let options = &options.study;
        options.check().map_err(Error::new)?;
        let choices = Choices { starts: options.starts, draws: None, seed: 0 };
        let deadline = Deadline::new(options.time_limit, options.interrupt.clone());
        let for_fit = with_room(|| self.source.build_for_fit(&self.model)).map_err(Error::new)?;
        let record = with_room(|| study::fit(&self.model, &for_fit, Plan::Policy(policy), choices, deadline));
        let mut model = model::Problem::clone(&self.model);
        model.input_files.extend(for_fit.input_files);
        Ok(Fit::new(model.into(), record.map_err(Error::new)?))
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
