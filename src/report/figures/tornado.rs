//! Which parameters matter most to the optimum.

use crate::model::Problem;
use crate::report::findings::ranked;
use crate::report::plot::{Content, Figure, Panel, Tornado};
use crate::report::words::Term;
use crate::solution::Solution;

const MOST_BARS: usize = 20;
/// The change of each parameter that the bars show, in percent.
const CHANGE: f64 = 10.0;

const CAPTION: &str = "What a change of each parameter by 10% does to the optimum, with the plan made anew. \
    The bars extend the derivative at this solution, so the true changes may be lopsided.";

pub fn figure(problem: &Problem, solution: &Solution) -> Figure {
    let effects =
        ranked(solution).into_iter().filter(|(_, each)| each.elasticity.is_normal()).take(MOST_BARS);
    let rows: Vec<_> =
        effects.map(|(name, each)| (Term::of(problem, name).title(), CHANGE * each.elasticity)).collect();
    let tornado = |rows| Tornado { rows, sides: ["10% more", "10% less"] };
    let panel = |rows| Panel {
        title: Term::objective(problem).title(),
        note: String::new(),
        content: Content::Tornado(tornado(rows)),
    };
    Figure {
        name: "sensitivities".to_owned(),
        title: "Which parameters matter most".to_owned(),
        caption: CAPTION,
        x_title: "change of the optimum (%)".to_owned(),
        panels: Some(rows).filter(|rows| !rows.is_empty()).map(panel).into_iter().collect(),
        ..Figure::default()
    }
}
