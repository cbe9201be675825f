//! Equations as people type them.

use super::*;

#[test]
fn greek_names_and_pasted_signs_work_with_or_without_quotes() {
    let problem = load("[parameters]\nβ = 3\n\"µ\" = 1\nR₀ = 4\n[dynamics]\nx = \"−𝛽 × x · μ + R0 + x²\"");
    assert_eq!(rates(&problem, 0), [2.0]);
    assert_eq!(problem.parameters.keys().collect::<Vec<_>>(), ["β", "µ", "R₀"]);
}

#[test]
fn values_need_no_quotes() {
    let problem = load(
        "sets.age = [young, old]
         [parameters]
         a = 1/8   # a week and a day
         b = .5
         w[age] = [1/4, max(1, 2)]
         [states]
         x = { initial = 1 - a, min = 0 }
         [dynamics]
         x = -b*x*sum(w[g] for g in age)",
    );
    assert_eq!(problem.parameters.values().collect::<Vec<_>>(), [&0.125, &0.5, &0.25, &2.0]);
    assert_eq!(
        (sample(&problem, problem.states[0].initial.unwrap()), rates(&problem, 0)),
        (0.875, vec![-2.25])
    );
}

#[test]
fn what_a_word_processor_does_to_a_file_is_undone() {
    let problem = load("```toml\ntitle = “Paris”\n[dynamics]\n\u{A0}x\u{A0}= “–3*x”\n```");
    assert_eq!((problem.title.as_deref(), rates(&problem, 0)), (Some("Paris"), vec![-6.0]));
}

#[test]
fn an_equation_may_be_keyed_as_a_derivative() {
    for key in ["dx/dt", "\"dx/dt\"", "\"d x / dt\"", "\"dx(t)/dt\"", "x'", "\"x'(t)\"", "dx"] {
        assert_eq!(rates(&load(&format!("[dynamics]\n{key} = 5")), 0), [5.0], "{key}");
    }
    assert_eq!(rates(&load("[update]\n'x(t+1)' = 'x(t)/2'"), 0), [1.0]);
    assert_refused(&[("[dynamics]\nx = 1\ndx/dt = 2", "says again")]);
    assert!(errors("[update]\ndx/dt = 1")[0].message().contains("unknown state"));
}

#[test]
fn a_state_may_be_written_as_a_function_of_time() {
    let text = "sets.k = 1\ncontrols.'u[k]' = {}\n[dynamics]\nx = 'x(t)*u[1](t) + ln(x/2)'";
    assert_eq!(rates(&load(text), 0), [1.0]);
}

#[track_caller]
fn assert_warns(problem: &Problem, words: &str) {
    assert!(matches!(&problem.warnings[..], [warning] if warning.contains(words)), "{:?}", problem.warnings);
}

#[test]
fn a_strict_inequality_includes_its_limit() {
    for (strict, plain) in [("x < 1", "x <= 1"), ("x > 1", "x >= 1"), ("0 < x <= 1", "0 <= x <= 1")] {
        let [strict, plain] = [strict, plain].map(|text| load(&format!("constraints.c = '{text}'")));
        assert_eq!(format!("{:?}", scope(&strict, "c")), format!("{:?}", scope(&plain, "c")));
        assert_warns(&strict, "read as `<=`");
    }
}

#[test]
fn pi_may_name_a_rate() {
    let problem = load("parameters.pi = 0.25\n[dynamics]\nx = 'pi*x + cos(π)'");
    assert_eq!(rates(&problem, 0), [-0.5]);
    assert_warns(&problem, "hides the constant");
}

#[test]
fn a_series_is_linear_unless_it_says_otherwise() {
    let problem = load("series.s = { times = [0, 8], values = [0, 16] }\n[dynamics]\nx = 's'");
    assert_eq!(rates(&problem, 0), [14.0]);
    assert_warns(&problem, "taken as \"linear\"");
}

#[test]
fn what_cannot_be_accepted_is_shown_with_its_fix() {
    let cases = [
        ("beta x", "`beta*x`"),
        ("2x", "`2*x`"),
        ("betax", "`beta*x`"),
        ("beta(1 - x)", "`beta*(1 - x)`"),
        ("x(0)", "`initial(x)`"),
        ("e^x", "`exp(x)`"),
        ("Exp(x)", "`exp`"),
        ("|x|", "`abs(x)`"),
        ("5%", "0.05"),
        ("0,5*x", "with a point"),
        ("t > 3", "`if(condition, a, b)`"),
        ("max(x)", "`peak(x)`"),
    ];
    for (equation, fix) in cases {
        assert_refused(&[(&format!("parameters.beta = 1\n[dynamics]\nx = '{equation}'"), fix)]);
    }
    assert_refused(&[("[time]\nend = 100 days", "takes no unit"), ("[states]\nx = 0.99", "initial = 0.99")]);
}
