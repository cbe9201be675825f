//! Flows against the equations that they stand for.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{assert_refused, load, rates};
use crate::expr::tests::seeded;

/// In these tests the states are 2, 3, 4, … in the order of their table, and the time is 7.
const AGES: &str = "[sets]\nage = ['young', 'old']\n[states]\n'S[age]' = {}\n'I[age]' = {}\n[dynamics]\n";
const PAIR: &str = "[states]\nS = {}\nI = {}\n[dynamics]\n";

fn net(head: &str, flows: &str) -> Vec<f64> {
    rates(&load(&format!("{head}[flows]\n{flows}")), 0)
}

#[test]
fn a_rate_is_per_person_and_a_total_is_not() {
    assert_eq!(net(PAIR, "'S -> I' = 10\n'I ->' = { total = 1 }\n'-> S' = { total = 't' }"), [-13.0, 19.0]);
    assert_eq!(net(PAIR, "'S → I' = [1, { total = 5 }, { rate = 'I' }]"), [-13.0, 13.0]);
}

#[test]
fn a_flow_to_itself_or_past_the_end_is_skipped() {
    assert_eq!(
        net(AGES, "'S[a] -> S[b]' = { total = 'if(a == b, 1/0, 1)*S[a]' }\n'I[a] -> I[a + 1]' = 1"),
        [1.0, -1.0, -4.0, 4.0]
    );
    let chain = "[parameters]\nn = 3\n[sets]\nk = 'n'\n[states]\n'E[k]' = {}\n[dynamics]\n";
    assert_eq!(net(chain, "'E[i] -> E[i + 1]' = 'i'\n'E[n] ->' = 10"), [-2.0, -4.0, -34.0]);
}

#[test]
fn an_element_that_no_flow_reaches_stays() {
    assert_eq!(net(AGES, "\"S['old'] -> I['young']\" = 1"), [0.0, -3.0, 3.0, 0.0]);
}

#[test]
fn a_name_is_the_total_of_the_flows_that_have_it() {
    let head = AGES.replace("[dynamics]", "'C[age]' = {}\n[dynamics]\n'C[a]' = 'lost[a]'");
    let flows = "'S[a] ->' = { rate = [1, 2], name = 'lost' }\n'I[b] ->' = { total = 10, name = 'lost' }";
    assert_eq!(net(&head, flows)[4..], [12.0, 16.0]);
}

#[test]
fn a_stage_replaces_a_flow_or_adds_one() {
    let problem = load(&format!(
        "{PAIR}[parameters]\nk = 1\n[flows]\n'S -> I' = {{ rate = 'k', name = 'new' }}\n'I ->' = {{ total = 'new/2' }}
        [[stages]]\nend = 1\n[[stages]]\nend = 2\nparameters.k = 2
        [[stages]]\nflows.'S -> I' = 3\nflows.'-> S' = {{ total = 100 }}"
    ));
    assert_eq!([0, 1, 2].map(|stage| rates(&problem, stage)), [[-2.0, 1.0], [-4.0, 2.0], [94.0, 3.0]]);
}

#[test]
fn in_discrete_time_flows_are_those_of_one_step() {
    assert_eq!(net(&PAIR.replace("dynamics", "update"), "'S -> I' = 0.25"), [1.5, 3.5]);
}

#[test]
fn a_rate_with_its_source_as_a_factor_is_warned_of() {
    let warnings = |rate: &str| load(&format!("{PAIR}[flows]\n'S -> I' = '{rate}'")).warnings;
    assert!(warnings("0.5*S*I/10")[0].contains("own source"));
    assert!(warnings("0.5*I/(S + I)").is_empty());
}

