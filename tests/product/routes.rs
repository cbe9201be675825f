//! Shooting against other solvers' optima, closed forms and collocation, and the choice between the routes.

use serde_json::Value;

use crate::support::{Folder, assert_close, assert_within, json, number, numbers};

fn shoot(problem: &str, flags: &[&str]) -> Value {
    let result = json(&[&["solve", problem, "--route=shooting", "--starts=1"], flags].concat());
    assert_eq!((&result["status"], &result["route"]), (&"optimal".into(), &"shooting".into()));
    result
}

/// The values are those of `expected.csv`.
#[test]
fn shooting_finds_the_optima_of_stages_holds_budgets_peaks_and_discrete_time() {
    let optima = [
        ("vaccine-arrival", 3.185_954_1),
        ("weekly-plan", 10.75603),
        ("lockdown", 0.594_903),
        ("discrete-saitr", 74_742_913.0),
    ];
    for (problem, optimum) in optima {
        assert_close(number(&shoot(problem, &[])["objective"]), optimum, 1e-4);
    }
}

/// The values are from single shooting in CasADi, and from RK4 with complex-step slopes and SLSQP.
#[test]
fn a_network_and_an_ensemble_go_by_shooting_unasked_and_a_small_model_does_not() {
    for (problem, size, optimum) in [("regions", "n=40", 456_695.0), ("ensemble", "n=100", 20.024_559)] {
        let result = json(&["solve", problem, "--set", size, "--starts=1"]);
        assert_eq!(result["route"], "shooting");
        assert_close(number(&result["objective"]), optimum, 1e-4);
    }
    assert_eq!(json(&["solve", "lockdown", "--starts=1"])["route"], "collocation");
}

#[test]
fn the_costate_of_a_regulator_is_its_closed_form() {
    let folder = Folder::new();
    let text = "time.end = 1\nstates.x.initial = 1\ncontrols.u = {}\ndynamics.x = 'u'
        objective.maximize = '-integral(x^2 + u^2)'";
    let result = folder.write("x.toml", text).json(&["solve", "x.toml", "--route=shooting", "--starts=1"]);
    assert_close(number(&result["objective"]), -1_f64.tanh(), 1e-6);
    for (time, costate) in numbers(&result["time"]).into_iter().zip(numbers(&result["costates"]["x"])) {
        assert_within(costate, -2.0 * (1.0 - time).sinh() / 1_f64.cosh(), 1e-3);
    }
}

#[test]
fn shadow_prices_are_the_slopes_of_the_optimum() {
    let solve = |beds: f64| shoot("ensemble", &["--set=n=4", &format!("--set=beds={beds}")]);
    let prices =
        solve(0.002)["constraints"].as_object().unwrap().values().map(|c| number(&c["shadow_price"])).sum();
    let slope = (number(&solve(0.002_05)["objective"]) - number(&solve(0.001_95)["objective"])) / 1e-4;
    assert_close(prices, slope, 5e-3);
}

#[test]
fn a_supply_of_nothing_is_priced_at_its_first_unit() {
    let text = "time.end = 2\nstates.x.initial = 0\ndynamics.x = 'u + 3*v'\nobjective.maximize = 'final(x)'
        controls = { u = { min = 0, max = 1, hold = 1 }, v = { min = 0, max = 1, hold = 1 } }
        constraints.supply = 'integral(u + v) <= 0'";
    let result = Folder::new().write("x.toml", text).json(&["solve", "x.toml", "--route=shooting"]);
    assert_eq!(number(&result["objective"]), 0.0);
    assert_close(number(&result["constraints"]["supply"]["shadow_price"]), 3.0, 1e-9);
}

#[test]
fn a_limit_that_cannot_be_met_is_named_with_its_shortfall() {
    let text = "time.end = 1\nsets.k = 3\nstates.'x[k]'.initial = 0\ncontrols.u = { min = 0, max = 1, hold = 0.25 }
        dynamics.'x[i]' = 'i - u'\nconstraints.'cap[i in k]' = 'x[i] <= 1.5'\nobjective.minimize = 'integral(u^2)'";
    let folder = Folder::new();
    let result =
        folder.write("x.toml", text).run(&["solve", "x.toml", "--route=shooting", "--json"]).exits(1).json();
    assert_eq!(result["status"], "infeasible");
    assert_eq!(result["conflicts"].as_array().unwrap().len(), 1);
    assert_eq!(result["conflicts"][0]["constraint"], "cap[3]");
    assert_close(number(&result["conflicts"][0]["relax_by"]), 0.5, 1e-3);
}

