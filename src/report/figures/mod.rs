//! Chooses what each result's figures show.

mod bands;
mod comparison;
mod constraints;
mod course;
mod epidemic;
mod fit;
mod groups;
mod outcome;
mod scan;
mod schedule;
mod states;
mod switching;
mod tornado;

use super::findings::objective_figure;
use super::plot::{Figure, Panel, families};
use super::words::{Clock, Term, list, precise, title};
use crate::model::Problem;
use crate::solution::{Solution, Status};
use crate::study::scan::Scan;
use crate::study::{Comparison, Fit, Simulation};
use course::Course;

/// A figure with more panels continues on further pages, up to a limit that keeps drawing quick.
const PANELS_A_PAGE: usize = 60;
/// Panels of groups are wide, and no more than these fit a sheet of paper.
const WIDE_PANELS_A_PAGE: usize = 8;
const MOST_PAGES: usize = 6;
/// One more than the pages hold, so that the title tells of the omission.
const MOST_PANELS: usize = PANELS_A_PAGE * MOST_PAGES + 1;

pub fn of_solution(problem: &Problem, solution: &Solution) -> Vec<Figure> {
    let Some(course) = Course::of_solution(problem, solution) else { return Vec::new() };
    let rivals = Course::rivals(problem, solution);
    let price = |name: &str| solution.constraints.get(name).map_or(0.0, |report| report.shadow_price.abs());
    let is_in_conflict = |name: &str| solution.conflicts.iter().any(|conflict| conflict.constraint == name);
    let limits =
        constraints::chosen(problem, |name| if is_in_conflict(name) { f64::INFINITY } else { price(name) });
    let mut figures = vec![schedule::figure(&course, &solution.arcs), tornado::figure(problem, solution)];
    // The mean course over draws is that of no world, and shows nothing of the limits.
    match &solution.draws {
        Some(spread) => figures.extend(bands::figures(problem, spread)),
        None => figures.extend([
            outcome::figure(&course, &rivals),
            constraints::paths(&course, &rivals, &limits),
            constraints::budgets(&course, &rivals, &limits),
            epidemic::flows(&course, &rivals),
            states::figure(&course, &rivals),
        ]),
    }
    figures.push(epidemic::diagram(problem));
    // An infeasible result has the prices of another objective: that of giving way least. A plan
    // wholly in levels has none.
    if solution.status != Status::Infeasible && !solution.costates.is_empty() {
        figures.extend([switching::figure(&course, solution), states::costates(&course, &solution.costates)]);
    }
    let term = Term::objective(problem);
    let objective = format!("{}: {}", term.title(), term.amount(&objective_figure(solution)));
    let run = match solution.status {
        Status::Optimal if !solution.verification.passed => {
            format!("optimal on its mesh but NOT VERIFIED · {objective}")
        }
        Status::Optimal => format!("optimal · {objective}"),
        Status::Inaccurate => format!("INACCURATE · {objective}"),
        Status::Infeasible => "INFEASIBLE: this breaks a constraint".to_owned(),
        Status::NotConverged => "NOT CONVERGED: this is no optimum".to_owned(),
    };
    finish(problem, &run, figures)
}

/// The two methods over each other, then the direct solution's own figures.
pub fn of_comparison(problem: &Problem, comparison: &Comparison) -> Vec<Figure> {
    let direct = Course::of_solution(problem, &comparison.direct);
    let mut figures = match (direct, &comparison.sweep) {
        (Some(direct), Some(sweep)) => {
            let run = format!("verdict: {}", comparison.verdict).replace('_', " ");
            finish(problem, &run, comparison::figures(&direct, &comparison.direct, sweep))
        }
        _ => Vec::new(),
    };
    figures.extend(of_solution(problem, &comparison.direct));
    figures
}

