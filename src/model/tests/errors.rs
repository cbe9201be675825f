//! Mistakes, and how they are reported.

use super::*;
use crate::model::limits::MAX_ERRORS;

fn positions(text: &str) -> Vec<(usize, usize)> {
    errors(text).iter().filter_map(Diagnostic::position).collect()
}

#[test]
fn an_error_shows_its_place_its_line_its_cause_and_a_fix() {
    let expected = "\
test.toml:3:9: unknown name `gama`
    3 | x = \"−β*gama*x\"
      |         ^^^^
 help: did you mean `gamma`?";
    assert_eq!(
        errors("parameters = { 'β' = 1, gamma = 2 }\n[dynamics]\nx = \"−β*gama*x\"")[0].to_string(),
        expected
    );
}

#[test]
fn places_are_exact_in_every_kind_of_string() {
    assert_eq!(positions("[define]\na = \"\"\"\n1 + \\\n   2 + nope\"\"\""), [(4, 8)]);
    assert_eq!(positions("[define]\na = \"\\u0031 +\\tnope\""), [(2, 16)]);
    assert_eq!(positions("[define]\nβ = 1/7 + nope\r\nγ = “1 + nope”"), [(2, 11), (3, 10)]);
}

#[test]
fn all_the_errors_of_a_file_are_reported_once_each_in_order() {
    let text = "titel = 'x'
sets.k = 50
parameters.a = '1 +'
[define]
'd[k]' = 'one + a + two'
e = 'd[1]'
[states]
x = { inital = 1 }
y = {}";
    assert_eq!(positions(text), [(1, 1), (3, 19), (5, 11), (5, 21), (8, 7), (9, 1)]);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let lines: Vec<String> = (0..500).map(|k| format!("define.d{k} = 'nope'")).collect();
    let found = errors(&lines.join("\n"));
    assert_eq!(found.len(), MAX_ERRORS + 1);
    assert!(found[MAX_ERRORS].message().contains("more errors"));
}

#[test]
fn mistakes_in_the_toml_are_placed_on_their_own_line() {
    assert_eq!(positions("[controls]\nu = { min = 0\nv = { min = 0 }"), [(2, 5)]);
    assert_refused(&[
        ("title = \"open", "close the quote"),
        ("[parameters]\na = 1\na = 2", "`a` is given twice"),
        ("parameters.a = { csv = \"data\\contacts.csv\" }", "with `/`"),
        ("just words", "`name = value`"),
    ]);
}

#[test]
fn a_misspelt_table_causes_no_further_errors() {
    assert_refused(&[
        ("[paramters]\nbeta = 1\n[dynamics]\nx = 'beta'", "did you mean `parameters`?"),
        ("[objective]\nminimise = 1", "did you mean `minimize`?"),
        ("controls.u = { upper = 1 }", "did you mean `max`?"),
    ]);
}

#[test]
fn what_a_file_lacks_is_named() {
    let lacks = |text| Source::from_text("a.toml", text).build(&[]).unwrap_err().to_string();
    assert!(lacks("# nothing").contains("the file is empty"));
    assert!(
        ["no [time]", "no states", "no equations"].iter().all(|part| lacks("title = 'x'").contains(part))
    );
    assert_refused(&[
        ("[time]", "no `end`"),
        ("[dynamics]", "`x` has no equation"),
        ("format = 2", "only `format = 1`"),
    ]);
}

#[test]
fn cycles_and_clashes_are_refused() {
    assert_refused(&[
        ("define = { a = 'b', b = 'c + 1', c = 'a' }", "a → b → c → a"),
        ("parameters.a = '2*a'", "a → a"),
        ("parameters.u = 1\ncontrols.u = {}", "already a parameter (test.toml:1:12)"),
    ]);
}

