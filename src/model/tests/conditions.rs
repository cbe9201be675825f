//! Conditions, and the times at which expressions of the time change.

use std::f64::consts::PI;

use super::{assert_refused, load, rates};
use crate::model::Timeline;

/// Where the state `x` is 2, and the time 7 of 10.
fn value(text: &str) -> f64 {
    rates(&load(&format!("[dynamics]\nx = \"{text}\"")), 0)[0]
}

/// The inner breaks of a problem that runs to 1000, and has `tables`.
fn breaks(tables: &str) -> Vec<f64> {
    let problem = load(&format!("[time]\nend = 1000\n{tables}"));
    let timeline = Timeline::for_simulation(&problem, &problem.variable_guesses());
    timeline.segments.iter().skip(1).map(|segment| segment.from).collect()
}

fn rate(text: &str) -> String {
    format!("[dynamics]\nx = '{text}'")
}

#[test]
fn logic_binds_as_in_r_and_python() {
    for (text, expected) in [
        ("if(x > 1 or x > 5 and x > 9, 3, 4)", 3.0),
        ("ifelse(!x > 1 | (x == 2) & (t != 3.5), 3, 4)", 3.0),
        ("if(not x >= 2 || x < 2, 3, 4)", 4.0),
        ("if(1 < x <= 2 && 6 < t < 8, 3, 4)", 3.0),
        ("if(x - 2, 3, 4) + 10*(t > 5)", 14.0),
        ("floor(-x/3) + ceil(t/2) + sign(-x)", 2.0),
        ("mod(t, 4) + mod(-x, 5)", 6.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn the_branch_not_taken_may_be_undefined() {
    assert_eq!(value("if(x > 3, sqrt(x - 3), 1) + if(t < 8, 1, log(t - 8)) + if(0 > 0, 0/0, 1)"), 3.0);
    let shifted = "[sets]\nk = 2\n[states]\n'E[k]' = {}\n[dynamics]\n'E[i]' = 'if(i > 1, E[i - 1], 0)'";
    assert_eq!(rates(&load(shifted), 0), [0.0, 2.0]);
    assert_refused(&[(&rate("if(1 > 0, 1, bta)"), "unknown name `bta`")]);
}

#[test]
fn labels_compare_in_conditions_and_sums() {
    let text = "[sets]\nage = ['a1', 'a2', 'a3']\n[states]\n'S[age]' = {}\n[dynamics]
        'S[a]' = \"if(a == 'a1', 100, 0) + sum(S[b] for b in age if b != a and not b == 'a2')\"";
    assert_eq!(rates(&load(text), 0), [104.0, 6.0, 2.0]);
}

#[test]
fn a_name_of_the_file_wins_over_a_new_word() {
    let text = "[parameters]\nor = 2\nnot = 3\nmod = 5\n[define]\nfloor = 'x'\n[dynamics]\nx = 'not*or - mod + floor(t)'";
    assert_eq!(rates(&load(text), 0), [3.0]);
}

#[test]
fn each_change_of_a_condition_on_time_is_a_break() {
    assert_eq!(breaks(&rate("if(t <= 23.5, 1, 2) + (400 < t < 400.001)")), [23.5, 400.0, 400.001]);
    assert_eq!(breaks(&rate("if(mod(t, 365) < 0.25, 1, 0)")), [0.25, 365.0, 365.25, 730.0, 730.25]);
    let series = "[series]\ns = { times = [0, 800], values = [0, 8], interpolate = 'linear' }\n";
    assert_eq!(breaks(&format!("{series}{}", rate("if(s > 2, 1, 0)"))), [200.0, 800.0]);
    let found = breaks(&rate("if(sin(t/200) > 0.999999, 1, 0)"));
    let expected = [-1.0, 1.0].map(|side| 200.0 * (PI / 2.0 + side * 0.999_999_f64.acos()));
    assert!(found.len() == 2 && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{found:?}");
}

#[test]
fn a_pulse_makes_breaks_wherever_it_is_written() {
    let pulse = "max(0, 1 - abs(t - 400)/0.5)";
    for tables in [
        rate(&format!("-x*{pulse}")),
        format!("[controls]\nu = {{ max = '{pulse}' }}"),
        format!("[constraints]\nc = 'x >= {pulse}'"),
        format!("[objective]\nminimize = 'integral(x*{pulse})'"),
        format!("[variables]\nday = {{ guess = 400 }}\n{}", rate(&pulse.replace("400", "day"))),
    ] {
        assert_eq!(breaks(&tables), [399.5, 400.0, 400.5], "{tables}");
    }
}

#[test]
fn a_narrow_bump_is_fenced_in_and_a_slow_wave_is_not() {
    for bump in
        ["exp(-((t - 400)/0.01)^2)", "1/(1 + 1e4*(t - 400)^2)", "1/cosh(100*(t - 400))", "sin(pi*t/800)^1e8"]
    {
        let found = breaks(&rate(&format!("x*(sin(t) + 0.001*{bump})")));
        assert!(found.iter().any(|time| (399.8..400.0).contains(time)), "{bump}: {found:?}");
        assert!(found.iter().all(|time| (time - 400.0).abs() < 1.0), "{bump}: {found:?}");
    }
    assert_eq!(breaks(&rate("sin(t) + exp(-t/100) + sqrt(t) + cos(t/50)^2 + 1/(1 + t^2/1e4)")), [0.0; 0]);
}

#[test]
fn conditions_are_followed_past_the_guess_of_a_free_end() {
    let problem = load(&format!(
        "[time]\nend = 'T'\n[variables]\nT = {{ min = 1, guess = 2 }}\n{}",
        rate("if(t > 70, 1, 0)")
    ));
    assert_eq!(Timeline::new(&problem, &[100.0]).segments[0].to, 70.0);
}

#[test]
fn what_cannot_be_meant_is_refused_or_warned_of() {
    assert_refused(&[
        (&rate("floor(1e9*t)"), "too often"),
        (&rate("if(t > 1, 2)"), "three arguments"),
        (&rate("pmax(x, 0)"), "`max(a, b)`"),
        (&rate("x*time"), "the time is `t`"),
        (&rate("x <- 1"), "only the right-hand side"),
    ]);
    assert!(load(&rate("if(t == 5, 1, 0)")).warnings[0].contains("an instant"));
}
