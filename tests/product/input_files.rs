//! Files as people save them give the clean file's result, or a message that names the cause.

use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, number};

const MATRIX_PROBLEM: &str = r#"
title = "Épidémie"
time.end = 1
sets.age = ["Niños", "6-12"]
parameters."C[age, age]" = { csv = "data.csv" }
states.x = { initial = 0 }
dynamics.x = 0
objective.minimize = 0
outputs."read[a in age, b in age]" = "C[a, b]"
"#;
const MATRIX: &str = "age,Niños,6-12\nNiños,1.5,2\n6-12,3,1234.25\n";

const VECTOR_PROBLEM: &str = r#"
time.end = 1
sets.age = ["Niños", "6-12"]
parameters."N[age]" = { csv = "data.csv" }
states.x = { initial = 0 }
dynamics.x = 0
objective.minimize = 0
outputs."read[a in age]" = "N[a]"
"#;

/// The integral of the series over 20 days from 1 March 2021.
const SERIES_PROBLEM: &str = r#"
time = { end = 20, start_date = 2021-03-01 }
series.doses = { csv = "data.csv", time = "date", value = "doses", interpolate = "step" }
states.x = { initial = 0 }
dynamics.x = "doses"
objective.minimize = "final(x)"
"#;
const SERIES: &str = "date,doses,région\n2021-03-01,0.5,Nord\n2021-03-05,2,Sud\n2021-03-15,10,Est\n";
const SERIES_INTEGRAL: f64 = 4.0 * 0.5 + 10.0 * 2.0 + 6.0 * 10.0;

/// The integral of `u + 100 v` over 10 units of time.
const CONTROLS_PROBLEM: &str = r#"
time.end = 10
controls = { u = {}, v = {} }
states.x = { initial = 0 }
dynamics.x = "u + 100*v"
objective.minimize = "final(x)"
"#;
const CONTROLS: &str = "time,u,v\n0,0,0.5\n4,2,0.5\n4,1,0.5\n10,1,0.5\n";
const CONTROLS_INTEGRAL: f64 = 4.0 + 6.0 + 500.0;

fn simulate(problem: impl AsRef<[u8]>, data: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    let arguments = [&["simulate", "models/p.toml", "--json", "--no-plots"], flags].concat();
    Folder::new().write("models/p.toml", problem).write("models/data.csv", data).run(&arguments)
}

fn steer(problem: &str, controls: impl AsRef<[u8]>) -> Outcome {
    simulate(problem, controls, &["--controls", "models/data.csv"])
}

#[track_caller]
fn assert_outputs(outcome: Outcome, expected: &[f64]) {
    let Value::Object(outputs) = &outcome.exits(0).json()["outputs"] else { panic!("there are no outputs") };
    assert_eq!(outputs.values().map(number).collect::<Vec<_>>(), expected);
}

#[track_caller]
fn assert_matrix(problem: impl AsRef<[u8]>, data: impl AsRef<[u8]>) {
    assert_outputs(simulate(problem, data, &[]), &[1.5, 2.0, 3.0, 1234.25]);
}

#[track_caller]
fn assert_objective(outcome: Outcome, expected: f64) {
    assert_close(number(&outcome.exits(0).json()["objective"]), expected, 1e-9);
}

/// `text` in each encoding and with each kind of line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let windows_1252 = || text.chars().map(|c| u8::try_from(c).unwrap()).collect();
    vec![
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows_1252(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ]
}

