//! The objective as it builds up, under the plan and under each policy.

use super::{Course, over_time};
use crate::expr::{Expr, Node, Symbol};
use crate::model::{Functional, FunctionalKind};
use crate::report::plot::{Figure, Panel};
use crate::report::words::Term;

const CAPTION: &str = "The objective as it stands up to each time. A policy's line may run off the scale.";

pub fn figure(course: &Course, rivals: &[Course]) -> Figure {
    let (problem, term) = (course.problem, Term::objective(course.problem));
    let panel = |title: String, y_title: String, values: &dyn Fn(&Course) -> Vec<(f64, f64)>| {
        let mut lines = course.lines(course.beside(rivals, values));
        lines.chart.y_title = y_title;
        lines.chart.reaches = vec![0.0];
        Panel::lines(&title, lines)
    };
    let mut panels = Vec::new();
    let running =
        |course: &Course| so_far(course, problem.objective.expr).map(|values| course.points(&values));
    if running(course).is_some() {
        let so_far = |course: &Course| running(course).unwrap_or_default();
        panels.push(panel(format!("{} so far", term.title()), term.axis_title(), &so_far));
    }
    if let Node::Symbol(Symbol::Functional(index)) = problem.graph.node(problem.objective.expr)
        && let Functional { kind: FunctionalKind::Integral { from, to }, argument, .. } =
            &problem.functionals[index]
    {
        let per = format!(" per {}", course.clock.unit().as_deref().unwrap_or("unit of time"));
        let rate = |course: &Course| {
            let [from, to] =
                [*from, *to].map(|end| problem.terminal_value(end, &course.trajectory.variables, &[]));
            let mut points = course.held_points(&course.evaluate(|stage| Some(argument[stage])));
            points.retain(|(time, _)| (from..=to).contains(time));
            points
        };
        panels.push(panel(term.title() + &per, term.axis_title() + &per, &rate));
    }
    over_time("outcome", "Outcome", CAPTION, &course.clock, panels)
}

/// A terminal expression at each sample, as if the horizon ended there; `None` if it has no functional.
pub fn so_far(course: &Course, expr: Expr) -> Option<Vec<f64>> {
    let (problem, trajectory) = (course.problem, &course.trajectory);
    let running = |symbol: Symbol| match symbol {
        Symbol::Functional(index) => Some((index, functional_so_far(course, &problem.functionals[index]))),
        _ => None,
    };
    let used: Vec<(usize, Vec<f64>)> =
        problem.graph.symbols(&[expr]).into_iter().filter_map(running).collect();
    let mut functionals = vec![f64::NAN; problem.functionals.len()];
    let value = |sample: usize| {
        used.iter().for_each(|(index, values)| functionals[*index] = values[sample]);
        problem.terminal_value(expr, &trajectory.variables, &functionals)
    };
    (!used.is_empty()).then(|| (0..trajectory.time.len()).map(value).collect())
}

fn functional_so_far(course: &Course, functional: &Functional) -> Vec<f64> {
    let (time, discrete) = (&course.trajectory.time, course.problem.discrete);
    let when = |expr: Expr| course.problem.terminal_value(expr, &course.trajectory.variables, &[]);
    let argument = course.evaluate(|stage| Some(functional.argument[stage]));
    let mut values = argument.clone();
    match functional.kind {
        FunctionalKind::Integral { from, to } => {
            let (from, to) = (when(from), when(to));
            values[0] = 0.0;
            for sample in 1..time.len() {
                let length = time[sample].min(to) - time[sample - 1].max(from);
                let mean = if discrete {
                    argument[sample - 1]
                } else {
                    argument[sample - 1].midpoint(argument[sample])
                };
                values[sample] = values[sample - 1] + if length > 0.0 { length * mean } else { 0.0 };
            }
        }
        FunctionalKind::At(moment) => {
            let moment = when(moment);
            let sample = time.partition_point(|&time| time <= moment).saturating_sub(1);
            values[sample..].fill(argument[sample]);
        }
        FunctionalKind::Peak => {
            (1..time.len()).for_each(|sample| values[sample] = values[sample].max(values[sample - 1]))
        }
    }
    values
}