#[test]
fn a_cap_out_of_a_budgets_reach_gives_alone_and_the_budget_is_named() {
    // x(1) = exp(1 − ∫u), which the budget leaves at √e or more.
    let text = "time.end = 1\nstates.x.initial = 1\ncontrols.u = { min = 0, max = 1, hold = 0.25 }
        dynamics.x = '(1 - u)*x'\nconstraints = { cap = 'x <= 1.2', budget = 'integral(u) <= 0.5' }
        objective.minimize = 'integral(u^2)'";
    let folder = Folder::new();
    let result =
        folder.write("x.toml", text).run(&["solve", "x.toml", "--route=shooting", "--json"]).exits(1).json();
    assert_eq!(result["message"], "no schedule within `budget` was found that meets `cap`");
    assert_close(number(&result["conflicts"][0]["relax_by"]), 0.5_f64.exp() - 1.2, 1e-3);
}

#[test]
fn shooting_says_why_it_does_not_apply() {
    Folder::new().run(&["solve", "minimum-time", "--route=shooting"]).exits(2).complains("a time is free");
}

#[test]
fn each_of_many_peaks_is_held_up_by_its_own_state() {
    // x[i] = i·(1 − u)·sin t peaks at i·(1 − u), so the cost u² + (1 − u)·mean(i)/20 is least at u = 0.5125.
    let text = "time.end = 3\nsets.k = 40\nstates.'x[k]'.initial = 0\ncontrols.u = { min = 0, max = 1, hold = 3 }
        dynamics.'x[i]' = 'i*(1 - u)*cos(t)'\nobjective.minimize = 'integral(u^2)/3 + sum(peak(x[i]) for i in k)/800'";
    let result =
        Folder::new().write("x.toml", text).json(&["solve", "x.toml", "--route=shooting", "--starts=1"]);
    assert_close(number(&result["objective"]), 0.5125 * 0.5125 + 0.4875 * 1.025, 1e-4);
}

/// Doses arrive weekly, each group takes only so many, and beds are few. Past its uptake the model has a pole.
const ROLLOUT: &str = "
    time.end = 112
    sets.age = 6
    parameters = { beta = 0.4, 'risk[a in age]' = '0.002*a^2' }
    series.delivered = { times = [0, 28, 56, 84], values = [0.005, 0.02, 0.04, 0.03], interpolate = 'step' }
    [states]
    'S[age]' = { initial = 0.99, min = 0 }
    'I[age]' = { initial = 0.004, min = 0 }
    'V[age]' = { initial = 0, max = 0.7 }
    H = { initial = 0.002 }
    stock = { initial = 0, min = 0 }
    [controls]
    'v[age]' = { min = 0, max = 0.1, hold = 7 }
    u = { min = 0, max = 0.6, hold = 7 }
    [flows]
    'S[a] -> I[a]' = { rate = 'beta*(1 - u)*sum(I[b] for b in age)/6', name = 'infection' }
    'S[a] ->' = 'v[a]/(1 - V[a])'
    'I[a] ->' = 0.2
    [dynamics]
    'V[a]' = 'v[a]'
    H = 'sum(0.2*risk[a]*I[a] for a in age) - H/10'
    stock = 'delivered - sum(v[a] for a in age)'
    [constraints]
    beds = 'H <= 0.0025'
    fatigue = 'integral(u) <= 35'
    [objective]
    minimize = 'integral(sum(risk[a]*infection[a] for a in age))'
";

#[test]
fn a_stock_uptakes_and_a_cap_together_give_the_optimum_and_the_price_of_collocation() {
    let folder = Folder::new();
    folder.write("x.toml", ROLLOUT).write("draws.csv", "beta\n0.36\n0.38\n0.4\n");
    for flags in [&[][..], &["--draws=draws.csv"]] {
        let [shot, collocated] = ["--route=shooting", "--route=collocation"]
            .map(|route| folder.json(&[&["solve", "x.toml", route, "--starts=1"], flags].concat()));
        assert_eq!(shot["status"], "optimal");
        assert_close(number(&shot["objective"]), number(&collocated["objective"]), 2e-4);
        assert_close(number(&shot["bounds"]["stock.min"]), number(&collocated["bounds"]["stock.min"]), 0.02);
    }
}

#[test]
fn a_held_control_may_be_delayed_by_part_of_a_period() {
    // Of the four periods, 1, 1, 0.7 and 0 arrive in time. The best u in each is half that share.
    let text = "time.end = 4\nstates.x.initial = 0\ncontrols.u = { min = 0, max = 1, hold = 1 }
        dynamics.x = 'lag(u, 1.3)'\nobjective.minimize = 'integral(u^2) - final(x)'";
    let result = Folder::new().write("x.toml", text).json(&["solve", "x.toml", "--route=shooting"]);
    assert_close(number(&result["objective"]), -(1.0 + 1.0 + 0.49) / 4.0, 1e-4);
}
