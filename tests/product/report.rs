//! What a user sees of a result: the summary, the files, the plots and the report.

use serde_json::Value;

use crate::support::{Folder, numbers};

/// x' = u with u ≤ 1 and ∫u ≤ 4: x is greatest if u is 1 until day 4, and ∫x is then 32.
/// The texts that a user may choose are markup.
const SPRINT: &str = r#"
title = "<script>alert('&')</script>"
description = "</p><img src=x>"
labels = { fuel = { text = "<img src=f>", unit = "<b>" }, objective = "<b>`<b>", none = "<script>" }

[time]
end = 10
unit = "days"
start_date = "2021-03-01"

[sets]
lane = ["<b>&"]

[states]
"x[lane]" = { initial = 0 }

[controls]
u = { min = 0, max = 1 }

[dynamics]
"x[a]" = "u"

[constraints]
fuel = "4 >= integral(u)"

[objective]
maximize = "integral(sum(x[a] for a in lane))"
"#;

/// A folder in which `command` has written its result for `problem` to `out`.
fn result(command: &str, problem: &str, flags: &[&str]) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("sprint.toml", SPRINT);
    let stdout = folder.run(&[&[command, problem, "--out", "out"], flags].concat()).exits(0).stdout;
    (folder, stdout.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The labels of a plot, which must be there as PNG too.
fn labels(folder: &Folder, plot: &str) -> Vec<String> {
    assert!(std::fs::read(folder.path(&format!("out/{plot}.png"))).unwrap().starts_with(b"\x89PNG"));
    let svg = folder.read(&format!("out/{plot}.svg"));
    let texts = svg.split("<text ").skip(1).filter_map(|text| text.split(['>', '<']).nth(1));
    texts.map(|text| text.trim().to_owned()).collect()
}

#[track_caller]
fn assert_labelled(folder: &Folder, plot: &str, expected: &[&str]) {
    let labels = labels(folder, plot);
    for label in expected {
        assert!(labels.iter().any(|found| found == label), "{plot} lacks {label:?} among {labels:?}");
    }
}

#[track_caller]
fn assert_says(text: &str, expected: &[&str]) {
    for phrase in expected {
        assert!(text.contains(phrase), "{phrase:?} is not in:\n{text:.3000}");
    }
}

#[test]
fn the_summary_tells_the_schedule_the_prices_and_the_gain() {
    let (_, summary) = result("solve", "sprint.toml", &["--no-plots", "--tol", "1e-6"]);
    let schedule = "u 1 Mar to 4 Mar at its maximum of 1 5 Mar to 10 Mar 0";
    // Fuel spent on day 4 counts over the 6 days left.
    let price = "“<img src=f>” reaches its limit of 4 <b>. One more raises “<b>'<b>” by 6.";
    assert_says(&summary, &["optimal", schedule, price, "This plan 32 <script> 0 32", "Verification Passed"]);
}

#[test]
fn the_summary_of_an_infeasible_problem_names_the_conflict_and_claims_no_optimum() {
    let outcome = Folder::new().run(&["solve", "flatten-the-curve", "--set", "beta=1.2"]).exits(1);
    assert_says(&outcome.stdout, &["infeasible", "`capacity`", "can be met at 0.22"]);
    assert!(!outcome.stdout.contains("optim") && !outcome.stdout.contains("Schedule"), "{}", outcome.stdout);
}

#[test]
fn the_files_hold_what_is_printed_to_the_last_digit() {
    let folder = Folder::new();
    let printed = folder.json(&["solve", "discrete-saitr", "--out", "out"]);
    assert_eq!(serde_json::from_str::<Value>(&folder.read("out/solution.json")).unwrap(), printed);

    let mut table = csv::Reader::from_path(folder.path("out/trajectory.csv")).unwrap();
    let header = table.headers().unwrap().clone();
    let rows: Vec<csv::StringRecord> = table.records().map(Result::unwrap).collect();
    assert_eq!(header.len(), 1 + 6 + 2 + 6);
    for (column, name) in header.iter().enumerate() {
        let samples = match name.strip_prefix("costate:") {
            Some(state) => &printed["costates"][state],
            None => printed["states"].get(name).or(printed["controls"].get(name)).unwrap_or(&printed["time"]),
        };
        let cells: Vec<Option<f64>> = rows.iter().map(|row| row[column].parse().ok()).collect();
        let expected: Vec<_> =
            numbers(samples).into_iter().map(|value| value.is_finite().then_some(value)).collect();
        assert_eq!(cells, expected, "{name}");
    }
}

#[test]
fn the_plots_name_arcs_switches_stages_limits_and_units() {
    let (folder, _) = result("solve", "seiar", &[]);
    let marks = ["lower bound", "boundary", "90", "waiting", "campaign", "switching function", "time (days)"];
    assert_labelled(&folder, "switching", &marks);
    assert_labelled(&folder, "schedule", &["Vaccination rate", "90", "waiting", "campaign", "time (days)"]);
    assert_labelled(&folder, "states", &["Susceptible", "people", "Optimal plan", "No action", "40M"]);
    assert_labelled(&folder, "constraints", &["Daily capacity", "limit"]);
    assert_labelled(&folder, "budgets", &["Vaccine used", "doses", "limit"]);
    // The stock is half of 5e7 people.
    assert!(labels(&folder, "budgets").iter().any(|label| label.ends_with("reaches 25M")));
    assert_labelled(&folder, "costates", &["Susceptible", "Ill with symptoms", "Immune"]);
}

#[test]
fn a_large_model_is_shown_by_totals_and_heat_maps_and_its_summary_fits_a_screen() {
    let folder = Folder::new();
    let text = r#"
        time.end = 1
        sets.patch = 1000
        states."x[patch]".initial = 1
        controls."u[patch]" = { min = 0 }
        dynamics."x[p]" = "u[p] - x[p]"
        constraints."cap[p in patch]" = "x[p] <= 2"
        outputs."last[p in patch]" = "final(x[p])"
        policies.graded."u[p]" = "p"
    "#;
    folder.write("patches.toml", text);
    let summary =
        folder.run(&["simulate", "patches.toml", "--policy", "graded", "--out", "out"]).exits(0).stdout;
    assert!(summary.lines().count() <= 24, "{summary}");
    assert_labelled(
        &folder,
        "simulation-states",
        &["x, in total", "x, by patch", "the 120 greatest of 1000"],
    );
    assert_labelled(&folder, "simulation-schedule", &["u, in total", "u, by patch"]);
    assert_labelled(&folder, "simulation-constraints", &["cap[1000]", "cap[998]"]);
    assert!(!folder.path("out/simulation-states-2.svg").exists());
}

#[test]
fn a_briefing_leads_with_the_decision_and_its_plots_have_dates_labels_and_units() {
    let (folder, _) = result("solve", "campaign", &["--starts", "1"]);
    let page = folder.read("out/report.html");
    let order = [
        "What to do, 4 January 2027 to 23 May 2027",
        "What it achieves",
        "Which limits",
        "Can it be trusted?",
        "<svg",
        "4 Jan to 10 Jan",
        "Methods and diagnostics",
        "iterations",
    ];
    order.iter().fold(page.as_str(), |rest, part| {
        rest.split_once(part).unwrap_or_else(|| panic!("{part} is out of place")).1
    });
    assert_labelled(
        &folder,
        "schedule",
        &["Vaccinations, by age", "people a day", "75+", "1 Mar", "date in 2027"],
    );
    assert_labelled(&folder, "outcome", &["Deaths so far", "Optimal plan", "Pro rata", "Oldest first"]);
    assert_labelled(&folder, "states", &["Infectious, in total", "Infectious, by age"]);
    assert_labelled(&folder, "states-2", &["In hospital", "beds"]);
}

#[test]
fn a_comparison_shows_both_methods_and_their_difference() {
    let (folder, summary) = result("compare", "vaccine-arrival", &[]);
    assert_says(&summary, &["The two methods agree", "Direct Objective", "Sweep Objective", "Controls:"]);
    assert_labelled(&folder, "comparison", &["u", "v", "direct", "sweep", "direct − sweep"]);
    assert_labelled(&folder, "comparison-costates", &["S", "I", "w"]);
}

#[test]
fn a_simulation_names_what_it_violates() {
    let (folder, summary) = result("simulate", "flatten-the-curve", &[]);
    assert_says(&summary, &["Under the policy `none`", "`capacity` is violated by", "against 0.1."]);
    assert_labelled(&folder, "simulation-constraints", &["capacity", "limit"]);
}

#[test]
fn a_scan_shows_its_failed_points() {
    let grid = ["--vary", "beta=1.2,0.5,0.45", "--vary", "I_max=0.1,0.11"];
    let (folder, summary) = result("scan", "flatten-the-curve", &grid);
    assert_says(&summary, &["4 of 6 points optimal", "infeasible at beta = 1.2 and I_max = 0.1"]);
    assert_labelled(&folder, "scan", &["beta", "I_max = 0.11", "no solution"]);
    assert_labelled(&folder, "scan-map", &["beta", "I_max", "0.45", "no solution"]);
    assert!(
        folder
            .read("out/scan.csv")
            .starts_with("beta,I_max,status,objective,iterations,message\n1.2,0.1,infeasible,,")
    );
}

#[test]
fn a_users_text_stays_text() {
    let (folder, _) = result("solve", "sprint.toml", &[]);
    for name in ["report.html", "states.svg"] {
        let text = folder.read(&format!("out/{name}"));
        assert_says(&text, &["&lt;script&gt;", "x[&lt;b&gt;&amp;]"]);
        assert!(!["<script", "<img", "<b>"].iter().any(|markup| text.contains(markup)), "{name}");
    }
}
