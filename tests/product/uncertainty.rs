//! `--draws` and `--sensitivities`, against closed forms and CasADi.

use serde_json::Value;

use crate::fit::data_file;
use crate::support::{Folder, assert_close, assert_within, json, number, numbers};

/// The least ∫u² that takes x to `goal` is u = goal/gain throughout.
const REACH: &str = "time.end = 1\nparameters = { gain = 2, goal = 1, cost = 1 }\nstates.x.initial = 0
controls.u = { min = 0, max = 9 }\ndynamics.x = 'gain*u'\nconstraints.reach = 'final(x) >= goal'
objective.minimize = 'cost*integral(u^2)'\noutputs.end = 'final(x)'\npolicies.steady.u = 0.4\n";

fn folder_with(problem: &str, draws: &str) -> Folder {
    let folder = Folder::new();
    folder.write("p.toml", problem).write("draws.csv", draws);
    folder
}

fn at(result: &Value, path: &str) -> f64 {
    number(result.pointer(path).unwrap_or_else(|| panic!("no {path}")))
}

/// The value is CasADi's, for the twenty worlds written out by hand.
#[test]
fn one_schedule_serves_twenty_worlds() {
    let solution = json(&["solve", &data_file("worlds.toml"), "--draws", &data_file("worlds.csv")]);
    assert_close(number(&solution["objective"]), 17.959_091, 2e-4);
    assert_eq!(at(&solution, "/draws/constraints/capacity/share_violated"), 0.0);
    assert!(at(&solution, "/draws/best_estimate/constraints/capacity/share_violated") > 0.2);
}

#[test]
fn the_worst_draw_sets_the_plan_and_the_mean_its_cost() {
    let folder = folder_with(REACH, "gain,cost,cases.k\n1,1,5\n2,2,5\n4,6,5\n");
    folder.run(&["solve", "p.toml", "--draws", "draws.csv", "--sensitivities", "--out", "out"]).exits(0);
    let solution: Value = serde_json::from_str(&folder.read("out/solution.json")).unwrap();
    let expected = [
        ("/objective", 3.0),
        ("/outputs/end", 7.0 / 3.0),
        ("/constraints/reach/shadow_price", 6.0),
        ("/policies/steady/objective", 0.48),
        ("/sensitivities/goal/derivative", 6.0),
        ("/sensitivities/gain/elasticity", -2.0),
        ("/draws/best_estimate/planned_objective", 0.5),
        ("/draws/best_estimate/constraints/reach/share_violated", 1.0 / 3.0),
    ];
    expected.into_iter().for_each(|(path, value)| assert_close(at(&solution, path), value, 1e-4));
    let page = folder.read("out/report.html");
    assert!(
        ["95% of the draws", "the plan for the best estimate", "10% more"]
            .iter()
            .all(|text| page.contains(text))
    );

    let simulation = folder.json(&["simulate", "p.toml", "--draws", "draws.csv", "--policy", "steady"]);
    assert_close(at(&simulation, "/draws/constraints/reach/share_violated"), 2.0 / 3.0, 1e-12);
    assert_close(at(&simulation, "/constraints/reach/excess"), 0.6, 1e-8);
    assert_close(*numbers(&simulation["draws"]["states"]["x"]["median"]).last().unwrap(), 0.8, 1e-8);
}

#[test]
fn draws_may_move_a_stage_and_a_bound() {
    // u may act from time 0.5 in every draw, and at most at 0.3.
    let problem = "time.end = 1\nparameters = { opens = 0.1, most = 1 }\nstates.x.initial = 0
        controls.u = { min = 0, max = 'most' }\ndynamics.x = 'u'\nobjective.maximize = 'final(x)'
        stages = [{ end = 'opens', controls.u.max = 0 }, {}]";
    let solution = folder_with(problem, "opens,most\n0.2,0.3\n0.5,2\n0.2,1\n").json(&[
        "solve",
        "p.toml",
        "--draws",
        "draws.csv",
    ]);
    assert_close(number(&solution["objective"]), 0.15, 1e-5);
}

#[test]
fn mistakes_in_the_draws_are_shown_at_their_place() {
    let cases = [
        ("gain,gaol\n1,1\n", "draws.csv:1:6: unknown parameter `gaol`"),
        ("gain,goal\n1,1\n2,x\n", "draws.csv:3:3: the cell for `goal` is `x`"),
        ("last\n1\n-1\n", "the problem is not valid in draw 2"),
        ("last\n1\n2\n", "draws that differ in the end of the horizon"),
    ];
    let problem = REACH.replace("end = 1", "end = 'last'").replace("cost = 1", "cost = 1, last = 1");
    for (draws, message) in cases {
        folder_with(&problem, draws)
            .run(&["solve", "p.toml", "--draws", "draws.csv"])
            .exits(2)
            .complains(message);
    }
}

