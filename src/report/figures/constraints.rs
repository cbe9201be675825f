//! Path constraints against their limits, and budgets as they are used up.

use super::outcome::so_far;
use super::{Course, MOST_PANELS, over_time};
use crate::model::{Comparison, Constraint, Problem, Scope, Side};
use crate::report::family::{Family, families, greatest};
use crate::report::plot::{Curve, Figure, Panel, Pen};
use crate::report::words::{Term, brief};

/// Of an indexed constraint, only so many elements are drawn.
const MOST_ELEMENTS: usize = 3;

const PATHS: &str =
    "Each limit that holds at all times. Of a limit on many groups, the three tightest are shown.";
const BUDGETS: &str = "Each limit on a total, a peak or an end value, as it stands up to each time.";

/// The constraints to draw. `tightness` ranks the elements of an indexed one.
pub fn chosen(problem: &Problem, tightness: impl Fn(&str) -> f64) -> Vec<&Constraint> {
    let tightest = |family: Family| {
        let ranks: Vec<f64> = family.elements.iter().map(|name| tightness(name)).collect();
        greatest(&ranks, MOST_ELEMENTS)
            .into_iter()
            .map(move |position| &problem.constraints[family.places.start + position])
    };
    let all = families(problem.constraints.iter().map(|constraint| &constraint.name));
    all.into_iter().flat_map(tightest).take(MOST_PANELS).collect()
}

pub fn paths(course: &Course, rivals: &[Course], constraints: &[&Constraint]) -> Figure {
    let panel = |constraint: &&Constraint| {
        let Scope::Path(stages) = &constraint.scope else { return None };
        Some(panel(course, constraint, constraint.text.clone(), path_curves(course, rivals, stages)))
    };
    let panels = constraints.iter().filter_map(panel).collect();
    over_time("constraints", "Constraints against their limits", PATHS, &course.clock, panels)
}

fn panel(course: &Course, constraint: &Constraint, note: String, curves: Vec<Curve>) -> Panel {
    let (term, mut lines) = (Term::constraint(course.problem, constraint), course.lines(curves));
    lines.chart.y_title = term.axis_title();
    Panel { note, ..Panel::lines(&term.title(), lines) }
}

fn path_curves(course: &Course, rivals: &[Course], stages: &[Vec<Comparison>]) -> Vec<Curve> {
    let side =
        |stage: usize, index: usize| stages[stage].get(index).map(|side| Side::new(course.problem, side));
    let (mut limits, mut quantities) = (Vec::new(), Vec::new());
    for index in 0..stages.iter().map(Vec::len).max().unwrap_or(0) {
        let limit = course.evaluate(|stage| Some(side(stage, index)?.limit));
        limits.push(Curve::new("limit", Pen::LIMIT, course.held_points(&limit)));
        // The two sides of a chain share their quantity.
        let quantity = |stage: usize| {
            let quantity = side(stage, index)?.quantity;
            (index == 0 || quantity != side(stage, 0)?.quantity).then_some(quantity)
        };
        quantities.extend(course.beside(rivals, |course| course.held_points(&course.evaluate(quantity))));
    }
    // The dashes of a limit show on a quantity that rides it.
    [quantities, limits].concat()
}

pub fn budgets(course: &Course, rivals: &[Course], constraints: &[&Constraint]) -> Figure {
    let panel = |constraint: &&Constraint| {
        let Scope::Once(comparisons) = &constraint.scope else { return None };
        let sides: Vec<Side> = comparisons.iter().map(|side| Side::new(course.problem, side)).collect();
        let quantity = sides.first()?.quantity;
        let used = so_far(course, quantity)?;
        let limits = sides.iter().map(|side| {
            let fixed = || course.problem.terminal_value(side.limit, &course.trajectory.variables, &[]);
            let limit = so_far(course, side.limit).unwrap_or_else(|| vec![fixed(); used.len()]);
            Curve::new("limit", Pen::LIMIT, course.points(&limit))
        });
        let curves =
            course.beside(rivals, |course| course.points(&so_far(course, quantity).unwrap_or_default()));
        let note = format!("{} · reaches {}", constraint.text, brief(used[used.len() - 1]));
        Some(panel(course, constraint, note, limits.chain(curves).collect()))
    };
    let panels = constraints.iter().filter_map(panel).collect();
    over_time("budgets", "Budgets as they are used up", BUDGETS, &course.clock, panels)
}
