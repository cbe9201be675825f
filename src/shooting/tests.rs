//! The program's derivatives against differences, and what is found out about a model's structure.

use fastrand::Rng;

use super::model::Home;
use super::program::Program;
use super::search::Search;
use crate::model::{Problem, Source};
use crate::nlp::FirstOrder;
use crate::solution::Deadline;

/// Independent worlds, with every kind of decision, functional and limit.
const MEDLEY: &str = "
    time.end = 12
    sets.world = 'n'
    parameters = { n = 3, 'b[k in world]' = '0.5 + 0.1*sin(k)' }
    series.season = { times = [0, 5, 12], values = [1, 1.3, 0.8], interpolate = 'linear' }
    variables.p = { min = 0.1, max = 0.5, guess = 0.2 }
    controls = { u = { min = 0, max = 0.5, hold = 4 }, v = { min = 0, max = 0.1 } }
    [states]
    'S[world]' = { initial = '1 - p^2' }
    'I[world]' = { initial = 0.01, max = 0.05 }
    stock = { guess = 1, min = 0.5, max = 2, final = 0.6 }
    [dynamics]
    'S[k]' = '-b[k]*season*(1 - u)*S[k]*I[k] - v*S[k]'
    'I[k]' = 'b[k]*season*(1 - u)*S[k]*I[k] - p*I[k]'
    stock = '-v'
    [constraints]
    effort = 'u^2 + v <= 0.2'
    mean = 'sum(I[k] for k in world) <= 0.03*n'
    late = 'at(S[1], 6)*integral(I[2], 2, 9) <= 0.1'
    [objective]
    minimize = 'integral(sum(I[k] for k in world) + t*v^2)^2 + peak(I[1]) - final(S[2]) + initial(stock)*p'
";

fn medley(text: &str, worlds: usize) -> Problem {
    Source::from_text("medley", text).build(&[("n".to_owned(), worlds.to_string())]).unwrap()
}

fn check_derivatives(problem: &Problem) {
    let (deadline, rng) = (Deadline::default(), &mut Rng::with_seed(1));
    let mut search = Search::new(problem, 1e-4, f64::INFINITY, &deadline).unwrap();
    search.prepare().unwrap();
    search.start_at_random(1);
    search.rescale();
    let rows = search.selection.rows();
    let groups = search.library.groups(&mut search.statement, &search.course, &rows);
    let objective = (&mut search.statement.goals[0], &mut search.flow);
    let gauges = vec![(0.1, false); rows.len()];
    let mut program = Program::new(&search.course, objective, groups, gauges, &search.scales, &deadline);

    let ranges = program.variables().clone();
    let inside = |(k, x): (usize, f64)| x.clamp(ranges.min[k] + 0.01, ranges.max[k] - 0.01);
    let x: Vec<f64> = program.scaled(&search.z).into_iter().enumerate().map(inside).collect();
    let direction: Vec<f64> = x.iter().map(|_| rng.f64() - 0.3).collect();
    let mut values_at = |reach: f64| {
        program.move_to(&x.iter().zip(&direction).map(|(x, d)| x + reach * d).collect::<Vec<_>>());
        let (objective, rows) = program.values();
        [&[objective], rows].concat()
    };
    let (after, before, _) = (values_at(1e-6), values_at(-1e-6), values_at(0.0));
    let (gradient, jacobian) = program.derivatives();
    let of_rows =
        jacobian.outer_iterator().map(|row| row.iter().map(|(k, slope)| slope * direction[k]).sum());
    let slopes =
        [gradient.iter().zip(&direction).map(|(a, b)| a * b).sum::<f64>()].into_iter().chain(of_rows);
    assert!(after.len() > 10);
    for (row, slope) in slopes.enumerate() {
        let expected = (after[row] - before[row]) / 2e-6;
        assert!(
            (slope - expected).abs() < 1e-6 * (1.0 + slope.abs()),
            "row {row}: {slope} is not {expected}"
        );
    }
}

#[test]
fn gradients_match_differences_in_one_part_and_in_several() {
    check_derivatives(&medley(MEDLEY, 3));
    check_derivatives(&medley(MEDLEY, 300));
}

#[test]
fn gradients_match_differences_in_discrete_time() {
    let steps =
        MEDLEY.replace("[dynamics]", "[update]").replace("integral(", "total(").replace(", 2, 9)", ")");
    let steps = steps
        .replace("'-b[k]", "'S[k] - b[k]")
        .replace("= 'b[k]*", "= 'I[k] + b[k]*")
        .replace("'-v'", "'stock - v'");
    check_derivatives(&medley(&steps, 3));
}

#[test]
fn each_limit_is_traced_to_the_states_that_it_needs() {
    let (problem, deadline) = (medley(MEDLEY, 3), Deadline::default());
    let search = Search::new(&problem, 1e-4, f64::INFINITY, &deadline).unwrap();
    let home = |name: &str| {
        let mut limits = search.statement.limits.iter();
        search.library.homes[limits.position(|limit| limit.origin.name(&problem) == name).unwrap()]
    };
    let expected = [Home::Nowhere, Home::Spread, Home::Spread, Home::Block(1), Home::Block(6)];
    assert_eq!(["effort", "mean", "late", "I[2].max", "stock.final"].map(home), expected);
}