/// The values are central differences of CasADi's solves.
#[test]
fn every_route_gives_the_sensitivities_of_the_papers() {
    for flags in [["--route", "collocation"], ["--route", "shooting"], ["--method", "sweep"]] {
        let found = json(&[&["solve", "sveir", "--sensitivities"][..], &flags].concat());
        for (name, derivative) in [("beta", 2.406_957), ("gamma", -7.910_985), ("b", 0.024_175_17)] {
            assert_close(number(&found["sensitivities"][name]["derivative"]), derivative, 5e-3);
        }
    }
    let found = json(&["solve", "lockdown", "--sensitivities"]);
    assert_close(at(&found, "/sensitivities/budget/derivative"), -0.013_426_61, 5e-3);
    assert_close(
        at(&found, "/sensitivities/gamma/elasticity"),
        -2.797_837 * 0.25 / number(&found["objective"]),
        5e-3,
    );
}

#[test]
fn a_parameter_is_found_wherever_it_enters() {
    let grow = "states.x.initial = 0\ndynamics.x = 'u'\nobjective.maximize = 'final(x)'\n";
    let cheap = "dynamics.x = 'u'\ncontrols.u = {}\nobjective.minimize = 'integral(u^2)'\n";
    let hoard = "dynamics.x = 'u'\ncontrols.u = { min = -1, max = 1 }\nobjective.maximize = 'integral(x)'\n";
    let gated = "stages = [{ end = 'p', controls.u.max = 0 }, {}]";
    // Each with its optimum as a function of p, and the derivative at p = 2.
    let cases = [
        (format!("{grow}controls.u = {{ min = 0, max = 'p^2' }}"), "5p²", 20.0),
        (format!("{grow}controls.u = {{ min = 0, max = 3 }}\n{gated}"), "3(5 − p)", -3.0),
        (format!("{grow}controls.u = {{ min = 0, max = 'z' }}\nseries.z = {{ times = [0, 'p'], values = ['p', 1], interpolate = 'step' }}"), "p² + 5 − p", 3.0),
        (format!("{grow}controls.u = {{ min = 0, max = 1 }}\nconstraints.budget = 'integral(p*u) <= 3'"), "3/p", -0.75),
        (format!("{grow}controls.u = {{ min = 0, max = 'v' }}\nvariables.v = {{ min = 0, max = 'p' }}"), "5p", 5.0),
        (format!("{grow}controls.u = {{ min = 0, max = 1 }}\nstages = [{{ end = 1 }}, {{ jump.x = 'p^2*x' }}]"), "p² + 4", 4.0),
        (format!("{cheap}states.x = {{ initial = 'p', final = 0 }}"), "p²/5", 0.8),
        (format!("{cheap}states.x = {{ initial = 0, final = '2*p' }}"), "4p²/5", 3.2),
        (format!("{cheap}states.x.initial = 0\nconstraints.early = 'at(x, p) >= 1'"), "1/p", -0.25),
        (format!("{hoard}states.x = {{ initial = 0, max = 'p' }}"), "5p − p²/2", 3.0),
        (format!("{hoard}states.x.initial = 0\nconstraints.roof = '-9 <= p*x <= 2'"), "10/p − 2/p²", -2.0),
        ("states.x.initial = 1\ncontrols.u = { min = 0, max = 1 }\nupdate.x = 'p*x + u'\nobjective.maximize = 'final(x)'".to_owned(), "1 + p + … + p⁵", 129.0),
    ];
    for (model, optimum, derivative) in cases {
        println!("{optimum}");
        let found = folder_with(&format!("time.end = 5\nparameters.p = 2\n{model}"), "").json(&[
            "solve",
            "p.toml",
            "--sensitivities",
        ]);
        assert_close(at(&found, "/sensitivities/p/derivative"), derivative, 5e-3);
    }
}

#[test]
fn a_derived_parameter_follows_and_a_whole_number_has_no_derivative() {
    let problem = REACH
        .replace("gain = 2,", "n = 2, half = 1, gain = '2*half', extra = 0,")
        .replace("'gain*u'", "'gain*u + extra'");
    let found =
        folder_with(&format!("{problem}sets.g = 'n'"), "").json(&["solve", "p.toml", "--sensitivities"]);
    // The optimum is ((goal − extra)/gain)².
    for (name, derivative) in [("half", -0.5), ("gain", -0.25), ("extra", -0.5)] {
        assert_within(number(&found["sensitivities"][name]["derivative"]), derivative, 1e-4);
    }
    assert!(found["sensitivities"]["n"]["derivative"].is_null());
}
