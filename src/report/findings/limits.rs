//! Which limits bind, and what easing each is worth; or which cannot be met, and what would do.

use indexmap::IndexMap;

use crate::model::{Constraint, Problem, Relation, Side};
use crate::report::family::{element_name, families};
use crate::report::words::{Term, capitalised, list, rounded};
use crate::solution::{ArcKind, Conflict, Remedy, Sense, Solution};

/// A limit that the plan reaches.
struct Binding<'a> {
    /// Of the constraint, the state or the control.
    name: &'a str,
    /// `limit`, `minimum` or `maximum`.
    kind: &'static str,
    /// If it is one number.
    value: Option<f64>,
    /// What the objective gains from a unit of easing.
    worth: f64,
    /// Whether easing it is raising it.
    rises: bool,
}

/// The constraints that bind, then the bounds of states and controls, then the constraints that do not.
pub fn binding(problem: &Problem, solution: &Solution) -> Vec<String> {
    let reports =
        || problem.constraints.iter().filter_map(|each| Some((each, solution.constraints.get(&each.name)?)));
    let active = reports().filter(|(_, report)| report.active);
    let constraints =
        active.map(|(constraint, report)| of_constraint(problem, constraint, report.shadow_price));
    let mut groups: IndexMap<(&str, &str), Vec<Binding>> = IndexMap::new();
    for binding in constraints.chain(of_states(problem, solution)).chain(of_controls(problem, solution)) {
        groups.entry((stem(binding.name), binding.kind)).or_default().push(binding);
    }
    let slack = reports()
        .filter(|(each, report)| !report.active && !groups.contains_key(&(stem(&each.name), "limit")));
    let slack = families(slack.map(|(constraint, _)| &constraint.name));
    let slack = list(slack.iter().map(|family| Term::limit(problem, family.name).called()));
    let lines = groups.values().map(|group| told(problem, solution, group));
    lines.chain((!slack.is_empty()).then(|| format!("Not binding: {slack}."))).collect()
}

fn stem(name: &str) -> &str {
    name.split_once('[').map_or(name, |(stem, _)| stem)
}

/// `rise` is the change of the objective for a unit rise of the limit.
fn priced<'a>(
    problem: &Problem,
    name: &'a str,
    kind: &'static str,
    value: Option<f64>,
    rise: f64,
) -> Binding<'a> {
    Binding { name, kind, value, worth: rise.abs(), rises: problem.sense.sign() * rise <= 0.0 }
}

/// The shadow price is that of the right-hand side, limit or not. Its sign tells which side of a chain binds.
fn of_constraint<'a>(problem: &Problem, constraint: &'a Constraint, shadow_price: f64) -> Binding<'a> {
    let is_reversed = constraint.comparisons().next().is_some_and(|first| Side::new(problem, first).reversed);
    let rise = if is_reversed { -shadow_price } else { shadow_price };
    let relation = if problem.sense.sign() * rise > 0.0 { Relation::AtLeast } else { Relation::AtMost };
    priced(problem, &constraint.name, "limit", constraint.fixed_limit(problem, relation), rise)
}

fn of_states<'a>(problem: &'a Problem, solution: &'a Solution) -> impl Iterator<Item = Binding<'a>> {
    let bounds = problem.states.iter().filter(|_| !solution.bounds.is_empty());
    let bounds =
        bounds.flat_map(|state| [(state, "min", "minimum", state.min), (state, "max", "maximum", state.max)]);
    bounds.filter_map(|(state, side, kind, value)| {
        let rise = *solution.bounds.get(&format!("{}.{side}", state.name))?;
        Some(priced(problem, &state.name, kind, Some(value), rise))
    })
}

/// A control's maximum is worth the integral of its switching function over its upper arcs.
fn of_controls<'a>(problem: &'a Problem, solution: &'a Solution) -> impl Iterator<Item = Binding<'a>> {
    problem.controls.iter().enumerate().filter_map(|(index, control)| {
        let (arcs, switching) = (solution.arcs.get(&control.name)?, solution.switching.get(&control.name)?);
        let upper = arcs.iter().filter(|arc| arc.kind == ArcKind::Upper && arc.to > arc.from);
        let rise: f64 = upper
            .map(|arc| {
                (arc.to - arc.from) * problem.control_mean(&solution.time, switching, (arc.from, arc.to))
            })
            .sum();
        let maxima = problem.stages.iter().map(|stage| problem.graph.as_constant(stage.bounds[index].max));
        let mut maxima: Vec<Option<f64>> = maxima.filter(|&max| max != Some(0.0)).collect();
        maxima.dedup();
        let value = maxima.first().copied().flatten().filter(|_| maxima.len() == 1);
        (problem.sense.sign() * rise < 0.0).then(|| priced(problem, &control.name, "maximum", value, rise))
    })
}

