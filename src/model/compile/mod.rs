//! A parsed problem file to a checked [`Problem`].
//!
//! All names are declared first, so that tables and definitions may stand in any order. Each
//! expression is then lowered into the graph, once for every element and stage. A mistake ends
//! only the entry it is in, so that one run reports them all.

mod arrows;
mod calls;
mod clauses;
mod conditions;
mod constraints;
mod context;
mod controls;
mod declare;
mod definitions;
mod dynamics;
mod findings;
mod flows;
mod functionals;
mod glossary;
mod goals;
mod horizon;
mod indices;
mod jumps;
mod lags;
mod lapses;
mod levels;
mod lower;
mod names;
mod nudge;
mod observations;
mod overrides;
mod peaks;
mod policies;
mod pools;
mod radius;
mod reproduction;
mod schema;
mod series;
mod sets;
mod smooth;
mod solver;
mod states;
mod switches;
mod tables;
mod unknowns;
mod unused;
mod values;
mod variables;

use std::hash::Hasher;
use std::path::PathBuf;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHasher};

use self::context::{Lowered, Stop};
use self::definitions::Definitions;
use self::findings::Findings;
use self::flows::Flow;
use self::functionals::Functionals;
use self::horizon::Horizon;
use self::lags::Lags;
use self::names::Names;
pub use self::nudge::Nudge;
use self::schema::Sections;
use self::sets::Sets;
use self::switches::Switches;
use self::tables::Data;
use super::data::Calendar;
use super::document::{self, Entry, Place};
use super::limits::{MAX_DISTINCT_TERMS, MAX_TERMS};
use super::{
    Constraint, Diagnostic, Divisors, InputError, Landmarks, Problem, Source, Stage, Unknown, Variable,
};
use crate::expr::{Expr, Graph};

/// The state of one build. `'a` is the life of the parsed file.
struct Builder<'a> {
    source: &'a Source,
    sections: &'a Sections<'a>,
    findings: Findings<'a>,
    graph: Graph,
    sets: Sets<'a>,
    names: Names<'a>,
    definitions: Definitions,
    functionals: Functionals,
    flows: Vec<Flow<'a>>,
    switches: Switches,
    lags: Lags,
    divisors: Divisors,
    variables: Vec<Variable>,
    /// The parameters that are variables here, since they are to be fitted.
    fitted: Vec<Unknown>,
    nudge: Option<Nudge>,
    /// The positions of the variables that the file gives no guess.
    unguessed: Vec<usize>,
    constraints: IndexMap<String, Constraint>,
    calendar: Calendar,
    /// Known once `[time]` and the ends of the stages have been read without a mistake.
    horizon: Option<Horizon>,
    data: Data,
    /// The spectral radius of each matrix met so far, by its entries.
    radii: FxHashMap<Vec<Expr>, f64>,
    /// What has been spent of [`MAX_TERMS`].
    terms: usize,
}

