//! Policies that share or follow the optimum, the plan's table, and planning again from part of it.

use serde_json::Value;

use crate::support::{Folder, assert_close, assert_within, number, numbers};

/// Each week 70 doses arrive. A dose is worth its group's `value` for each day that is left, and the
/// old can take only 105. So the best plan gives 10 a day to the old for a week and a half.
const CLINIC: &str = r#"
[time]
start_date = 2027-01-04
end = 28

[sets]
age = ["young", "adult", "old"]

[parameters]
"value[age]" = [1, 2, 5]
"people[age]" = [700, 1400, 105]

[states]
"V[a in age]" = { initial = 0, max = "people[a]" }
stock = { initial = 0, min = 0 }
rest = { initial = 0 }

[controls]
"doses[age]" = { min = 0, max = 400000, hold = 7 }
leave = { min = 0, max = 1, hold = 7 }

[dynamics]
"V[a]" = "doses[a]"
stock = "10 - sum(doses[a] for a in age)"
rest = "leave"

[constraints]
holidays = "integral(leave) <= 10.5"

[objective]
maximize = "integral(rest + sum(value[a]*V[a] for a in age))"

[policies.by_value]
"doses[a]" = { share = 10, priority = "value[a]", up_to = "(people[a] - V[a])/7" }
leave = { from = "optimum" }

[policies.pro_rata]
"doses[a]" = { share = 10, weights = "4 - value[a]/2", up_to = "people[a]/210" }

[labels]
objective = "Days protected"
doses = { text = "Vaccinations", unit = "people a day" }
"doses['old']" = "Over 75"
stock = { text = "In stock", unit = "doses" }
"#;

/// Doses of 10 a day over the four weeks count for 1715, 1225, 735 and 245 days, and leave for a tenth.
const OPTIMUM: f64 = 5.0 * (1715.0 + 612.5) + 2.0 * (612.5 + 735.0 + 245.0) + (171.5 + 61.25);

fn clinic() -> Folder {
    let folder = Folder::new();
    folder.write("clinic.toml", CLINIC);
    folder
}

