//! Plans in levels against enumeration and closed forms.

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, number, numbers, repository_text};

fn run(text: &str, flags: &[&str]) -> Outcome {
    Folder::new()
        .write("p.toml", text)
        .run(&[&["solve", "p.toml", "--json", "--no-plots", "--starts", "1"], flags].concat())
}

#[track_caller]
fn solve(text: &str) -> Value {
    let result = run(text, &[]).exits(0).json();
    assert_eq!(result["verification"]["passed"], true);
    result
}

/// Four periods to bring `x` to `target`, with levels 0, 1 and 2 at the cost of their squares.
fn climb(rules: &str, target: &str) -> String {
    format!(
        "time.end = 4\nstates.x = {{ initial = 0 }}\ncontrols.u = {{ levels = [0, 1, 2], hold = 1{rules} }}\n\
         dynamics.x = 'u'\nconstraints.target = 'final(x) {target}'\nobjective.minimize = 'integral(u^2)'\n"
    )
}

/// In each reference, every plan was tried or ruled out.
#[test]
fn the_best_plan_is_found_under_a_cap_and_rules() {
    for (name, best) in
        [("fortnights-switches", 33.341_842), ("weeks-stay", 45.961_684), ("fishing-two-switches", 1.383_197)]
    {
        let result = solve(&repository_text(&format!("tests/data/levels/{name}.toml")));
        assert_close(number(&result["objective"]), best, 1e-6);
        assert!(number(&result["relaxed_objective"]) < best);
    }
}

/// A mixture of 1 and 2 costs 3 for each unit above 1, where u² would be cheaper.
#[test]
fn the_relaxed_objective_mixes_the_levels() {
    let result = solve(&climb("", ">= 5.5"));
    assert_close(number(&result["objective"]), 10.0, 1e-9);
    assert_close(number(&result["relaxed_objective"]), 8.5, 1e-4);
    assert_eq!(result["controls"].as_object().unwrap().len(), 1);
    assert_eq!(result["constraints"].as_object().unwrap().len(), 1);
}

/// With s from the levels, v = (5.5 − s)/4 costs 10·(5.5 − s)²/4, and the sum is least at s = 5.
#[test]
fn a_continuous_control_is_optimised_for_the_plan() {
    let text = climb("", "== 5.5").replace("'u'", "'u + v'\ncontrols.v = {}").replace("u^2", "u^2 + 10*v^2");
    let result = solve(&text);
    assert_close(number(&result["objective"]), 7.625, 1e-4);
    numbers(&result["controls"]["v"]).into_iter().for_each(|value| assert_close(value, 0.125, 1e-3));
}

#[test]
fn a_plan_may_meet_jumps_conditions_and_the_bounds_of_stages() {
    // Only the last period is free to reach 2, and what is gained before the jump is halved.
    let stages = "[[stages]]\nend = 3\ncontrols.u.max = 1.5\n[[stages]]\njump.x = 'x/2'";
    let text = climb("", ">= 3").replace("u^2", "u + if(u > 0, 10, 0)") + stages;
    assert_close(number(&solve(&text)["objective"]), 34.0, 1e-9);
}

#[test]
fn a_failure_says_whether_the_relaxation_is_feasible() {
    let between = run(&climb(", max_switches = 0", "== 5"), &[]).json();
    assert_eq!(between["status"], "infeasible");
    assert!(between["message"].as_str().unwrap().contains("is feasible"));
    assert_close(number(&between["relaxed_objective"]), 7.0, 1e-4);
    assert_close(number(&between["conflicts"][0]["relax_by"]), 1.0, 1e-6);

    let beyond = run(&climb("", ">= 9"), &[]).json();
    assert_eq!(beyond["status"], "infeasible");
    assert!(beyond["message"].as_str().unwrap().contains("infeasible too"));
    assert_eq!(beyond["conflicts"].as_array().unwrap().len(), 1);
    assert_close(number(&beyond["conflicts"][0]["relax_by"]), 1.0, 1e-3);
}

#[test]
fn a_policy_that_leaves_the_levels_is_said_to() {
    let policies = "policies.half.u = 1.5\npolicies.busy.u = 'if(t < 1, 1, 2)'";
    let result = solve(&(climb(", min_stay = 2, max_switches = 0", ">= 5") + policies));
    assert_eq!(result["policies"]["half"]["violates"], serde_json::json!(["u.levels"]));
    assert_eq!(result["policies"]["busy"]["violates"], serde_json::json!(["u.min_stay", "u.max_switches"]));
}

