//! Kernels and operators against the graph's own evaluation, on models with the shapes of networks.

use fastrand::Rng;
use proptest::collection::vec;
use proptest::prelude::*;

use super::{SYMBOLS, seeded, trees};
use crate::expr::{Expr, Graph, Kernel, Operator, Symbol, Unary};

/// x₀ … xₙ₋₁, each mixed with the others by a random matrix with the given band and density.
fn mixed(graph: &mut Graph, size: usize, band: usize, density: f64, rng: &mut Rng) -> Vec<Expr> {
    let row = |row: usize| {
        let mut sum = graph.constant(if rng.bool() { 0.0 } else { rng.f64() });
        for column in (0..size).filter(|column| column.abs_diff(row) <= band) {
            let weight = graph.constant(if rng.f64() < density { rng.f64() - 0.5 } else { 0.0 });
            let state = graph.symbol(Symbol::State(column));
            let term = graph.mul(weight, state);
            sum = graph.add(sum, term);
        }
        sum
    };
    (0..size).map(row).collect()
}

fn states(count: usize) -> Vec<Symbol> {
    (0..count).map(Symbol::State).collect()
}

fn value(graph: &Graph, expr: Expr, point: &[f64]) -> f64 {
    graph.evaluate(expr, |symbol| if let Symbol::State(index) = symbol { point[index] } else { f64::NAN })
}

fn evaluated(kernel: &Kernel, point: &[f64], outputs: usize) -> Vec<f64> {
    let (mut registers, mut values) = (kernel.registers(), vec![0.0; outputs]);
    registers[..point.len()].copy_from_slice(point);
    kernel.evaluate(&mut registers, &mut values);
    values
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_formula_repeated_over_a_network_has_the_values_and_slopes_of_the_graph(
        trees in vec(trees(), 1..3),
        (size, band, density) in (30..60usize, 0..60usize, prop_oneof![Just(1.0), 0.0..1.0]),
        seed in any::<u64>(),
    ) {
        let (mut graph, rng) = (Graph::default(), &mut Rng::with_seed(seed));
        let point: Vec<f64> = (0..=2 * size).map(|_| 2.0 * rng.f64() - 0.5).collect();
        let (mixed, mut outputs) = (mixed(&mut graph, size, band, density, rng), Vec::new());
        let shared = graph.symbol(Symbol::State(2 * size));
        for (tree, element) in trees.iter().flat_map(|tree| (0..size).map(move |element| (tree, element))) {
            let operands = [mixed[element], graph.symbol(Symbol::State(size + element)), shared];
            if tree.is_smooth_at(operands.map(|operand| value(&graph, operand, &point))) {
                let formula = tree.add_to(&mut graph);
                outputs.push(graph.substitute(formula, |symbol| {
                    SYMBOLS.iter().position(|&own| own == symbol).map(|position| operands[position])
                }));
            }
        }
        outputs.extend(&mixed);
        let operator = Operator::new(states(point.len()), outputs.clone(), |_| true);
        let weights: Vec<f64> = outputs.iter().map(|_| rng.f64()).collect();
        let mut expected_slopes = vec![0.0; point.len()];
        for partial in operator.jacobian(&mut graph) {
            expected_slopes[partial.column] += weights[partial.row] * value(&graph, partial.expr, &point);
        }

        let mut compiled = operator.compile(&mut graph, 1);
        let (mut values, mut slopes) = (vec![0.0; outputs.len()], vec![0.0; point.len()]);
        compiled.evaluate(&[&point], &mut values);
        compiled.pull_back(&[&point], &weights, &mut slopes);
        let expected = outputs.iter().map(|&output| value(&graph, output, &point)).chain(expected_slopes);
        for (found, expected) in values.into_iter().chain(slopes).zip(expected) {
            prop_assert!((found - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{found} is not {expected}");
        }
    }
}

#[test]
fn a_value_that_is_no_number_reaches_only_the_sums_that_use_it() {
    let (mut graph, size) = (Graph::default(), 40);
    let sums = mixed(&mut graph, size, size, 0.6, &mut Rng::with_seed(1));
    let point: Vec<f64> = (0..size).map(|index| if index == 17 { f64::NAN } else { 1.0 }).collect();
    let values = evaluated(&Kernel::compile(&graph, &states(size), &sums), &point, size);
    let uses_it = sums.iter().map(|&sum| graph.symbols(&[sum]).contains(&Symbol::State(17)));
    assert_eq!(values.iter().map(|value| value.is_nan()).collect::<Vec<_>>(), uses_it.collect::<Vec<_>>());
}

#[test]
fn dense_and_banded_mixing_take_a_fraction_of_the_scalar_instructions() {
    for band in [2, 200] {
        let (mut graph, size) = (Graph::default(), 200);
        let mut outputs = mixed(&mut graph, size, band, 1.0, &mut Rng::with_seed(1));
        for (index, output) in outputs.iter_mut().enumerate() {
            let own = graph.symbol(Symbol::State(index));
            let product = graph.mul(own, *output);
            *output = graph.unary(Unary::Neg, product);
        }
        let cost = Kernel::compile(&graph, &states(size), &outputs).cost();
        assert!(5 * cost < graph.reachable(&outputs).len(), "band {band}: {cost}");
    }
}
