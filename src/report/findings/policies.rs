//! What the plan achieves against each policy.

use super::trust::{digits, objective_figure, resolution};
use super::{Part, Table};
use crate::model::{Policy, Problem};
use crate::report::family::{control_families, families};
use crate::report::words::{Term, capitalised, list, policy_title, rounded, rounded_to};
use crate::solution::{PolicyGain, Sense, Solution};

const IN_THE_HEADLINE: usize = 3;
const MOST_ROWS: usize = 7;

/// `, which is 12% lower than under A and 24% lower than under B`. The user's own policies are the
/// fair comparison, so `none` stands in only where the plan beats none of those.
pub fn in_brief(problem: &Problem, solution: &Solution) -> String {
    let better = if solution.sense == Sense::Minimize { "lower" } else { "higher" };
    let phrase = |(name, policy): (&String, &PolicyGain)| {
        let (rival, share) = (Term::of(problem, name).called(), share_gained(solution, policy)?);
        let rival = if name == "none" { "with no action".to_owned() } else { format!("under {rival}") };
        Some(format!("{share} {better} than {rival}"))
    };
    let own = solution.policies.iter().filter(|(name, _)| *name != "none");
    let mut phrases: Vec<String> = own.filter_map(phrase).take(IN_THE_HEADLINE).collect();
    if solution.policies.len() == 1 {
        phrases.extend(solution.policies.get_key_value("none").and_then(phrase));
    }
    if phrases.is_empty() { String::new() } else { format!(", which is {}", list(phrases)) }
}

/// The gain as a share of the policy's objective, if there is a gain and the share means something.
fn share_gained(solution: &Solution, policy: &PolicyGain) -> Option<String> {
    let share = 100.0 * policy.gain / policy.objective;
    let holds = policy.gain > resolution(solution) && policy.objective > 0.0 && solution.objective >= 0.0;
    // 99.7% is not 100%.
    let digits = 2 + (2..=5).filter(|&places| (share - 100.0).abs() < 50.0 / 10f64.powi(places)).count();
    (holds && share.is_finite()).then(|| format!("{}%", rounded(share, digits)))
}

pub fn comparison(problem: &Problem, solution: &Solution) -> Vec<Part> {
    if solution.policies.is_empty() {
        return Vec::new();
    }
    let row = |(name, policy): (&String, &PolicyGain)| {
        let objective = rounded(policy.objective, digits(solution));
        vec![policy_title(problem, name), objective, gain(solution, policy), broken(problem, policy)]
    };
    let own = vec!["This plan".to_owned(), objective_figure(solution), String::new(), String::new()];
    let (none, written): (Vec<_>, Vec<_>) = solution.policies.iter().partition(|(name, _)| *name == "none");
    let shown = written.iter().take(MOST_ROWS - none.len()).chain(&none).copied();
    let mut table = Table {
        header: ["", &Term::objective(problem).title_with_unit(), "The plan gains", "Limits broken"]
            .map(String::from)
            .into(),
        rows: [own].into_iter().chain(shown.map(row)).collect(),
    };
    if table.rows.iter().all(|row| row[3].is_empty()) {
        table.rows.iter_mut().chain([&mut table.header]).for_each(|row| row.truncate(3));
    }
    let omitted = solution.policies.len().saturating_sub(MOST_ROWS);
    let omission = (omitted > 0).then(|| format!("... and {omitted} more in solution.json"));
    [Part::Table(table)]
        .into_iter()
        .chain(omission.into_iter().chain(borrowings(problem, solution)).map(Part::from))
        .collect()
}

/// `2,460 (12%)`. It is negative where the policy does better, as it can by breaking a limit.
fn gain(solution: &Solution, policy: &PolicyGain) -> String {
    let share = share_gained(solution, policy).map(|share| format!(" ({share})"));
    rounded_to(policy.gain, digits(solution).min(3), resolution(solution)) + &share.unwrap_or_default()
}

fn broken(problem: &Problem, policy: &PolicyGain) -> String {
    list(families(&policy.violates).iter().map(|family| Term::limit(problem, family.name).called()))
}

/// Says which policies take which controls from the plan, so that the gain is not due to those.
fn borrowings(problem: &Problem, solution: &Solution) -> Vec<String> {
    let (controls, mut groups) =
        (control_families(problem), indexmap::IndexMap::<String, Vec<String>>::new());
    let is_shown = |policy: &&Policy| solution.policies.contains_key(&policy.name);
    for policy in problem.policies.iter().filter(is_shown).take(MOST_ROWS) {
        let followed = controls
            .iter()
            .filter(|family| policy.followers().any(|control| family.places.contains(&control)));
        let followed = list(followed.map(|family| Term::of(problem, family.name).called()));
        if !followed.is_empty() {
            groups.entry(followed).or_default().push(Term::of(problem, &policy.name).called());
        }
    }
    let told = |(followed, policies): (String, Vec<String>)| {
        capitalised(&format!(
            "under {}, {followed} is as in the plan, so the gain comes from the rest.",
            list(policies)
        ))
    };
    groups.into_iter().map(told).collect()
}
