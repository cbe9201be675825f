//! What the fuzz targets check. The parsers are included by path, so that IPOPT is not built.

#[path = "../../src/expr/mod.rs"]
mod expr;
#[path = "../../src/model/mod.rs"]
mod model;
#[path = "../../src/parallel.rs"]
mod parallel;
#[path = "../../src/solution/mod.rs"]
mod solution;
#[path = "../../src/stack.rs"]
mod stack;

use std::path::PathBuf;
use std::{env, fs, process};

use model::{InputError, Problem, Source, Timeline};

/// A name of every kind, for an expression to use.
const MODEL: &str = "
time = { end = 10, start_date = 2021-03-01 }
sets = { age = ['a', 'b'], band = ['0-4', '5+'], k = 3 }
parameters = { p = 2, 'K[age, age]' = [[1, 2], [3, 4]] }
variables.v = {}
states = { x = { initial = 1 }, 'S[age]' = {} }
controls.u = { hold = 2 }
dynamics = { x = 'u', S = 0 }
objective.minimize = 0
";

/// Keys for any table, and further ones for a series. The length of the input picks a pair.
const KEYS: [(&str, &str); 8] = [
    ("", ""),
    ("combine = 'sum',", ""),
    ("combine = 'sum', fill = 0,", "every = 7"),
    ("combine = 'mean', missing = 'skip',", "every = 7"),
    ("where.at = 'a',", "weeks = 'iso'"),
    ("except.at = ['a', 1], value = 's',", ""),
    ("value = 's', index = 'at',", "time = ['year', 'week'], weeks = 'mmwr'"),
    ("sheet = 'Doses', fill = 0,", "value = 'doses'"),
];

/// Parses `text`, and lowers it as a definition, a constraint and an override.
pub fn expression(text: &str) {
    let span = expr::parse(text).map_or_else(|error| error.span, |syntax| syntax.span);
    assert!(text.get(span).is_some());
    let quoted = toml::Value::from(text);
    let problem =
        format!("{MODEL}define.d = {quoted}\nstages = [{{ end = 5, constraints.c = {quoted} }}, {{}}]");
    check(Source::from_text("fuzz.toml", &problem).build(&[]));
    let (name, value) = text.split_once('=').unwrap_or(("p", text));
    check(Source::from_text("fuzz.toml", MODEL).build(&[(name.to_owned(), value.to_owned())]));
}

/// Builds `text` as a problem file. One that names a data file is skipped, so that no path of the
/// fuzzer's invention is opened.
pub fn problem(text: &str) {
    if !["csv", "file", "\\u", "\\U", "\\x"].iter().any(|word| text.contains(word)) {
        let source = Source::from_text("fuzz.toml", text);
        check(source.build(&[]));
        check(source.build_symbolic(&[]));
    }
}

/// Reads `bytes` as each thing that a file may give, with each of [`KEYS`], and as a schedule of controls.
pub fn data(bytes: &[u8]) {
    let path: PathBuf = env::temp_dir().join(format!("epiopt-fuzz-{}.csv", process::id()));
    fs::write(&path, bytes).unwrap();
    let file = format!("csv = {}", toml::Value::from(path.to_str().unwrap()));
    let (keys, timed) = KEYS[bytes.len() % KEYS.len()];
    let csv = format!("{file}, {keys}");
    let readers = [
        format!("define = {{ 'M[age, k]' = {{ {csv} }}, 'N[age]' = {{ {csv} }}, n = {{ {csv} }} }}"),
        format!("define = {{ 'M[band, band]' = {{ {csv} }}, 'N[band]' = {{ {csv} }} }}"),
        format!("define.'M[band, band]' = {{ weights = {{ {file} }}, {csv} }}"),
        format!("series = {{ s = {{ {csv} {timed} }}, 'z[band]' = {{ {csv} {timed} }} }}"),
    ];
    for reader in readers {
        check(Source::from_text("fuzz.toml", &format!("{MODEL}{reader}")).build(&[]));
    }
    check(Source::from_text("fuzz.toml", &MODEL.replace("k = 3", &format!("k = {{ {file} }}"))).build(&[]));
    for text in [MODEL.to_owned(), MODEL.replace("dynamics", "update")] {
        let problem = Source::from_text("fuzz.toml", &text).build(&[]).unwrap();
        if let Ok(schedule) = model::read_controls(&problem, &path) {
            assert!(schedule.time.is_sorted() && schedule.controls[0].len() == schedule.time.len());
        }
    }
    fs::remove_file(path).unwrap();
}

/// A problem is whole, and a refusal says why.
fn check(outcome: Result<Problem, InputError>) {
    match outcome {
        Ok(problem) => {
            let sizes = (problem.states.len(), problem.controls.len());
            assert!(problem.stages.iter().all(|stage| (stage.dynamics.len(), stage.bounds.len()) == sizes));
            assert!(!Timeline::new(&problem, &problem.variable_guesses()).segments.is_empty());
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}