/// The elements of an indexed limit are told together, with the price of the dearest.
fn told(problem: &Problem, solution: &Solution, group: &[Binding]) -> String {
    let dearest = group.iter().max_by(|a, b| a.worth.total_cmp(&b.worth)).unwrap_or(&group[0]);
    let element = |binding: &Binding| element_name(problem, binding.name);
    let (subject, whose) = if let [only] = group {
        let term = Term::limit(problem, only.name);
        let value = only.value.map(|value| format!(" of {}", term.amount(&rounded(value, 4))));
        (
            format!(
                "{} {}{}",
                term.called(),
                only.verb(),
                value.filter(|_| !only.runs_out()).unwrap_or_default()
            ),
            String::new(),
        )
    } else {
        let (family, all) =
            (Term::limit(problem, stem(dearest.name)).called(), list(group.iter().map(element)));
        (
            format!("{family} {} for {all}", dearest.verb()),
            format!(" for {}, where it counts most,", element(dearest)),
        )
    };
    capitalised(&match dearest.worth {
        0.0 => format!("{subject}, but easing that gains nothing."),
        price if !price.is_finite() => format!("{subject}, which has no definite price."),
        _ => format!("{subject}. {}", dearest.price_in_words(problem, solution, &whose)),
    })
}

impl Binding<'_> {
    /// Whether it is a stock that must not go below 0, so that a lower limit is more of it.
    fn runs_out(&self) -> bool {
        !self.rises && self.value == Some(0.0) && self.kind == "minimum"
    }

    fn verb(&self) -> String {
        if self.runs_out() { "runs out".to_owned() } else { format!("reaches its {}", self.kind) }
    }

    /// `One more lowers the objective by 26.`
    fn price_in_words(&self, problem: &Problem, solution: &Solution, whose: &str) -> String {
        // A whole unit is no small change to a limit such as 0.1.
        let small = self.value.map(f64::abs).filter(|&size| size > 0.0 && size < 2.0);
        let step = small.map_or(1.0, |size| 10f64.powf(size.log10().floor() - 1.0));
        let change = match (small, self.rises, self.runs_out()) {
            (_, _, true) => "One more at the start".to_owned(),
            (None, rises, _) => format!("One {}", if rises { "more" } else { "less" }),
            (Some(_), rises, _) => {
                format!("{} it by {}", if rises { "Raising" } else { "Lowering" }, rounded(step, 2))
            }
        };
        // A small fraction of a life is hard to picture.
        let is_slight = small.is_none() && self.worth < 0.1 && solution.objective.abs() > 100.0;
        let inverse = if is_slight {
            format!(", or 1 for every {}", rounded(1.0 / self.worth, 2))
        } else {
            String::new()
        };
        let (objective, gains) =
            (Term::objective(problem), if problem.sense == Sense::Minimize { "lowers" } else { "raises" });
        format!(
            "{change}{whose} {gains} {} by {}{inverse}.",
            objective.called(),
            objective.amount(&in_decimals(step * self.worth))
        )
    }
}

/// A price to two digits, with no exponent unless it is minute.
fn in_decimals(price: f64) -> String {
    match price {
        1e-8..1e-4 => format!("{price:.*}", (1.0 - price.log10().floor()) as usize),
        _ => rounded(price, 2),
    }
}

pub fn conflicts(problem: &Problem, solution: &Solution) -> Vec<String> {
    let told = |conflict: &Conflict| {
        let (name, term) = (&conflict.constraint, Term::limit(problem, &conflict.constraint));
        let subject = format!("`{name}`");
        let subject =
            if term.called() == subject { subject } else { format!("{} ({subject})", term.called()) };
        match solution.remedies.get(name) {
            Some(&Remedy { limit, feasible_limit: needed }) => {
                let needed = term.amount(&rounded_outward(needed, needed - limit));
                format!("{subject} can be met at {needed}, but not at {}.", rounded(limit, 6))
            }
            None => {
                let amount = term.amount(&rounded_outward(conflict.relax_by, conflict.relax_by));
                format!("{subject} can be met if its limit gives by {amount}.")
            }
        }
    };
    solution.conflicts.iter().map(told).collect()
}

/// `value` to three digits, or as many as show the `change`. It goes on in the direction of the
/// change, since a limit rounded back would not work.
fn rounded_outward(value: f64, change: f64) -> String {
    let step = 10f64.powf((value.abs().log10().floor() - 2.0).min(change.abs().log10().floor()));
    let outward = if change > 0.0 { (value / step).ceil() } else { (value / step).floor() };
    rounded(if outward.is_finite() { outward * step } else { value }, 9)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_that_would_work_is_rounded_to_the_safe_side() {
        let cases = [(32_641.0, 12_641.0), (2700.42, 0.42), (0.8769, -0.1), (-31.25, -31.25)];
        assert_eq!(
            cases.map(|(value, change)| rounded_outward(value, change)),
            ["32,700", "2,700.5", "0.876", "-31.3"]
        );
    }
}
