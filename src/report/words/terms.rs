//! What a reader calls the objective, the limits and the other names of a problem.

use crate::expr::{Expr, Node, Symbol};
use crate::model::{Constraint, FunctionalKind, Problem, Side};

/// A quantity as the reader knows it.
#[derive(Clone, Debug)]
pub struct Term {
    /// The user's name, if it has one.
    name: Option<String>,
    label: Option<String>,
    pub unit: Option<String>,
}

impl Term {
    pub fn of(problem: &Problem, name: &str) -> Self {
        let (label, unit) = (problem.glossary.label(name), problem.glossary.unit(name).map(str::to_owned));
        Self { name: Some(name.to_owned()), label, unit }
    }

    /// By the label `objective`, or else as the output that it equals, or the state that it ends on.
    pub fn objective(problem: &Problem) -> Self {
        let own = Self { name: None, ..Self::of(problem, "objective") };
        let output = problem.outputs.iter().find(|(_, output)| output.expr == problem.objective.expr);
        let other = output.map(|(name, _)| Self::of(problem, name));
        let state = Self::measured(problem, problem.objective.expr).filter(|state| state.label.is_some());
        own.or(other).or(state)
    }

    /// By the constraint's own label, or else by that of the state or control that it limits.
    pub fn constraint(problem: &Problem, constraint: &Constraint) -> Self {
        let side = constraint.comparisons().next().map(|comparison| Side::new(problem, comparison));
        Self::of(problem, &constraint.name).or(side.and_then(|side| Self::measured(problem, side.quantity)))
    }

    /// A constraint, or a bound such as `S.max`.
    pub fn limit(problem: &Problem, name: &str) -> Self {
        let own = match problem.constraints.iter().find(|constraint| constraint.name == name) {
            Some(constraint) => Self::constraint(problem, constraint),
            None => Self::of(problem, name),
        };
        own.or(name.rsplit_once('.').map(|(bounded, _)| Self::of(problem, bounded)))
    }

    /// The state, control or variable that `expr` is, at all times, at one time or at its peak.
    fn measured(problem: &Problem, expr: Expr) -> Option<Self> {
        let Node::Symbol(symbol) = problem.graph.node(expr) else { return None };
        match symbol {
            Symbol::State(index) => Some(Self::of(problem, &problem.states[index].name)),
            Symbol::Control(index) => Some(Self::of(problem, &problem.controls[index].name)),
            Symbol::Variable(index) => Some(Self::of(problem, &problem.variables[index].name)),
            Symbol::Functional(index) => match &problem.functionals[index] {
                functional if matches!(functional.kind, FunctionalKind::Integral { .. }) => None,
                functional => Self::measured(problem, functional.argument[0]),
            },
            _ => None,
        }
    }

    /// With what it lacks taken from `other`.
    fn or(self, other: Option<Self>) -> Self {
        let Some(other) = other else { return self };
        Self {
            name: self.name.or(other.name),
            label: self.label.or(other.label),
            unit: self.unit.or(other.unit),
        }
    }

    /// For a heading or a plot.
    pub fn title(&self) -> String {
        self.label.clone().or_else(|| self.name.clone()).unwrap_or_else(|| "Objective".to_owned())
    }

    /// `Vaccinations (people a day)`
    pub fn title_with_unit(&self) -> String {
        self.title() + &self.unit.as_ref().map(|unit| format!(" ({unit})")).unwrap_or_default()
    }

    /// For a vertical axis.
    pub fn axis_title(&self) -> String {
        self.unit.clone().unwrap_or_else(|| self.title())
    }

    /// For a sentence, where a name of the user's stands between backticks.
    pub fn called(&self) -> String {
        match (&self.label, &self.name) {
            (Some(label), _) => format!("“{label}”"),
            (None, Some(name)) => format!("`{name}`"),
            (None, None) => "the objective".to_owned(),
        }
    }

    /// `3,000 beds`, or `0.4 (share of contacts)`.
    pub fn amount(&self, number: &str) -> String {
        match &self.unit {
            Some(unit) if unit.contains(" of ") => format!("{number} ({unit})"),
            Some(unit) => format!("{number} {unit}"),
            None => number.to_owned(),
        }
    }

    /// What a rate adds up to: `people` for `people a day`, if time is counted in days. Shares add up to nothing.
    pub fn unit_of_total(&self, time_unit: &str) -> Option<&str> {
        let is_share =
            |unit: &&str| ["share", "fraction", "proportion", "%"].iter().any(|word| unit.starts_with(word));
        let rate = self.unit.as_deref().filter(|unit| !is_share(unit))?.strip_suffix(time_unit)?;
        [" a ", " an ", " per ", "/"].iter().find_map(|joint| rate.strip_suffix(joint))
    }
}

/// What a table or a legend calls a policy.
pub fn policy_title(problem: &Problem, name: &str) -> String {
    problem.glossary.label(name).unwrap_or_else(|| if name == "none" { "No action" } else { name }.to_owned())
}
