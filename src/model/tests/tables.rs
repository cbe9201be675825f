//! What each table means.

use std::f64::consts::PI;

use super::*;
use crate::model::{FunctionalKind, Relation, Rule, examples};
use crate::solution::Scheme;

#[test]
fn every_example_loads_by_its_bare_name_without_a_warning() {
    assert!(examples().len() >= 17);
    for example in examples() {
        let problem = Source::open(example.name()).unwrap().build(&[]).unwrap();
        assert_eq!(problem.warnings, [""; 0], "{}", example.name());
        assert_eq!(problem.title, Some(example.title()));
    }
}

#[test]
fn every_function_has_its_value() {
    let cases = [
        ("730/1/365", 2.0),
        ("exp(log(3))", 3.0),
        ("sqrt(abs(-16))", 4.0),
        ("sin(pi/6) + cos(pi/3) + tan(pi/4)", 2.0),
        ("asin(1) + acos(0.5) + atan(1)", PI * 13.0 / 12.0),
        ("atan2(1, -1)", PI * 0.75),
        ("sinh(log(2)) + 10*cosh(log(2)) + 100*tanh(log(2))", 73.25),
        ("min(3, 1, 2) + 10*max(4, 5)", 51.0),
        ("log10(1000) + log2(8) + pow(2, 3)", 14.0),
    ];
    for (text, expected) in cases {
        assert!(
            (load(&format!("parameters.p = '{text}'")).parameters["p"] - expected).abs() < 1e-13,
            "{text}"
        );
    }
}

#[test]
fn only_the_time_is_reserved() {
    let problem = load(
        "parameters = { lambda = 1, e = 2, E = 3, total = 4, max = 5, in = 6 }
         [dynamics]
         x = 'lambda + e*E + max(total, max) + in'
         [outputs]
         x = 'final(x)'
         [constraints]
         x = 'x <= 1'",
    );
    assert_eq!(rates(&problem, 0), [18.0]);
    assert_refused(&[("parameters.t = 1", "is the time")]);
}

#[test]
fn what_depends_on_an_override_follows_it() {
    let text = "sets.age = ['0-5', '60+']
                [parameters]
                total = 'sum(pop[a] for a in age) * scale'
                'pop[age]' = [1, 2]
                scale = 10";
    let total = |settings| load_with(text, settings).parameters["total"];
    assert_eq!(total(&[]), 30.0);
    assert_eq!(total(&[("scale", "1/2")]), 1.5);
    assert_eq!(total(&[("scale", "2*scale")]), 60.0);
    assert_eq!(total(&[("scale", "1"), ("scale", "2")]), 6.0);
    assert_eq!(total(&[("pop[60+]", "5")]), 60.0);
    assert_eq!(total(&[("pop", "[3, 4]"), ("pop['0-5']", "0")]), 40.0);
    assert_eq!(total(&[("pop", "4")]), 80.0);
    assert_ne!(load_with(text, &[("scale", "2")]).fingerprint, load(text).fingerprint);
}

#[test]
fn a_bad_override_is_named_with_a_suggestion() {
    let refusal = |name, value| {
        completed("parameters.beta = 1").build(&owned(&[(name, value)])).unwrap_err().to_string()
    };
    assert_eq!(refusal("bta", "2"), "--set bta=2: unknown parameter `bta`\n help: did you mean `beta`?");
    assert!(refusal("x", "2").contains("is a state, not a parameter"));
    assert!(refusal("beta", "0,5").contains("with a point"));
    assert!(refusal("beta", "").contains("empty"));
    assert!(refusal("beta", "nan").contains("not a number"));
}

#[test]
fn end_values_may_use_variables_states_and_functionals() {
    let problem = load(
        "variables.x0 = { min = 1, max = 5 }
         [dynamics]
         a = 0
         b = 0
         c = 0
         [states]
         a = { initial = '10 - b', final = '2*x0' }
         b = { initial = 'x0', final = 'sqrt(a)' }
         c = { final = 'initial(c)' }",
    );
    let values = |state: usize| {
        [problem.states[state].initial, problem.states[state].terminal]
            .map(|end| end.map(|end| sample(&problem, end)))
    };
    assert_eq!([values(0), values(1), values(2)], [[Some(7.0), Some(6.0)], [Some(3.0), None], [None, None]]);
    for name in ["b.final", "c.final"] {
        assert!(matches!(scope(&problem, name), Scope::Once(sides) if sides[0].relation == Relation::Equal));
    }
}

#[test]
fn bounds_that_are_not_plain_become_constraints() {
    let problem = load(
        "controls.u = { min = 't/10', max = '1/x' }
         [states]
         x = { initial = 1, min = 0, max = '1 + t' }",
    );
    assert_eq!((problem.states[0].min, problem.states[0].max), (0.0, f64::INFINITY));
    let bounds = problem.stages[0].bounds[0];
    assert_eq!([bounds.min, bounds.max].map(|bound| sample(&problem, bound)), [0.7, f64::INFINITY]);
    assert_eq!(path_limits(&problem, "x.max"), [[8.0]]);
    assert_eq!(path_limits(&problem, "u.max"), [[0.5]]);
}

