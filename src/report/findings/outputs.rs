//! The outputs and the variables, to the digits that hold.

use indexmap::IndexMap;

use super::Table;
use super::trust::digits;
use crate::model::Problem;
use crate::report::family::{Family, families, greatest};
use crate::report::words::{Term, greatest_size, policy_title, rounded_to};
use crate::solution::Solution;

/// An indexed value with more elements is told by its range.
const ELEMENTS_LISTED: usize = 3;
const POLICIES_COMPARED: usize = 5;

/// A line for each name, to `digits` digits.
pub fn lines(
    problem: &Problem,
    values: &IndexMap<String, f64>,
    digits: impl Fn(&str) -> usize,
) -> Vec<String> {
    let mut lines = Vec::new();
    for family in families(values.keys()) {
        let (own, digits) =
            (values[family.places.clone()].values().copied().collect::<Vec<_>>(), digits(family.name));
        let figures = figures(&own, digits);
        if own.len() <= ELEMENTS_LISTED {
            let line = |(name, figure): (&&str, &String)| {
                let term = Term::of(problem, name);
                format!("{} = {}", term.title(), term.amount(figure))
            };
            lines.extend(family.elements.iter().zip(&figures).map(line));
        } else {
            let (term, order) = (Term::of(problem, family.name), greatest(&own, own.len()));
            let [low, high] = [order[own.len() - 1], order[0]].map(|position| {
                format!("{} ({})", term.amount(&figures[position]), family.element(problem, position))
            });
            lines.push(format!("{}: from {low} to {high}", term.title()));
        }
    }
    lines
}

/// The elements of one name. What is lost in the error of the greatest is 0.
fn figures(values: &[f64], digits: usize) -> Vec<String> {
    let error = greatest_size(values.iter().copied()) * 10f64.powi(-(digits as i32));
    values.iter().map(|&value| rounded_to(value, digits, error)).collect()
}

/// Near an optimum the objective hardly depends on the controls, so it has a digit more than what does.
pub fn digits_of(problem: &Problem, solution: &Solution, name: &str) -> usize {
    let is_objective = problem.outputs.get(name).is_some_and(|output| output.expr == problem.objective.expr);
    if is_objective { digits(solution) } else { (digits(solution) - 1).max(2) }
}

pub fn of_solution(problem: &Problem, solution: &Solution) -> Vec<String> {
    let mut outputs = solution.outputs.clone();
    // The headline has that one, and the simulation's value could round the other way.
    outputs.retain(|name, _| {
        problem.outputs.get(name).is_none_or(|output| output.expr != problem.objective.expr)
    });
    lines(problem, &outputs, |name| digits_of(problem, solution, name))
}

/// Each output under the plan, and beside it under the first few policies.
pub fn outcomes_table(problem: &Problem, solution: &Solution) -> Table {
    let (none, written): (Vec<_>, Vec<_>) = solution.policies.iter().partition(|(name, _)| *name == "none");
    let policies: Vec<_> = written.into_iter().take(POLICIES_COMPARED - 1).chain(none).collect();
    let columns = [(&solution.outputs, solution.objective)].into_iter();
    let columns: Vec<_> =
        columns.chain(policies.iter().map(|(_, policy)| (&policy.outputs, policy.objective))).collect();
    let rows_of = |family: Family| {
        let column = |&(outputs, objective): &(&IndexMap<String, f64>, f64)| {
            let value = |name: &&str| match problem.outputs.get(*name) {
                Some(output) if output.expr == problem.objective.expr => objective,
                _ => outputs.get(*name).copied().unwrap_or(f64::NAN),
            };
            figures(
                &family.elements.iter().map(value).collect::<Vec<_>>(),
                digits_of(problem, solution, family.name),
            )
        };
        let figures: Vec<Vec<String>> = columns.iter().map(column).collect();
        let row = |(position, name): (usize, &&str)| {
            let cells = figures.iter().map(|column| column[position].clone());
            [Term::of(problem, name).title_with_unit()].into_iter().chain(cells).collect()
        };
        family.elements.iter().enumerate().map(row).collect::<Vec<_>>()
    };
    let titles = policies.iter().map(|(name, _)| policy_title(problem, name));
    Table {
        header: [String::new(), "This plan".to_owned()].into_iter().chain(titles).collect(),
        rows: families(solution.outputs.keys()).into_iter().flat_map(rows_of).collect(),
    }
}