/// What becomes of the parameters in a problem's expressions.
#[derive(Clone, Copy)]
pub enum Parameters<'a> {
    /// Numbers.
    Folded,
    /// Symbols, for printing.
    Named,
    /// Numbers, but for these, which become variables.
    Fitted(&'a [Unknown]),
    /// Numbers, of which one is slightly changed.
    Nudged(&'a Nudge),
}

/// Builds the problem of `document`.
pub fn build(
    source: &Source,
    document: &[Entry],
    overrides: &[(String, String)],
    parameters: Parameters<'_>,
) -> Result<Problem, InputError> {
    let setting = |(position, (name, text)): (usize, &(String, String))| Entry {
        key: name.clone(),
        place: Place::Setting(position),
        value: document::parse_setting(position, text),
    };
    let settings: Vec<Entry> = overrides.iter().enumerate().map(setting).collect();
    let mut findings = Findings::new(source, overrides);
    let Some(sections) = Sections::read(document, &mut findings) else { return Err(findings.into_error()) };
    let mut builder = Builder::new(source, &sections, findings);
    if let Parameters::Nudged(nudge) = parameters {
        builder.nudge = Some(nudge.clone());
    }
    builder.read_calendar();
    builder.declare_all(&settings);
    match parameters {
        Parameters::Folded | Parameters::Nudged(_) => {}
        Parameters::Named => builder.definitions.symbolic = true,
        Parameters::Fitted(unknowns) => builder.promote(unknowns),
    }
    builder.finish(overrides)
}

impl<'a> Builder<'a> {
    fn new(source: &'a Source, sections: &'a Sections<'a>, findings: Findings<'a>) -> Self {
        Self {
            source,
            sections,
            findings,
            graph: Graph::default(),
            sets: Sets::default(),
            names: Names::default(),
            definitions: Definitions::default(),
            functionals: Functionals::default(),
            flows: Vec::new(),
            switches: Switches::default(),
            lags: Lags::default(),
            divisors: Divisors::default(),
            variables: Vec::new(),
            fitted: Vec::new(),
            nudge: None,
            unguessed: Vec::new(),
            constraints: IndexMap::new(),
            calendar: Calendar::default(),
            horizon: None,
            data: Data::default(),
            radii: FxHashMap::default(),
            terms: 0,
        }
    }

    /// Lowers every table, and joins the parts if none had a mistake.
    fn finish(mut self, overrides: &[(String, String)]) -> Result<Problem, InputError> {
        let parameters = self.read_parameters();
        self.read_variables();
        self.add_fitted_variables();
        self.horizon = self.read_horizon().ok();
        let mut series = self.read_series();
        self.check_definitions();
        self.read_constraints();
        let states = self.read_states();
        let (controls, levels, bounds) = self.read_controls();
        let dynamics = self.read_dynamics();
        let (flows, jumps) = (self.read_flows(), self.read_jumps());
        let reproduction = self.read_reproduction();
        let objective = self.read_objective();
        let outputs = self.read_outputs();
        let policies = self.read_policies();
        let glossary = self.read_glossary();
        let solver = self.read_solver();
        let estimation = self.read_estimation();
        self.check_histories();
        self.check_use_of_names();
        let (Some(horizon), Ok((sense, objective)), true) =
            (self.horizon.take(), objective, self.findings.is_clean())
        else {
            return Err(self.findings.into_error());
        };

        let periods = self.sections.stage_names().zip(horizon.ends);
        let stage = |((name, end), ((dynamics, bounds), jumps))| Stage { name, end, dynamics, bounds, jumps };
        let mut problem = Problem {
            name: self.source.name().to_owned(),
            title: self.sections.title.map(str::to_owned),
            source: self.sections.source.map(str::to_owned),
            description: self.sections.description.map(str::to_owned),
            text: self.source.text().to_owned(),
            overrides: overrides.to_vec(),
            input_files: self.input_files(),
            fingerprint: self.fingerprint(overrides),
            warnings: Vec::new(),
            data: self.data.accounts,
            time_unit: self.sections.time_unit.map(str::to_owned),
            start_date: self.calendar.start_date,
            date_order: self.calendar.conventions.dates,
            discrete: self.sections.discrete,
            start: horizon.start,
            parameters,
            lags: self.lags.finish(&mut series),
            series,
            variables: self.variables,
            states,
            controls,
            levels,
            stages: periods.zip(dynamics.into_iter().zip(bounds).zip(jumps)).map(stage).collect(),
            functionals: self.functionals.into_list(),
            constraints: self.constraints.into_values().collect(),
            sense,
            objective,
            has_objective: self.sections.entry("objective").is_some(),
            obstacles: Vec::new(),
            outputs,
            flows,
            reproduction,
            landmarks: Landmarks::default(),
            divisors: self.divisors,
            policies,
            glossary,
            kept: None,
            solver,
            estimation,
            graph: self.graph,
        };
        lags::check_places(&problem, &mut self.findings);
        unused::drop_idle_functionals(&mut problem);
        unused::warn_of_idle_controls(&mut problem, &self.names, &mut self.findings);
        problem.obstacles = self.switches.obstacles(&problem, &self.findings);
        if !problem.has_objective {
            let lacking = Diagnostic::new(self.source.file(), "the problem has no objective");
            problem.obstacles.push(lacking.with_help(goals::OBJECTIVE_HELP.to_owned()));
        }
        jumps::fold_jumps(&mut problem, self.sections, &mut self.findings);
        if !self.definitions.symbolic {
            self.switches.locate(&mut problem, &mut self.findings);
        }
        if !self.findings.is_clean() {
            return Err(self.findings.into_error());
        }
        problem.warnings = self.findings.into_warnings();
        Ok(problem)
    }

    /// Counts work against [`MAX_TERMS`], which bounds both the time and the memory of a build.
    fn spend(&mut self, terms: usize, place: Place) -> Lowered<()> {
        if self.findings.is_full() {
            return Err(Stop::Failed);
        }
        let was_within = self.terms <= MAX_TERMS;
        let is_crowded = self.graph.node_count() > MAX_DISTINCT_TERMS;
        self.terms = if is_crowded { usize::MAX } else { self.terms.saturating_add(terms) };
        match (self.terms <= MAX_TERMS, was_within) {
            (true, _) => Ok(()),
            (false, false) => Err(Stop::Failed),
            (false, true) => Err(self.findings.error_with(
                place,
                format!("the model is too large: expanded, it passes the limit of {MAX_TERMS} terms, or of {MAX_DISTINCT_TERMS} distinct ones"),
                "use smaller sets, or name a repeated sum once in [define]",
            )),
        }
    }

    fn input_files(&self) -> Vec<PathBuf> {
        let data = self.data.tables.values().filter_map(|(name, _)| self.source.data_path(name));
        self.source.path().map(ToOwned::to_owned).into_iter().chain(data).collect()
    }

    fn fingerprint(&self, overrides: &[(String, String)]) -> String {
        let settings = overrides.iter().flat_map(|(name, value)| [name.as_str(), value.as_str()]);
        let mut hasher = FxHasher::default();
        for text in self
            .data
            .tables
            .values()
            .map(|(_, table)| table.text())
            .chain([self.source.text()])
            .chain(settings)
        {
            hasher.write(text.as_bytes());
        }
        format!("{:016x}", hasher.finish())
    }
}