/// A table without quotes, as spreadsheets and people lay it out.
fn dialects(text: &str) -> Vec<String> {
    let (header, body) = text.split_once('\n').unwrap();
    let each_line = |change: &dyn Fn(&str) -> String| text.lines().map(|line| change(line) + "\n").collect();
    vec![
        text.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", text.replace(',', ";")),
        text.replace(',', "\t"),
        text.replace(',', "  "),
        each_line(&|line| format!("\"{}\"", line.replace(',', "\",\""))),
        each_line(&|line| format!(" {} ", line.replace(',', " , "))),
        each_line(&|line| format!(",{line},\n,,,\n")),
        each_line(&|line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        format!("Table 1; made by hand, 2021\n# version 2\n\n{text}\nSource: a survey\n"),
        format!("{header}\n{}", body.lines().rev().collect::<Vec<_>>().join("\n")),
        text.to_uppercase(),
    ]
}

#[test]
fn a_problem_file_is_read_in_any_usual_encoding() {
    for problem in encodings(MATRIX_PROBLEM) {
        assert_matrix(problem, MATRIX);
    }
    assert_matrix([MATRIX_PROBLEM.as_bytes(), b"# caf\xE9"].concat(), MATRIX);
}

#[test]
fn data_is_read_in_any_usual_encoding_and_dialect() {
    let variants =
        |text| encodings(text).into_iter().chain(dialects(text).into_iter().map(String::into_bytes));
    variants(MATRIX).for_each(|data| assert_matrix(MATRIX_PROBLEM, data));
    variants("age,people\nNiños,1.5\n6-12,3\n")
        .for_each(|data| assert_outputs(simulate(VECTOR_PROBLEM, data, &[]), &[1.5, 3.0]));
    variants(SERIES).for_each(|data| assert_objective(simulate(SERIES_PROBLEM, data, &[]), SERIES_INTEGRAL));
    variants(CONTROLS).for_each(|data| assert_objective(steer(CONTROLS_PROBLEM, data), CONTROLS_INTEGRAL));
}

#[test]
fn a_matrix_is_read_as_excel_r_and_pandas_write_it() {
    for data in [
        ",Niños,6-12\nNiños,1.5,2\n6-12,3,\"1,234.25\"\n",
        ";6–12;Nin\u{303}os\nNiños;2;1,5\n'6-12;1.234,25;3\n",
        "\"Niños\" \"6-12\"\n\"Niños\" 1.5 2\n\"6-12\" 3 1234.25\n",
        "\"\",\"age\",\"Niños\",\"X6.12\"\n\"1\",\"Niños\",1.5,2\n\"2\",\"6-12\",3,1.23425e+03\n",
        "age,Niños,6-12,remarks\nNiños,150%,2,checked\n6-12,3,1 234.25,\n",
    ] {
        assert_matrix(MATRIX_PROBLEM, data);
    }
}

#[test]
fn a_vector_is_a_column_or_a_row() {
    for data in [
        "People, 2021\n6-12;3,0\nNiños;1,5\n",
        "6-12,3\nNiños,1.5\n",
        "6-12,Niños\n3,1.5\n",
        ",age,n\n0,Niños,1.5\n1,6-12,3\n",
    ] {
        assert_outputs(simulate(VECTOR_PROBLEM, data, &[]), &[1.5, 3.0]);
    }
    let two_columns = "age,2020,2021\nNiños,1,2\n6-12,3,4\n";
    let picked = VECTOR_PROBLEM.replace("\"data.csv\"", "\"data.csv\", value = \"2021\"");
    assert_outputs(simulate(picked, two_columns, &[]), &[2.0, 4.0]);
    simulate(VECTOR_PROBLEM, two_columns, &[]).exits(2).complains("several columns");
}

#[test]
fn a_matrix_that_is_unclear_is_refused_with_its_cause() {
    for (data, cause) in [
        (
            "age,Niños,6-12\nNiños,1,\n6-12,3,4\n",
            "data.csv:2:9: the cell for row `Niños`, column `6-12` is missing",
        ),
        ("age,Niños,6-12\nNiños,1,NA\n6-12,3,4\n", "`NA`, not a number"),
        ("age,Niños,6-12\nNinos,1,2\n6-12,3,4\n", "did you mean `Niños`?"),
        ("age,Niños,12-Jun\nNiños,1,2\n12-Jun,3,4\n", "into a date"),
        ("age,Niños,6-12\nNiños,1,2\n", "no row for `6-12`"),
        ("age,Niños,6-12\nNiños,1,2\n6-12,3,4\nNIÑOS,1,2\n", "appears twice"),
        ("age,Niños,6-12\nNiños,1,5,2\n6-12,3,4\n", "decimal comma"),
        ("age\tNiños\t6-12\nNiños\t1\t2\n6-12\t3\t1,234\n", "may be 1234 or 1.234"),
        ("1,2,5\n3,4,6\n", "just the shape of its sets"),
        ("PK\u{3}\u{4}", "workbook"),
        ("\n", "empty"),
    ] {
        simulate(MATRIX_PROBLEM, data, &[]).exits(2).complains(cause);
    }
}

#[test]
fn the_problem_can_state_a_decimal_mark() {
    let data = "age\tn\nNiños\t1,500\n6-12\t3,000\n";
    let stated =
        |mark: &str| VECTOR_PROBLEM.replace("\"data.csv\"", &format!("\"data.csv\", decimal = \"{mark}\""));
    assert_outputs(simulate(stated(","), data, &[]), &[1.5, 3.0]);
    assert_outputs(simulate(stated("."), data, &[]), &[1500.0, 3000.0]);
}

fn dated(dates: [&str; 3]) -> String {
    format!("date;doses\n{};0.5\n{};2\n{};10\n", dates[0], dates[1], dates[2])
}

#[test]
fn dates_are_read_in_their_usual_spellings() {
    for dates in [
        ["01/03/2021", "05/03/2021", "15/03/2021"],
        ["3/1/21", "3/5/21", "3/15/21"],
        ["1.3.2021", "5.3.2021", "15.3.2021"],
        ["1-Mar-21", "March 5th, 2021", "Mon 15 March 2021"],
        ["2021/03/01", "2021-03-05 00:00:00", "2021-03-15T00:00:00Z"],
        ["20210301", "20210305", "20210315"],
        ["44256", "44260", "44270"],
        ["0", "4", "14"],
    ] {
        assert_objective(simulate(SERIES_PROBLEM, dated(dates), &[]), SERIES_INTEGRAL);
    }
}

#[test]
fn dates_that_fit_either_order_need_the_problem_to_choose() {
    let data = dated(["01/03/2021", "05/03/2021", "11/03/2021"]);
    simulate(SERIES_PROBLEM, &data, &[])
        .exits(2)
        .complains("`01/03/2021` is ambiguous")
        .complains("date_order");
    let stated = SERIES_PROBLEM.replace("end = 20", "end = 20, date_order = \"day-first\"");
    assert_objective(simulate(stated, &data, &[]), 4.0 * 0.5 + 6.0 * 2.0 + 10.0 * 10.0);
}

#[test]
fn a_series_that_is_unclear_is_refused_with_its_cause() {
    for (data, cause) in [
        ("date,doses\n0,1\n5,\n", "data.csv:3:3: the cell for `doses` is missing"),
        ("date,doses\n0,1\n#N/A,2\n", "`#N/A`, not a number"),
        ("date,doses\n0,1\n5;2\n9,3\n", "`5;2`, not a number"),
        ("date,doses\n0,1\n0,2\n", "appears twice"),
        ("date,doses\n0,1,5\n5,2,5\n", "decimal comma"),
        ("date,doses\n2021-02-28,1\n2021-02-30,2\n", "`2021-02-30` is not a date"),
        ("date,doses,note\n0,1,\"open\n5,2,\n", "never closed"),
        ("date,dose\n0,1\n", "did you mean `dose`?"),
        ("0,1\n5,2\n", "no header"),
    ] {
        simulate(SERIES_PROBLEM, data, &[]).exits(2).complains(cause);
    }
    simulate(SERIES_PROBLEM.replace(", start_date = 2021-03-01", ""), SERIES, &[])
        .exits(2)
        .complains("no `start_date`");
}

#[test]
fn check_shows_what_was_read_and_a_result_keeps_the_warnings() {
    let problem = SERIES_PROBLEM
        .replace("end = 20", "end = 200")
        .replace("interp", "except.\"région\" = \"Sud\", interp");
    let folder = Folder::new();
    folder.write("p.toml", &problem).write("data.csv", SERIES);
    let summary = folder.run(&["check", "p.toml"]).exits(0).stdout;
    let line = "doses: 2 of the 4 rows of data.csv, 2 values from 2021-03-01 to 2021-03-15, total 10.5";
    assert!(summary.contains(line), "{summary}");
    assert_eq!(folder.run(&["check", "p.toml", "--json"]).json()["data"][0]["total"], 10.5);
    let warnings = simulate(problem, SERIES, &[]).exits(0).json()["warnings"].to_string();
    assert!(warnings.contains("cover only 14% of the horizon"), "{warnings}");
}

#[test]
fn a_held_control_keeps_its_value_until_the_next_row() {
    let held = CONTROLS_PROBLEM.replace("u = {}", "u = { hold = 5 }");
    assert_objective(steer(&held, "Day,u,v\n0,1,0\n5,3,1\n"), 5.0 + 15.0 + 100.0 * (2.5 + 5.0));
}

#[test]
fn in_discrete_time_a_row_holds_until_the_next_and_the_last_may_be_empty() {
    let discrete = CONTROLS_PROBLEM.replace("dynamics.x = \"", "update.x = \"x + ");
    assert_objective(steer(&discrete, "t,u,v\n0,1,0\n4,2,0\n10,,\n"), 4.0 + 12.0);
}

#[test]
fn a_trajectory_reads_back_with_its_variables_and_escaped_headings() {
    let problem = CONTROLS_PROBLEM.replace("time.end = 10", "time.end = \"T\"\nvariables.T = { guess = 1 }");
    assert_objective(steer(&problem, "time,x,'u,v,costate:x,T\n0,0,1,0,1,4\n4,4,1,0,1,4\n"), 4.0);
}

#[test]
fn controls_that_are_unclear_are_refused_with_their_cause() {
    for (data, cause) in [
        ("time,u\n0,1\n", "no column `v`"),
        ("u,v\n0,1\n", "no column of times"),
        ("time,u,v,u\n0,1,1,2\n", "`u` appears twice"),
        ("time,u,v\n0,1,1\n5,,1\n", "data.csv:3:3: the cell for `u` is missing"),
        ("time,u,v\n4,1,1\n0,1,1\n4,2,1\n", "not in order"),
        ("time,u,v\n", "no rows"),
    ] {
        steer(CONTROLS_PROBLEM, data).exits(2).complains(cause);
    }
}

#[test]
fn a_problem_that_is_not_there_is_refused_with_a_suggestion() {
    let folder = Folder::new();
    folder.run(&["check", "lockdwon"]).exits(2).complains("example `lockdown`");
    folder.run(&["check", "lockdown.toml"]).exits(2).complains("no such file");
    folder.write("sir.toml", CONTROLS_PROBLEM).run(&["check", "sir"]).exits(2).complains("`sir.toml`");
}