pub fn of_simulation(problem: &Problem, simulation: &Simulation) -> Vec<Figure> {
    let Some(course) = Course::of_simulation(problem, simulation) else { return Vec::new() };
    let is_uncontrolled = simulation.policy.as_ref() == problem.policies.first().map(|none| &none.name);
    let rivals = Vec::from_iter(if is_uncontrolled { None } else { course.uncontrolled() });
    let excess =
        |name: &str| simulation.constraints.get(name).map_or(f64::NEG_INFINITY, |check| check.excess);
    let limits = constraints::chosen(problem, excess);
    let mut figures = vec![schedule::figure(&course, &Default::default())];
    match &simulation.draws {
        Some(spread) => figures.extend(bands::figures(problem, spread)),
        None => figures.extend([
            states::figure(&course, &rivals),
            epidemic::flows(&course, &rivals),
            constraints::paths(&course, &rivals, &limits),
            constraints::budgets(&course, &rivals, &limits),
        ]),
    }
    figures.push(epidemic::diagram(problem));
    let figures =
        figures.into_iter().map(|figure| Figure { name: format!("simulation-{}", figure.name), ..figure });
    let objective = format!(" · {}: {}", Term::objective(problem).title(), precise(simulation.objective));
    finish(problem, &format!("simulated{}", if problem.has_objective { &objective } else { "" }), figures)
}

pub fn of_scan(problem: &Problem, scan: &Scan) -> Vec<Figure> {
    let optimal = scan.rows.iter().filter(|row| row.status == Status::Optimal).count();
    finish(problem, &format!("{optimal} of {} points optimal", scan.rows.len()), scan::figures(scan))
}

pub fn of_fit(problem: &Problem, fit: &Fit) -> Vec<Figure> {
    let run = match fit.estimates.status {
        Status::Optimal => format!("log-likelihood {:.2}", fit.estimates.log_likelihood),
        Status::Inaccurate => "INCOMPLETE".to_owned(),
        Status::Infeasible | Status::NotConverged => "NOT CONVERGED: these are no estimates".to_owned(),
    };
    finish(problem, &run, fit::figures(problem, &fit.estimates))
}

fn over_time(name: &str, title: &str, caption: &'static str, clock: &Clock, panels: Vec<Panel>) -> Figure {
    let (name, title, x_title) = (name.to_owned(), title.to_owned(), clock.axis_title());
    Figure { name, title, caption, x_title, panels, subtitle: String::new() }
}

/// Stamps the figures with the problem and the `run`, splits long ones and drops empty ones.
fn finish(problem: &Problem, run: &str, figures: impl IntoIterator<Item = Figure>) -> Vec<Figure> {
    // A fit's estimates have every digit.
    let brief =
        |value: &String| value.parse().ok().filter(|_| value.len() > 10).map_or(value.clone(), precise);
    let overrides = list(problem.overrides.iter().map(|(name, value)| format!("{name} = {}", brief(value))));
    let parts = [title(problem), &overrides, run];
    let subtitle = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · ");
    figures.into_iter().flat_map(|figure| pages(Figure { subtitle: subtitle.clone(), ..figure })).collect()
}

/// Keeps the elements of an indexed name on one page, where they fit.
fn pages(mut figure: Figure) -> Vec<Figure> {
    let is_wide = figure.panels.iter().any(Panel::shows_groups);
    let (most, most_pages) =
        if is_wide { (WIDE_PANELS_A_PAGE, 2 * MOST_PAGES) } else { (PANELS_A_PAGE, MOST_PAGES) };
    let mut sizes: Vec<usize> = Vec::new();
    for family in families(&figure.panels).flat_map(|family| family.chunks(most)) {
        match sizes.last_mut() {
            Some(size) if *size + family.len() <= most => *size += family.len(),
            _ => sizes.push(family.len()),
        }
    }
    sizes.truncate(most_pages);
    let (count, shown, all) = (sizes.len(), sizes.iter().sum::<usize>(), figure.panels.len());
    let omission = if shown < all { format!("; the first {shown} panels") } else { String::new() };
    let mut panels = std::mem::take(&mut figure.panels).into_iter();
    let page = |(number, size): (usize, usize)| Figure {
        name: if number == 1 { figure.name.clone() } else { format!("{}-{number}", figure.name) },
        title: match count {
            1 => figure.title.clone(),
            _ => format!("{} (page {number} of {count}{omission})", figure.title),
        },
        panels: panels.by_ref().take(size).collect(),
        ..figure.clone()
    };
    (1..=count).zip(sizes).map(page).collect()
}