#[test]
fn a_variable_may_be_bounded_by_another() {
    let problem = load("variables = { a = { guess = 3 }, b = { min = 'a + 1', max = 9 } }");
    assert_eq!((problem.variables[1].min, problem.variables[1].max), (f64::NEG_INFINITY, 9.0));
    assert!(
        matches!(scope(&problem, "b.min"), Scope::Once(sides) if sample(&problem, sides[0].right) == 4.0)
    );
}

#[test]
fn a_constraint_holds_once_if_nothing_in_it_runs() {
    let problem = load(
        "variables.v = {}
         define.cost = 'integral(x)'
         [constraints]
         band = '3 >= x >= 1'
         budget = 'cost <= 2'
         order = 'v <= 2'
         off = 'x <= inf'",
    );
    assert_eq!(path_limits(&problem, "band"), [[1.0, 3.0]]);
    assert!(["budget", "order"].iter().all(|name| matches!(scope(&problem, name), Scope::Once(_))));
    assert_eq!(problem.constraints.len(), 3);
}

#[test]
fn functionals_are_shared_and_idle_ones_dropped() {
    let problem = load(
        "define.idle = 'peak(x)'
         [outputs]
         a = 'integral(x) + 0*initial(x)'
         b = 'integral(x, 0, 10) + 10*at(x, 4)'",
    );
    assert_eq!(problem.functionals.len(), 2);
    assert!(matches!(problem.functionals[1].kind, FunctionalKind::At(time) if sample(&problem, time) == 4.0));
    assert_eq!(problem.terminal_value(problem.outputs["b"].expr, &[], &[1.0, 2.0]), 21.0);
}

#[test]
fn a_peak_may_be_used_only_where_a_lower_one_helps() {
    for objective in ["minimize = 'peak(x)^2 + integral(x)'", "maximize = '1 - max(peak(x), peak(-x))'"] {
        load(&format!("constraints.c = '2 >= peak(x)'\noutputs.low = '-peak(-x)'\n[objective]\n{objective}"));
    }
    assert_refused(&[
        ("[objective]\nmaximize = 'peak(x)'", "higher `peak`"),
        ("[objective]\nminimize = '(peak(x) - 1)^2'", "higher `peak`"),
        ("constraints.c = 'peak(x) == 1'", "higher `peak`"),
        ("constraints.c = '1 <= peak(x) <= 2'", "higher `peak`"),
    ]);
}

#[test]
fn series_take_expressions_and_dates() {
    let problem = load(
        "parameters.top = 8
         series.s = { times = [2021-02-27, '2021-03-01', 12], values = [0, 'top', 18], interpolate = 'linear' }
         [time]
         start_date = 2021-02-27
         end = 2021-03-31
         [dynamics]
         x = 's'",
    );
    assert_eq!(problem.series[0].times, [0.0, 2.0, 12.0]);
    assert_eq!((rates(&problem, 0)[0], sample(&problem, problem.stages[0].end)), (13.0, 32.0));
}

#[test]
fn policies_have_a_rule_for_every_control() {
    let problem = load(
        "controls = { u = {}, v = {} }
         policies.ramp.v = 't*x'
         policies.pid.u = { pid = 'x', target = 0.5, ki = 3 }",
    );
    let rule = |policy: usize, control: usize| match &problem.policies[policy].rules[control] {
        Rule::Feedback(rule) => vec![sample(&problem, rule[0])],
        Rule::Pid { error, kp, ki, kd } => vec![sample(&problem, error[0]), *kp, *ki, *kd],
        Rule::Share | Rule::Optimum => Vec::new(),
    };
    assert_eq!(problem.policies[0].name, "none");
    assert_eq!([rule(0, 0), rule(1, 0), rule(1, 1)], [[0.0], [0.0], [14.0]]);
    assert_eq!(rule(2, 0), [1.5, 1.0, 3.0, 0.0]);
}

#[test]
fn the_solver_table_sets_defaults() {
    let solver = load("solver = { scheme = 'hermite-simpson', intervals = '2*50', tol = 1e-6 }").solver;
    assert_eq!(
        (solver.scheme, solver.intervals, solver.tol),
        (Some(Scheme::HermiteSimpson), Some(100), Some(1e-6))
    );
}

#[test]
fn a_symbolic_build_keeps_parameters_in_the_equations_only() {
    let text = "parameters = { a = 2, b = '3*a' }\ndefine.d = 'b'\n[time]\nend = 'd'\n[dynamics]\nx = 'd*x'";
    let problem = completed(text).build_symbolic(&[]).unwrap();
    let stage = &problem.stages[0];
    assert_eq!(problem.graph.symbols(&[stage.dynamics[0].expr]), [Symbol::State(0), Symbol::Parameter(1)]);
    assert_eq!(problem.graph.as_constant(stage.end), Some(6.0));
}

#[test]
fn what_is_unused_is_warned_of() {
    let problem = load("parameters.spare = 1\ncontrols.u = {}\noutputs.effort = 'integral(u)'");
    assert_eq!(
        problem.warnings,
        [
            "test.toml:1:12: the parameter `spare` is never used",
            "test.toml:2:10: the control `u` affects nothing"
        ]
    );
}
