//! `epiopt check`

use clap::Args;
use serde::Serialize;

use super::answer::Answer;
use super::caller::Shared;
use super::failure::Failure;
use super::problem_flags::ProblemFlags;
use crate::indirect::equations;
use crate::model::{Account, Problem};
use crate::solution::{RESULT_FORMAT, Sense};

/// How many names of a kind the summary lists.
const LISTED: usize = 8;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    /// Print the Hamiltonian, the adjoint equations and the optimality conditions
    #[arg(long)]
    equations: bool,
    /// Print those equations as LaTeX, and nothing else
    #[arg(long)]
    latex: bool,
}

pub fn run(arguments: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let (source, problem) = arguments.common.load(caller)?;
    let mut outline = Outline::of(&problem);
    if !problem.estimation.unknowns.is_empty() {
        let for_fit = source.build_for_fit(&problem)?;
        caller.warn(for_fit.warnings.iter().filter(|warning| !problem.warnings.contains(warning)));
        outline.data = for_fit.data;
    }
    if arguments.equations || arguments.latex {
        outline.equations = Some(equations(&source.build_symbolic(&problem.overrides)?, arguments.latex));
    }
    let summary = match &outline.equations {
        Some(latex) if arguments.latex => latex.clone(),
        Some(text) => format!("{}\n{text}", outline.summary()),
        None => outline.summary(),
    };
    Ok(Answer::text(&outline, summary))
}

/// What a valid problem consists of.
#[derive(Serialize)]
struct Outline<'p> {
    format: u32,
    status: &'static str,
    name: &'p str,
    title: Option<&'p str>,
    /// `None` without an objective.
    sense: Option<Sense>,
    discrete: bool,
    start: f64,
    /// `None` if the final time is free.
    end: Option<f64>,
    unit: Option<&'p str>,
    states: Vec<&'p str>,
    controls: Vec<&'p str>,
    variables: Vec<&'p str>,
    series: Vec<&'p str>,
    stages: Vec<&'p str>,
    constraints: Vec<&'p str>,
    outputs: Vec<&'p str>,
    policies: Vec<&'p str>,
    parameters: &'p indexmap::IndexMap<String, f64>,
    data: Vec<Account>,
    warnings: &'p [String],
    text: &'p str,
    #[serde(skip_serializing_if = "Option::is_none")]
    equations: Option<String>,
}

impl<'p> Outline<'p> {
    fn of(problem: &'p Problem) -> Self {
        let unknowns = vec![f64::NAN; problem.variables.len()];
        let end = problem.stages.last().map(|stage| problem.terminal_value(stage.end, &unknowns, &[]));
        Self {
            format: RESULT_FORMAT,
            status: "valid",
            name: &problem.name,
            title: problem.title.as_deref(),
            sense: problem.has_objective.then_some(problem.sense),
            discrete: problem.discrete,
            start: problem.start,
            end: end.filter(|end| end.is_finite()),
            unit: problem.time_unit.as_deref(),
            states: problem.states.iter().map(|state| &*state.name).collect(),
            controls: problem.controls.iter().map(|control| &*control.name).collect(),
            variables: problem.variables.iter().map(|variable| &*variable.name).collect(),
            series: problem
                .series
                .iter()
                .map(|series| &*series.name)
                .filter(|name| !name.is_empty())
                .collect(),
            stages: problem.stages.iter().map(|stage| &*stage.name).collect(),
            constraints: problem.constraints.iter().map(|constraint| &*constraint.name).collect(),
            outputs: problem.outputs.keys().map(String::as_str).collect(),
            policies: problem.policies.iter().map(|policy| &*policy.name).collect(),
            parameters: &problem.parameters,
            data: problem.data.clone(),
            warnings: &problem.warnings,
            text: &problem.text,
            equations: None,
        }
    }

    fn summary(&self) -> String {
        let parameters: Vec<&str> = self.parameters.keys().map(String::as_str).collect();
        let kinds = [
            ("states", &self.states[..]),
            ("controls", &self.controls),
            ("variables", &self.variables),
            ("parameters", &parameters),
            ("series", &self.series),
            ("stages", if self.stages.len() > 1 { &self.stages } else { &[] }),
            ("constraints", &self.constraints),
            ("outputs", &self.outputs),
            ("policies", &self.policies),
        ];
        let mut lines = vec![format!("{} is a valid problem.", self.name), self.horizon()];
        for (kind, names) in kinds.into_iter().filter(|(_, names)| !names.is_empty()) {
            let shown = names[..names.len().min(LISTED)].join(", ");
            let more = if names.len() > LISTED { ", ..." } else { "" };
            lines.push(format!("  {kind:12}{:>5}  {shown}{more}", names.len()));
        }
        lines.extend((!self.data.is_empty()).then(|| "Read from files:".to_owned()));
        lines.extend(self.data.iter().flat_map(Account::lines).map(|line| format!("  {line}")));
        lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
    }

    fn horizon(&self) -> String {
        let kind = if self.discrete { "Discrete" } else { "Continuous" };
        let end = self.end.map_or("a free end".to_owned(), |end| end.to_string());
        let unit = self.unit.map(|unit| format!(", in {unit}")).unwrap_or_default();
        let aim = self.sense.map_or("there is no objective yet".to_owned(), |sense| {
            format!("the aim is to {sense} the objective")
        });
        format!("{kind} time from {} to {end}{unit}; {aim}.", self.start)
    }
}