#[test]
fn mistakes_in_flows_are_named() {
    let cases = [
        ("'S + I -> I' = 1", "one source and one target"),
        ("'S -> I -> S' = 1", "one source and one target"),
        ("'S -> J' = 1", "unknown state `J`"),
        ("'S -> S' = 1", "ends where it starts"),
        ("'-> S' = 3", "{ total = 3 }"),
        ("'S -> I' = { rate = 1, total = 2 }", "either a `rate` or a `total`"),
        ("'S -> I' = { rate = 1, name = 'I' }", "already a state"),
        ("'S -> I' = { rate = 'x', name = 'x' }", "in terms of itself"),
        ("'S -> I' = 'final(S)'", "cannot use the functional"),
    ];
    for (flows, words) in cases {
        assert_refused(&[(&format!("{PAIR}[flows]\n{flows}"), words)]);
    }
    assert_refused(&[(&format!("{PAIR}I = 1\n[flows]\n'S -> I' = 1"), "both this equation and flows")]);
}

/// How a flow's target is indexed, by the source's index `a`.
#[derive(Clone, Copy, Debug)]
enum Reach {
    Same,
    Next,
    Every,
}

const STATES: [&str; 3] = ["X", "Y", "Z"];
const GROUPS: usize = 3;

/// The source, the target, how that is indexed, whether the amount is a rate, and a factor of it.
fn flows() -> impl Strategy<Value = Vec<(usize, usize, Reach, bool, f64)>> {
    let reach = prop_oneof![Just(Reach::Same), Just(Reach::Next), Just(Reach::Every)];
    vec((0..STATES.len(), 0..STATES.len(), reach, any::<bool>(), 0.1..2.0), 1..8)
        .prop_filter("a flow leads somewhere", |flows| {
            flows.iter().all(|flow| flow.0 != flow.1 || !matches!(flow.2, Reach::Same))
        })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn random_flows_conserve_people_and_equal_their_equations(flows in flows()) {
        let states: String = STATES.iter().map(|state| format!("'{state}[g]' = {{}}\n")).collect();
        let head = format!("[sets]\ng = {GROUPS}\n[states]\n{states}[dynamics]\n");
        let (mut table, mut equations) = (String::new(), vec!["0".to_owned(); STATES.len() * GROUPS]);
        for (number, &(from, to, reach, is_rate, factor)) in flows.iter().enumerate() {
            // Spaces tell apart the keys of flows on one route.
            let (source, target, gap) = (STATES[from], STATES[to], " ".repeat(number));
            let index = match reach { Reach::Same => "a", Reach::Next => "a + 1", Reach::Every => "b" };
            let kind = if is_rate { "rate" } else { "total" };
            table += &format!("'{source}[a] ->{gap}{target}[{index}]' = {{ {kind} = '{factor}*a/(1 + Z[a])' }}\n");
            for (a, b) in (1..=GROUPS).flat_map(|a| (1..=GROUPS).map(move |b| (a, b))) {
                if match reach { Reach::Same => b == a, Reach::Next => b == a + 1, Reach::Every => (from, a) != (to, b) } {
                    let people = if is_rate { format!("{source}[{a}]") } else { "1".to_owned() };
                    let term = format!("{people}*{factor}*{a}/(1 + Z[{a}])");
                    equations[from * GROUPS + a - 1] += &format!(" - {term}");
                    equations[to * GROUPS + b - 1] += &format!(" + {term}");
                }
            }
        }
        let idle = |state: &usize| !flows.iter().any(|flow| flow.0 == *state || flow.1 == *state);
        let still: String = (0..STATES.len()).filter(idle).map(|state| format!("{} = 0\n", STATES[state])).collect();
        let found = net(&format!("{head}{still}"), &table);
        let line = |(k, equation): (usize, &String)| format!("'{}[{}]' = '{equation}'\n", STATES[k / GROUPS], k % GROUPS + 1);
        let expected = rates(&load(&(head + &equations.iter().enumerate().map(line).collect::<String>())), 0);
        prop_assert!(found.iter().sum::<f64>().abs() < 1e-12);
        prop_assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?} is not {expected:?}");
    }
}
