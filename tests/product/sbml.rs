//! SBML models with closed-form solutions, imported and simulated.

use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, number};

const TIME: &str = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>"#;

/// MathML from a formula in prefix form, such as `(times k 2)`.
fn math(formula: &str) -> String {
    let spaced = formula.replace('(', " (").replace(')', " ) ");
    let element = |word: &str| match word.strip_prefix('(') {
        Some(function) if function.starts_with("f_") => format!("<apply><ci>{function}</ci>"),
        Some(operator) => format!("<apply><{operator}/>"),
        None if word == ")" => "</apply>".to_owned(),
        None if word == "time" => TIME.to_owned(),
        None if word.starts_with('<') => word.to_owned(),
        None if word.parse::<f64>().is_ok() => format!("<cn> {word} </cn>"),
        None => format!("<ci> {word} </ci>"),
    };
    let body: String = spaced.split_whitespace().map(element).collect();
    format!(r#"<math xmlns="http://www.w3.org/1998/Math/MathML">{body}</math>"#)
}

/// A in a compartment of size 2 and B in one of size 4, both as concentrations, and `rest`.
fn model(rest: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
        <model name="A &quot;test&quot;">
        <listOfCompartments><compartment id="small" size="2"/><compartment id="large" size="4"/></listOfCompartments>
        <listOfSpecies><species id="A" compartment="small" initialAmount="6"/>
        <species id="B" compartment="large" initialConcentration="0"/></listOfSpecies>
        <listOfParameters><parameter id="k" value="0.5"/><parameter id="t" value="1"/><parameter id="on" value="1"/>
        <parameter id="noted" value="0"/></listOfParameters>{rest}</model></sbml>"#
    )
}

/// A → `count` B, at the amount `law` a unit of time. `local` is a parameter of 0.5.
fn reaction(count: f64, law: &str) -> String {
    format!(
        r#"<listOfReactions><reaction id="r"><listOfReactants><speciesReference species="A"/></listOfReactants>
        <listOfProducts><speciesReference species="B" stoichiometry="{count}"/></listOfProducts><kineticLaw>{}
        <listOfLocalParameters><localParameter id="local" value="0.5"/></listOfLocalParameters>
        </kineticLaw></reaction></listOfReactions>"#,
        math(law)
    )
}

/// Each event has a trigger, a delay, a target and its value.
fn events(events: &[[&str; 4]]) -> String {
    let event = |[trigger, delay, target, value]: &[&str; 4]| {
        let [trigger, delay, value] = [trigger, delay, value].map(|formula| math(formula));
        format!(
            r#"<event id="sets_{target}"><trigger>{trigger}</trigger><delay>{delay}</delay><listOfEventAssignments>
            <eventAssignment variable="{target}">{value}</eventAssignment></listOfEventAssignments></event>"#
        )
    };
    format!("<listOfEvents>{}</listOfEvents>", events.iter().map(event).collect::<String>())
}

fn import(xml: &str) -> Outcome {
    Folder::new().write("m.xml", xml).run(&["import", "m.xml", "--end", "4"])
}

/// A and B at the time 4.
#[track_caller]
fn ends(rest: &str, flags: &[&str]) -> [f64; 2] {
    let text = import(&model(rest)).exits(0).stdout + "[outputs]\nA = 'final(A)'\nB = 'final(B)'";
    let result: Value = Folder::new().write("m.toml", text).json(&[&["simulate", "m.toml"], flags].concat());
    ["A", "B"].map(|species| number(&result["outputs"][species]))
}

#[test]
fn amounts_are_conserved_between_compartments_of_different_sizes() {
    let function = format!(
        r#"<listOfFunctionDefinitions><functionDefinition id="f_law">{}</functionDefinition></listOfFunctionDefinitions>"#,
        math("<lambda> <bvar> k </bvar> <bvar> x </bvar> (times k x) </lambda>")
    );
    let [a, b] = ends(&(function + &reaction(3.0, "(times small t (f_law (divide local 2) A))")), &[]);
    assert_close(a, 3.0 / 1.0_f64.exp(), 1e-8);
    assert_close(4.0 * b, 3.0 * (6.0 - 2.0 * a), 1e-8);
}