#[test]
fn rules_that_make_no_sense_are_refused() {
    let cases = [
        ("[0, 1, 2], hold = 1", "[0, 1, 2]", "needs `hold`"),
        ("[0, 1, 2]", "[]", "one or more numbers"),
        ("[0, 1, 2]", "[0, 'x']", "cannot use the state `x`"),
        ("levels = [0, 1, 2]", "min_stay = 2", "a control with `levels`"),
        ("hold = 1", "hold = 1, min_stay = -1", "cannot be -1"),
        ("hold = 1", "hold = 1, max_switches = 1.5", "cannot be 1.5"),
        ("hold = 1", "hold = 1, min = 0.2, max = 0.8", "allow none of its levels"),
    ];
    for (from, to, complaint) in cases {
        run(&climb("", ">= 1").replace(from, to), &[]).exits(2).complains(complaint);
    }
    run(&climb("", ">= 1"), &["--method", "sweep"]).exits(2).complains("`u` has levels");
}

#[test]
fn the_plan_is_in_steps_and_the_summary_prices_them() {
    let folder = Folder::new();
    let summary = folder.run(&["solve", "tiers", "--out", "out", "--starts", "1"]).exits(0).stdout;
    assert!(summary.contains("could be mixed") && summary.contains("not proved"), "{summary}");
    let result: Value = serde_json::from_str(&folder.read("out/solution.json")).unwrap();
    let (time, tier) = (numbers(&result["time"]), numbers(&result["controls"]["tier"]));
    assert!(tier.iter().all(|level| [0.0, 0.3, 0.6].contains(level)));
    for (time, _) in time.windows(2).zip(tier.windows(2)).filter(|(_, tier)| tier[0] != tier[1]) {
        assert!(time[0] == time[1] && time[0] % 14.0 == 0.0, "a change from {} to {}", time[0], time[1]);
    }
}

/// A discrete model with two indexed controls, each with its own levels and period, and delays.
struct Case {
    growth: f64,
    cap: f64,
    price: f64,
    delay: usize,
    stay: usize,
    switches: usize,
}

impl Case {
    const STEPS: usize = 12;
    const LEVELS: [&[f64]; 2] = [&[0.0, 0.2, 0.5], &[0.0, 0.3]];
    const HOLDS: [usize; 2] = [2, 3];

    fn text(&self) -> String {
        let Self { growth, cap, price, delay, stay, switches } = self;
        format!(
            "time.end = 12\nsets.k = ['a', 'b']\nstates.x = {{ initial = 1 }}\n\
             controls.'u[k]' = {{ levels = [[0, 0.2, 0.5], [0, 0.3]], hold = [2, 3], min_stay = {stay}, max_switches = {switches} }}\n\
             update.x = '''{growth}*x*(1 - lag(u['a'], {delay}))*(1 - u['b']) + 0.05*lag(x, 2)'''\n\
             constraints.cap = 'x <= {cap}'\nobjective.minimize = 'total(sum(u[i]^2 for i in k)) + {price}*peak(x)'"
        )
    }

    /// Every sequence of one control that obeys the rules, step by step.
    fn sequences(&self, control: usize) -> Vec<Vec<f64>> {
        let (levels, hold) = (Self::LEVELS[control], Self::HOLDS[control]);
        let level =
            |code: usize, step: usize| levels[code / levels.len().pow((step / hold) as u32) % levels.len()];
        let codes = 0..levels.len().pow((Self::STEPS / hold) as u32);
        let obeys = |values: &Vec<f64>| {
            let stays: Vec<usize> = values.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
            stays.len() <= self.switches + 1 && stays[..stays.len() - 1].iter().all(|&stay| stay >= self.stay)
        };
        codes.map(|code| (0..Self::STEPS).map(|step| level(code, step)).collect()).filter(obeys).collect()
    }

    fn cost(&self, a: &[f64], b: &[f64]) -> Option<f64> {
        let mut x = vec![1.0];
        for step in 0..Self::STEPS {
            let late = step.checked_sub(self.delay).map_or(0.0, |then| a[then]);
            x.push(self.growth * x[step] * (1.0 - late) * (1.0 - b[step]) + 0.05 * x[step.saturating_sub(2)]);
        }
        let peak = x.into_iter().fold(0.0, f64::max);
        (peak <= self.cap)
            .then(|| a.iter().chain(b).map(|level| level * level).sum::<f64>() + self.price * peak)
    }
}

#[test]
fn random_plans_agree_with_enumeration() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..8 {
        let (growth, cap, price) = (1.1 + 0.3 * rng.f64(), 1.5 + 3.0 * rng.f64(), 0.2 * rng.f64());
        let case = Case {
            growth,
            cap,
            price,
            delay: rng.usize(0..3),
            stay: rng.usize(1..6),
            switches: rng.usize(1..5),
        };
        let (first, second) = (case.sequences(0), case.sequences(1));
        let costs = first.iter().flat_map(|a| second.iter().filter_map(|b| case.cost(a, b)));
        println!("{}", case.text());
        assert_close(number(&solve(&case.text())["objective"]), costs.fold(f64::INFINITY, f64::min), 1e-9);
    }
}