fn rows(text: &str) -> Vec<Vec<String>> {
    text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

#[test]
fn the_plan_has_a_dated_row_for_each_week() {
    let folder = clinic();
    let summary = folder.run(&["solve", "clinic.toml", "--out", "out", "--no-plots"]).exits(0).stdout;
    let plan = rows(&folder.read("out/plan.csv"));
    assert_eq!(plan[0], ["from", "to", "doses[young]", "doses[adult]", "doses[old]", "leave", "date"]);
    let weeks = [
        [0., 7., 0., 0., 10., 1.],
        [7., 14., 0., 5., 5., 0.5],
        [14., 21., 0., 10., 0., 0.],
        [21., 28., 0., 10., 0., 0.],
    ];
    assert_eq!(plan.len(), 1 + weeks.len());
    for (row, week) in plan[1..].iter().zip(weeks) {
        row.iter()
            .zip(week)
            .for_each(|(cell, expected)| assert_within(cell.parse().unwrap(), expected, 1e-3));
    }
    assert_eq!([&plan[1][6], &plan[4][6]], ["2027-01-04", "2027-01-25"]);
    assert!(folder.read("out/trajectory.csv").ends_with(",2027-02-01\n"));

    let summary = summary.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in [
        "adult Over 75 Total leave",
        "11 Jan to 17 Jan 5 5 10 0.5",
        "In all (people) 175 105 280",
        "None for young.",
    ] {
        assert!(summary.contains(phrase), "{phrase:?} is not in {summary}");
    }
    let replayed = folder.json(&["simulate", "clinic.toml", "--controls", "out/plan.csv"]);
    assert_close(number(&replayed["objective"]), OPTIMUM, 1e-4);
}

#[test]
fn without_holds_the_plan_has_a_row_for_each_arc_and_its_jumps_are_sharp() {
    let folder = Folder::new();
    folder.json(&["solve", "lockdown", "--out", "out"]);
    let levels: Vec<String> =
        rows(&folder.read("out/plan.csv")).into_iter().map(|row| row[2].clone()).collect();
    assert_eq!(levels, ["u", "0.0", "0.5", "0.0"]);
}

#[test]
fn a_rule_shares_out_a_total_and_another_follows_the_optimum() {
    let folder = clinic();
    let solution = folder.json(&["solve", "clinic.toml"]);
    assert_close(number(&solution["objective"]), OPTIMUM, 1e-4);
    // Filling the most valuable group first is the optimum itself. Its stock is 0 but for rounding.
    assert_close(number(&solution["policies"]["by_value"]["objective"]), OPTIMUM, 1e-4);
    assert_eq!(solution["policies"]["by_value"]["violates"], serde_json::json!([]));
    assert_close(
        number(&folder.json(&["simulate", "clinic.toml", "--policy", "by_value"])["objective"]),
        OPTIMUM,
        1e-4,
    );

    // The weights are 3.5, 3 and 1.5. The old are full at 0.5, then the young at 10/3, and adults take the rest.
    let shared = folder.json(&["simulate", "clinic.toml", "--policy", "pro_rata"]);
    for (group, expected) in [("young", 10.0 / 3.0), ("adult", 9.5 - 10.0 / 3.0), ("old", 0.5)] {
        assert_close(numbers(&shared["controls"][format!("doses[{group}]")])[0], expected, 1e-12);
    }
}

#[test]
fn a_total_that_uses_an_index_is_shared_within_it() {
    let text = r#"
        time.end = 1
        sets = { region = 2, age = 2 }
        parameters."supply[region]" = [6, 6]
        states.x.initial = 0
        controls."v[region, age]" = { min = 0 }
        dynamics.x = "sum(sum(v[r, a] for a in age) for r in region)"
        policies.local."v[r, a]" = { share = "supply[r]", weights = "a" }
        policies.national."v[r, a]" = { share = "sum(supply[r] for r in region)", priority = "r" }
    "#;
    let folder = Folder::new();
    folder.write("regions.toml", text);
    let parts = |policy: &str| -> Vec<f64> {
        let controls = &folder.json(&["simulate", "regions.toml", "--policy", policy])["controls"];
        ["v[1,1]", "v[1,2]", "v[2,1]", "v[2,2]"].iter().map(|name| numbers(&controls[name])[0]).collect()
    };
    assert_eq!(parts("local"), [2.0, 4.0, 2.0, 4.0]);
    assert_eq!(parts("national"), [0.0, 0.0, 6.0, 6.0]);
}

#[test]
fn a_states_bound_has_a_price_and_noise_has_no_arc() {
    let solution = clinic().json(&["solve", "clinic.toml"]);
    // A dose lent from the start goes to the old a week sooner, and then to an adult: 5·7 + 2·17.5.
    assert_close(number(&solution["bounds"]["stock.min"]), -70.0, 1e-2);
    // One more of the old takes an adult's dose in the second week, with 17.5 days left.
    assert_close(number(&solution["bounds"]["V[old].max"]), (5.0 - 2.0) * 17.5, 1e-2);
    let as_constraint = CLINIC
        .replace("initial = 0, min = 0", "initial = 0")
        .replace("holidays =", "supply = 'stock >= 0'\nholidays =");
    let stated = Folder::new().write("clinic.toml", as_constraint).json(&["solve", "clinic.toml"]);
    assert_close(number(&stated["constraints"]["supply"]["shadow_price"]), -70.0, 1e-2);
    assert_eq!(solution["bounds"].as_object().unwrap().len(), 2);
    assert_eq!(
        solution["arcs"]["doses[young]"],
        serde_json::json!([{ "kind": "lower", "from": 0.0, "to": 28.0 }])
    );
}

fn replanned(folder: &Folder, problem: &str, file: &str, until: &str) -> Value {
    folder.json(&["solve", problem, "--keep", file, "--until", until, "--out", "again"])
}

#[test]
fn planning_again_from_the_optimum_gives_the_same_optimum() {
    // Within a full lockdown, after its budget is spent, on a hospital limit, by weeks, and by steps.
    let cases = [
        ("lockdown", "trajectory.csv", "20"),
        ("lockdown", "plan.csv", "60"),
        ("flatten-the-curve", "trajectory.csv", "25"),
        ("weekly-plan", "plan.csv", "70"),
        ("discrete-saitr", "plan.csv", "5"),
    ];
    for (problem, file, until) in cases {
        let folder = Folder::new();
        let first = folder.json(&["solve", problem, "--out", "out"]);
        let again = replanned(&folder, problem, &format!("out/{file}"), until);
        assert_close(number(&again["objective"]), number(&first["objective"]), 2e-4);
        assert!(
            again["arcs"].as_object().unwrap().values().all(|arcs| arcs[0]["kind"] == "kept"),
            "{problem}"
        );
    }
}

#[test]
fn planning_again_makes_the_best_of_what_was_done() {
    let folder = clinic();
    // The first week's doses went to the young, and on two days more were given than had arrived.
    let days = "date,doses[young],doses[adult],doses[old],leave\n2027-01-04,35,0,0,0\n2027-01-06,0,0,0,0\n";
    folder.write("done.csv", days);
    let again = replanned(&folder, "clinic.toml", "done.csv", "2027-01-11");
    let best = 1715.0 + 5.0 * (1225.0 + 367.5) + 2.0 * (367.5 + 245.0) + (122.5 + 36.75);
    assert_close(number(&again["objective"]), best, 1e-4);
    assert_eq!(again["kept_until"], 7.0);
    // The best plan goes on as it began, and that is a choice of the maximum, not more of the past.
    folder.json(&["solve", "campaign", "--starts", "1", "--out", "out"]);
    let resumed = replanned(&folder, "campaign", "out/plan.csv", "2027-03-01");
    let arcs =
        resumed["arcs"]["distancing"].as_array().unwrap().iter().map(|arc| arc["kind"].as_str().unwrap());
    assert_eq!(arcs.collect::<Vec<_>>(), ["kept", "upper", "lower"]);

    let refused =
        |until: &str| folder.run(&["solve", "clinic.toml", "--keep", "done.csv", "--until", until]).exits(2);
    refused("2027-03-01").complains("the horizon runs from 0");
    refused("soon").complains("neither a number nor a date");
    folder.run(&["solve", "clinic.toml", "--keep", "done.csv"]).exits(2).complains("--until");
}

#[test]
fn an_infeasible_result_gives_the_limit_that_would_work() {
    let folder = Folder::new();
    let text = "time.end = 10\nstates.x.initial = 0\ncontrols.u = { min = 1.2341, max = 2 }\ndynamics.x = 'u'\n\
        objective.minimize = 'final(x)'\nlabels.x = { text = 'Patients', unit = 'beds' }\nconstraints.ward = 'LIMIT'";
    for limit in ["x <= 10", "10 >= x", "-5 <= x <= 10", "final(x) == 10"] {
        folder.write("ward.toml", text.replace("LIMIT", limit));
        let outcome = folder.run(&["solve", "ward.toml", "--out", "out", "--no-plots"]).exits(1);
        assert!(outcome.stdout.contains("can be met at 12.4 beds, but not at 10."), "{}", outcome.stdout);
        let saved: Value = serde_json::from_str(&folder.read("out/solution.json")).unwrap();
        assert_close(number(&saved["remedies"]["ward"]["feasible_limit"]), 12.341, 1e-4);
        assert!(!folder.path("out/plan.csv").exists());
    }
}

#[test]
fn mistakes_in_rules_and_labels_are_named() {
    let folder = Folder::new();
    let run = |from: &str, to: &str| {
        folder.write("clinic.toml", CLINIC.replace(from, to)).run(&["check", "clinic.toml"])
    };
    run("\"optimum\"", "\"optimal\"").exits(2).complains("did you mean `optimum`?");
    run("share = 10, priority", "priority").exits(2).complains("this rule has no `share`");
    run("weights =", "weight =").exits(2).complains("did you mean `weights`?");
    run("4 - value", "1 - value").exits(2).complains("a weight cannot be negative");
    run("doses['old']", "doses['older']").exits(2).complains("`older` is not a label");
    run("unit = \"doses\"", "units = \"doses\"").exits(2).complains("did you mean `unit`?");
    run("stock = { text", "stok = { text").exits(0).complains("no `stok` to label; did you mean `stock`?");
}

#[test]
fn two_policies_are_not_simulated_as_one() {
    let twice = ["simulate", "clinic.toml", "--policy", "by_value", "--policy", "pro_rata"];
    clinic().run(&twice).exits(2).complains("one policy");
}

#[test]
fn a_policy_that_cannot_be_integrated_gets_a_warning_and_no_figure() {
    let folder = Folder::new();
    let text = "time.end = 2\nstates.x.initial = 1\ncontrols.u = {}\ndynamics.x = 'u'\n\
        objective.minimize = 'integral(x^2 + u^2)'\npolicies.runaway.u = 'x^2'";
    folder.write("blow-up.toml", text);
    assert_ne!(folder.run(&["simulate", "blow-up.toml", "--policy", "runaway"]).code, Some(0));
    let solved = folder.run(&["solve", "blow-up.toml", "--json", "--no-plots"]).exits(0);
    assert!(solved.json()["policies"].get("runaway").is_none());
    solved.complains("the policy `runaway` cannot be simulated");
}