#[test]
fn a_reaction_between_two_species_becomes_a_flow_per_person() {
    let xml = model(&reaction(1.0, "(times small k A)"))
        .replace(r#"compartment="large""#, r#"compartment="small""#);
    let text = import(&xml).exits(0).stdout;
    assert!(text.contains("[flows]\n\"A -> B\" = \"k\"\n") && text.contains("# [objective]"), "{text}");
}

#[test]
fn rules_initial_assignments_and_pieces_carry_over() {
    let slope = "<piecewise> <piece> (minus 1 (minus k 3)) (lt time 1) </piece> <otherwise> (power (minus 2) 2) </otherwise> </piecewise>";
    let rules = format!(
        r#"<listOfInitialAssignments><initialAssignment symbol="k">{}</initialAssignment></listOfInitialAssignments>
        <listOfRules><rateRule variable="A">{}</rateRule><assignmentRule variable="B">{}</assignmentRule></listOfRules>"#,
        math("(plus B time)"),
        math(slope),
        math("(divide A (times 2 3))")
    );
    let [a, b] = ends(&rules, &[]);
    assert_close(a, 3.0 + 3.5 + 12.0, 1e-10);
    assert_close(b, a / 6.0, 1e-12);
}

#[test]
fn events_at_fixed_times_change_parameters_and_species() {
    let rest = reaction(1.0, "(times small k A)")
        + &events(&[
            ["(leq 6 (times 2 time))", "0", "A", "(plus A k)"],
            ["(and (eq on 1) (gt time 2))", "0", "k", "(times k 2)"],
            ["(geq time 0.5)", "0.5", "k", "0.25"],
        ]);
    let expected = |last: f64| (3.0 * (-0.75 - last).exp() + last) * (-last).exp();
    assert_close(ends(&rest, &[])[0], expected(0.5), 1e-8);
    assert_close(ends(&rest, &["--set", "on=0"])[0], expected(0.25), 1e-8);
}

#[test]
fn an_event_that_only_records_is_dropped_with_a_warning() {
    import(&model(&events(&[["(lt A 1)", "0", "noted", "time"]])))
        .exits(0)
        .complains("`sets_noted` sets `noted`");
}

#[test]
fn what_cannot_be_carried_over_is_refused_by_name() {
    let circular = format!(
        r#"<listOfFunctionDefinitions><functionDefinition id="f_a">{}</functionDefinition></listOfFunctionDefinitions>"#,
        math("<lambda> <bvar> x </bvar> (plus (f_a x) (f_a x)) </lambda>")
    );
    for (xml, words) in [
        (model(&events(&[["(lt A 1)", "0", "B", "1"]])), "`sets_B` is timed by `A`"),
        (model(&events(&[["(gt (sin time) 0)", "0", "B", "1"]])), "`sets_B` has the trigger `sin(t) > 0`"),
        (model(&events(&[["(gt time 1)", "1", "B", "A"]])), "`sets_B` has a delay"),
        (model(&reaction(1.0, "(factorial A)")), "`r` uses the function `factorial`"),
        (model(&(circular + &reaction(1.0, "(f_a A)"))), "circular"),
        (
            model(&format!("<listOfRules><algebraicRule>{}</algebraicRule></listOfRules>", math("A"))),
            "algebraic rule",
        ),
        (
            model(&format!("<listOfRules><rateRule variable='small'>{}</rateRule></listOfRules>", math("1"))),
            "whose size changes",
        ),
        (model("").replace("level=\"3\"", "level=\"1\""), "Levels 2 and 3"),
        (model("").replace("?>", "?><!DOCTYPE sbml [<!ENTITY a 'b'>]>"), "DOCTYPE"),
        (model(&"<notes a='/>'>".repeat(100_000)), "nested more deeply"),
        (model("<open>"), "m.xml:7:"),
    ] {
        import(&xml).exits(2).complains(words);
    }
}

#[test]
fn a_damaged_file_gives_a_problem_or_an_error() {
    let xml =
        model(&(reaction(2.0, "(times k (root A))") + &events(&[["(geq time 1)", "0", "k", "(minus k)"]])));
    let (mut random, tags) = (fastrand::Rng::with_seed(1), xml.split_inclusive('>').collect::<Vec<_>>());
    let leaves: Vec<usize> = (0..tags.len()).filter(|&tag| tags[tag].ends_with("/>")).collect();
    for _ in 0..60 {
        let mut damaged = tags.clone();
        let [from, to] = [(); 2].map(|()| leaves[random.usize(..leaves.len())]);
        damaged[to] = if random.bool() { tags[from] } else { "" };
        let outcome = import(&damaged.concat());
        assert!(matches!(outcome.code, Some(0 | 2)), "{}", outcome.stderr);
    }
}
