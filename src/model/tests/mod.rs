//! The loader, from text to a `Problem` or to its errors.

mod conditions;
mod data;
mod errors;
mod flows;
mod indices;
mod properties;
mod stages;
mod tables;
mod typing;

use super::{Comparison, Diagnostic, Problem, Scope, Source};
use crate::expr::{Expr, Symbol};

/// Each part, unless the text under test has a table of that name.
const DEFAULTS: [(&str, &str); 4] = [
    ("[time]", "end = 10"),
    ("[states]", "x = { initial = 1 }"),
    ("[dynamics]", "x = \"-x\""),
    ("[objective]", "minimize = 0"),
];

/// `text`, followed by what it lacks of a whole problem.
fn completed(text: &str) -> Source {
    let is_lacking =
        |table: &str| !(text.contains(table) || (table == "[dynamics]" && text.contains("[update]")));
    let rest =
        DEFAULTS.iter().filter(|(table, _)| is_lacking(table)).flat_map(|&(table, body)| [table, body]);
    Source::from_text("test.toml", &[text].into_iter().chain(rest).collect::<Vec<_>>().join("\n"))
}

fn owned(settings: &[(&str, &str)]) -> Vec<(String, String)> {
    settings.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect()
}

#[track_caller]
fn load_with(text: &str, settings: &[(&str, &str)]) -> Problem {
    match completed(text).build(&owned(settings)) {
        Ok(problem) => problem,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
fn load(text: &str) -> Problem {
    load_with(text, &[])
}

#[track_caller]
fn errors(text: &str) -> Vec<Diagnostic> {
    let Err(error) = completed(text).build(&[]) else { panic!("accepted:\n{text}") };
    error.diagnostics().to_vec()
}

/// Asserts that each text has exactly one error, whose message or help holds the words beside it.
#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    for &(text, words) in cases {
        let found = errors(text);
        let says = |error: &Diagnostic| {
            error.message().contains(words) || error.help().is_some_and(|help| help.contains(words))
        };
        assert!(found.len() == 1 && says(&found[0]), "{text}\nshould say {words:?}, but says {found:#?}");
    }
}

/// A running expression where the states are 2, 3, 4, …, the controls 0.5, the variables their
/// guesses and the time 7.
fn sample(problem: &Problem, expr: Expr) -> f64 {
    problem.graph.evaluate(expr, |symbol| match symbol {
        Symbol::State(position) => 2.0 + position as f64,
        Symbol::Control(_) => 0.5,
        Symbol::Variable(position) => problem.variables[position].guess,
        Symbol::Series(position) => problem.series[position].value(7.0, 7.0),
        Symbol::Time => 7.0,
        _ => f64::NAN,
    })
}

/// The equations of one stage, by [`sample`].
fn rates(problem: &Problem, stage: usize) -> Vec<f64> {
    problem.stages[stage].dynamics.iter().map(|formula| sample(problem, formula.expr)).collect()
}

fn scope<'p>(problem: &'p Problem, name: &str) -> &'p Scope {
    &problem.constraints.iter().find(|constraint| constraint.name == name).unwrap().scope
}

/// The right-hand sides of a path constraint in each stage, by [`sample`].
#[track_caller]
fn path_limits(problem: &Problem, name: &str) -> Vec<Vec<f64>> {
    let Scope::Path(stages) = scope(problem, name) else { panic!("`{name}` holds once") };
    let limits = |sides: &Vec<Comparison>| sides.iter().map(|side| sample(problem, side.right)).collect();
    stages.iter().map(limits).collect()
}
