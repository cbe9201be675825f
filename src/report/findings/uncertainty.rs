//! How a plan fares over the draws, and which parameters matter most.

use indexmap::{IndexMap, IndexSet};

use super::{Part, Table};
use crate::model::Problem;
use crate::report::words::{Term, count, list, percent, rounded, significant};
use crate::solution::{Breaches, Range, Sensitivity, Solution, Spread};

pub const DRAWS: &str = "Draws";
pub const SENSITIVITY: &str = "Sensitivity";

const DIGITS: usize = 4;
/// A table of more rows is cut; the JSON has them all.
const MOST_ROWS: usize = 10;

pub fn of_draws(problem: &Problem, spread: &Spread) -> Vec<Part> {
    let (term, drawn) = (Term::objective(problem), list(&spread.parameters));
    let mut parts =
        vec![format!("Figures are means over {} of {drawn}.", count(spread.count, "draw")).into()];
    let objective = problem.has_objective.then(|| (term.title(), &spread.objective));
    let outputs = spread.outputs.iter().map(|(name, range)| (Term::of(problem, name).title(), range));
    let row = |(title, range): (String, &Range)| {
        vec![
            title,
            rounded(range.mean, DIGITS),
            format!("{} to {}", rounded(range.lower, DIGITS), rounded(range.upper, DIGITS)),
        ]
    };
    // An output may be the objective again.
    let rows: IndexSet<Vec<String>> = objective.into_iter().chain(outputs).map(row).collect();
    parts.extend(table(&["", "mean", "in 95% of the draws"], rows.into_iter()));
    parts.extend(breaches(problem, spread));
    parts.extend(spread.best_estimate.as_ref().map(|alone| {
        let estimate = if alone.from == "fit" { "the fit's estimates" } else { "the medians of the draws" };
        let (planned, mean) = (rounded(alone.planned_objective, DIGITS), rounded(alone.objective.mean, DIGITS));
        format!("The plan for the best estimate alone ({estimate}) promises {}, and averages {mean} over the draws.", term.amount(&planned)).into()
    }));
    parts
}

/// The share of the draws in which each limit is broken, the worst first.
fn breaches(problem: &Problem, spread: &Spread) -> Option<Part> {
    let plans: Vec<&IndexMap<String, Breaches>> = [&spread.constraints]
        .into_iter()
        .chain(spread.best_estimate.as_ref().map(|alone| &alone.constraints))
        .collect();
    let shares = |name: &String| {
        plans.iter().map(|plan| plan.get(name).map_or(0.0, |each| each.share_violated)).collect()
    };
    let mut limits: IndexMap<&String, Vec<f64>> =
        plans.iter().flat_map(|plan| plan.keys()).map(|name| (name, shares(name))).collect();
    limits.sort_by(|_, a, _, b| b.iter().sum::<f64>().total_cmp(&a.iter().sum()));
    let row = |(name, shares): (&String, Vec<f64>)| {
        [Term::limit(problem, name).title()].into_iter().chain(shares.into_iter().map(percent)).collect()
    };
    table(
        &["draws that break", "this plan", "the plan for the best estimate"][..=plans.len()],
        limits.into_iter().map(row),
    )
}

/// The parameters that have an effect, the greatest first.
pub fn ranked(solution: &Solution) -> Vec<(&String, &Sensitivity)> {
    let all = solution.sensitivities.iter().flatten();
    let mut ranked: Vec<_> =
        all.filter(|(_, each)| each.elasticity.abs() > 0.0 || each.derivative.abs() > 0.0).collect();
    ranked.sort_by(|a, b| b.1.elasticity.abs().total_cmp(&a.1.elasticity.abs()));
    ranked
}

pub fn of_sensitivities(problem: &Problem, solution: &Solution) -> Vec<Part> {
    let Some(all) = &solution.sensitivities else { return Vec::new() };
    let row = |(name, each): (&String, &Sensitivity)| {
        let derivative =
            if each.derivative.is_nan() { "–".to_owned() } else { significant(each.derivative, 3) };
        vec![name.clone(), format!("{:+.3}%", each.elasticity), derivative]
    };
    let lead = format!(
        "How {} changes with each parameter, when the plan is made anew:",
        Term::objective(problem).called()
    );
    let changes = table(&["parameter", "for 1% more", "per unit"], ranked(solution).into_iter().map(row));
    let mut parts = changes.map_or(vec!["No parameter changes the optimum.".to_owned().into()], |table| {
        vec![lead.into(), table]
    });
    let undefined: Vec<&String> =
        all.iter().filter(|(_, each)| each.elasticity.is_nan()).map(|(name, _)| name).collect();
    parts.extend(
        (!undefined.is_empty()).then(|| format!("No derivative: {}. Use `scan`.", list(undefined)).into()),
    );
    parts
}

fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Option<Part> {
    let mut rows: Vec<Vec<String>> = rows.collect();
    if rows.len() > MOST_ROWS + 1 {
        let hidden = rows.split_off(MOST_ROWS).len();
        rows.push(vec![format!("... and {hidden} more")]);
    }
    (!rows.is_empty())
        .then(|| Part::Table(Table { header: header.iter().map(|&cell| cell.to_owned()).collect(), rows }))
}
