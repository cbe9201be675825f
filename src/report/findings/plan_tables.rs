//! The plan by period and group.

use super::Table;
use crate::model::Problem;
use crate::report::family::{Family, control_families, worth_showing};
use crate::report::plan::Plan;
use crate::report::words::{Clock, Term, greatest_size, list, rounded, rounded_to};

/// A table has no more columns of figures than fit across a page.
const MOST_COLUMNS: usize = 13;
const MOST_ELEMENTS: usize = 150;
/// A mean is known to about this share of the greatest of its kind.
const RESOLUTION: f64 = 1e-3;

pub struct PlanTable {
    pub title: String,
    pub table: Table,
    /// For each cell, its size beside the greatest of its kind; 0 for a heading or a total.
    pub shades: Vec<Vec<f64>>,
    /// What the table leaves out, and units that its title lacks.
    pub note: Option<String>,
}

/// A control, or a total of controls, in each period.
struct Line {
    title: String,
    means: Vec<f64>,
    /// The value that has the darkest shade; infinite for none.
    full: f64,
    /// Smaller digits do not hold.
    resolution: f64,
    /// Its integral, if that has a unit.
    total: Option<f64>,
}

/// One table for each indexed control, and one for the others, which join a lone indexed one if they fit.
pub fn plan_tables(problem: &Problem, plan: &Plan, clock: &Clock) -> Vec<PlanTable> {
    let families = control_families(problem).into_iter().filter(|_| !plan.edges.is_empty());
    let (indexed, single): (Vec<_>, Vec<_>) = families.partition(Family::is_indexed);
    let line = |family: &Family| {
        let (term, control) = (Term::of(problem, family.name), family.places.start);
        let means = plan.means[control].clone();
        let full = greatest_size(means.iter().copied());
        Line { title: term.title(), full, resolution: RESOLUTION * full, means, total: None }
    };
    let mut others: Vec<Line> = single.iter().take(MOST_ELEMENTS).map(line).collect();
    let unit = |family: &Family| {
        Some(format!("{}: {}.", problem.glossary.text(family.name), problem.glossary.unit(family.name)?))
    };
    let mut units: Vec<String> = single.iter().take(MOST_COLUMNS).filter_map(unit).collect();
    let mut tables = Vec::new();
    for family in &indexed {
        let (mut lines, mut notes) = lines_of(problem, family, plan, clock);
        let term = Term::of(problem, family.name);
        let title = format!("{}, by {}", term.title_with_unit(), problem.glossary.index(family.name));
        if indexed.len() == 1 && lines.len() + others.len() <= MOST_COLUMNS + 1 {
            lines.append(&mut others);
            notes.append(&mut units);
        }
        let in_all = clock.unit().and_then(|unit| Some(format!("In all ({})", term.unit_of_total(&unit)?)));
        tables.extend(laid_out(&title, &lines, in_all, &notes, plan, clock));
    }
    let title = if indexed.is_empty() { "Each control's mean in each period" } else { "The other controls" };
    tables.extend(laid_out(title, &others, None, &units, plan, clock));
    tables
}

/// The elements that are ever used and their sum, and a note on the rest.
fn lines_of(problem: &Problem, family: &Family, plan: &Plan, clock: &Clock) -> (Vec<Line>, Vec<String>) {
    let columns = &plan.means[family.places.clone()];
    let sizes: Vec<f64> = columns.iter().map(|means| greatest_size(means.iter().copied())).collect();
    let (shown, full) = (worth_showing(&sizes, MOST_ELEMENTS), greatest_size(sizes.iter().copied()));
    let has_total =
        clock.unit().is_some_and(|unit| Term::of(problem, family.name).unit_of_total(&unit).is_some());
    let total = |position: usize| has_total.then(|| plan.total(family.places.start + position));
    let line = |&position: &usize| Line {
        title: problem.glossary.element(family.elements[position]).to_owned(),
        means: columns[position].clone(),
        full,
        resolution: RESOLUTION * full,
        total: total(position),
    };
    let mut lines: Vec<Line> = shown.iter().map(line).collect();
    if shown.len() > 1 && family.adds_up(problem, full) {
        let means = (0..plan.periods().len()).map(|period| columns.iter().map(|means| means[period]).sum());
        let total = (0..columns.len()).map(total).sum();
        lines.push(Line {
            title: "Total".to_owned(),
            means: means.collect(),
            full: f64::INFINITY,
            resolution: 0.0,
            total,
        });
    }
    let unused: Vec<usize> = (0..sizes.len()).filter(|&position| sizes[position] == 0.0).collect();
    let note = match sizes.len() - shown.len() {
        0 => None,
        omitted if omitted > unused.len() => {
            Some(format!("The {} greatest of {}; plan.csv has all.", shown.len(), sizes.len()))
        }
        _ => Some(format!(
            "None for {}.",
            list(unused.iter().map(|&position| family.element(problem, position)))
        )),
    };
    (lines, Vec::from_iter(note))
}

/// Periods run down the page. With too many lines for that they run across, a block at a time.
fn laid_out(
    title: &str,
    lines: &[Line],
    in_all: Option<String>,
    notes: &[String],
    plan: &Plan,
    clock: &Clock,
) -> Vec<PlanTable> {
    let is_narrow = lines.len() <= MOST_COLUMNS + 1;
    let heading = |period: (f64, f64)| if is_narrow { clock.period(period) } else { clock.mark(period.0) };
    let periods: Vec<String> = plan.periods().map(heading).chain(in_all).collect();
    let cell = |line: &Line, period: usize| match line.means.get(period) {
        Some(&mean) if rounded_to(mean, 3, line.resolution) == "0" => ("–".to_owned(), 0.0),
        Some(&mean) => (rounded_to(mean, 3, line.resolution), mean.abs() / line.full),
        None => (line.total.map(|total| rounded(total, 3)).unwrap_or_default(), 0.0),
    };
    let table = |header: Vec<String>, rows: Vec<Vec<(String, f64)>>| {
        let (rows, shades) = rows.into_iter().map(|row| row.into_iter().unzip()).unzip();
        PlanTable {
            title: title.to_owned(),
            table: Table { header, rows },
            shades,
            note: (!notes.is_empty()).then(|| notes.join(" ")),
        }
    };
    let headed = |title: &str, cells: Vec<(String, f64)>| [vec![(title.to_owned(), 0.0)], cells].concat();
    if lines.is_empty() {
        return Vec::new();
    } else if is_narrow {
        let header = [String::new()].into_iter().chain(lines.iter().map(|line| line.title.clone()));
        let row = |(period, title): (usize, &String)| {
            headed(title, lines.iter().map(|line| cell(line, period)).collect())
        };
        return vec![table(header.collect(), periods.iter().enumerate().map(row).collect())];
    }
    let width = periods.len().div_ceil(periods.len().div_ceil(MOST_COLUMNS + 1));
    let block = |(block, titles): (usize, &[String])| {
        let row = |line: &Line| {
            headed(&line.title, (0..titles.len()).map(|at| cell(line, block * width + at)).collect())
        };
        let from = if clock.calendar().is_some() {
            "From".to_owned()
        } else {
            format!("From {}", clock.unit().as_deref().unwrap_or("time"))
        };
        table([&[from], titles].concat(), lines.iter().map(row).collect())
    };
    periods.chunks(width).enumerate().map(block).collect()
}