#[test]
fn each_kind_of_expression_takes_only_what_has_a_meaning_there() {
    assert_refused(&[
        ("parameters.p = 't'", "move this one to [define]"),
        ("define.d = '2*x'\nparameters.p = 'd'", "`d`, which depends on a state"),
        ("[time]\nend = 'x'", "a time cannot use the state `x`"),
        ("[dynamics]\nx = 'integral(x)'", "cannot use the functional"),
        ("[objective]\nminimize = 'x'", "`integral(x)` or `final(x)`"),
        ("outputs.o = 'integral(x - final(x))'", "the argument of a functional"),
        ("outputs.o = 'total(x)'", "use `integral`"),
        ("outputs.o = 'at(x)'", "`at(x, time)`"),
        ("constraints.c = 'x <= final(x)'", "holds once"),
        ("controls.u = {}\npolicies.p.u = 'u'", "a policy cannot use the control"),
        ("controls.u = { guess = 'x' }", "a guess cannot use"),
        ("policies.none = {}", "built in"),
    ]);
}

#[test]
fn malformed_constraints_are_refused() {
    assert_refused(&[
        ("constraints.c = 'x'", "compares nothing"),
        ("constraints.c = 'x != 1'", "cannot use `!=`"),
        ("constraints.c = '0 == x == 1'", "points one way"),
        ("constraints.c = 'x = 1'", "`==`"),
        ("constraints.c = '0 <= x >= 1'", "points one way"),
        ("constraints.c = 'x >= inf'", "no finite value"),
    ]);
}

#[test]
fn impossible_numbers_are_refused() {
    assert_refused(&[
        ("parameters.p = '1/0'", "not a finite number"),
        ("parameters.p = 'sqrt(-1)'", "NaN"),
        ("parameters.p = nan", "not a number"),
        ("parameters.p = 1e999", "too large"),
        ("parameters.p = true", "found true or false"),
        ("parameters.p = 2021-03-01", "no `start_date`"),
        ("parameters.p = inf\n[dynamics]\nx = '-p*x'", "is infinite"),
        ("variables.v = { min = 2, max = 1 }", "no value of `v`"),
        ("controls.u = { hold = 0 }", "above 0"),
        ("[states]\nx = { initial = -1, min = 0 }", "below its `min`"),
        ("[time]\nstart = 5\nend = 5", "after its start"),
        ("[time]\nend = 9\nstart_date = '01/02/2021'", "ambiguous"),
        ("outputs.o = 'at(x, 11)'", "outside the horizon"),
        ("outputs.o = 'integral(x, 5, 2)'", "backwards"),
        ("[time]\nend = 31-12-2021", "a date or arithmetic"),
        ("solver.tol = 0", "above 0"),
        ("solver.intervals = 2.5", "whole number"),
    ]);
    assert_eq!(
        load("[states]\nx = { initial = '1 - 0.9 - 0.1', min = 0 }").states[0].initial,
        Some(Expr::ZERO)
    );
}

#[test]
fn malformed_series_are_refused() {
    assert_refused(&[
        ("series.s = { times = [0, 1], values = [1], interpolate = 'step' }", "2 `times` but 1 `values`"),
        ("series.s = { times = [1, 1], values = [1, 2], interpolate = 'step' }", "must increase"),
        ("series.s = { times = [], values = [1], interpolate = 'step' }", "at least one"),
        ("series.s = { times = ['01/02/2021'], values = [1], interpolate = 'step' }", "a date or arithmetic"),
        ("series.s = { times = [0], values = [1], interpolate = 'linera' }", "did you mean `linear`?"),
        ("series.s = { csv = 'no-such-file.csv', interpolate = 'step' }", "no such file"),
    ]);
}

#[test]
fn discrete_time_takes_whole_steps() {
    let cases = [
        ("[time]\nend = 10.5", "steps of 1"),
        ("variables.T = { guess = 5 }\n[time]\nend = 'T'", "cannot use a variable"),
        ("outputs.o = 'at(x, 0.5)'", "steps of 1"),
        ("controls.u = { hold = 1.5 }", "whole number of steps"),
        ("controls.u = {}\noutputs.o = 'final(u)'", "has no control"),
    ];
    for (text, words) in cases {
        assert_refused(&[(&format!("{text}\n[update]\nx = 'x'"), words)]);
    }
}
