//! The multipliers of a solution, and the weights that they give the integrands.

use super::instant::{Instant, load};
use crate::expr::Expr;
use crate::indirect::{Constant, Formulation, Function, Origin, Row};
use crate::model::{Problem, Relation};
use crate::solution::Solution;

/// For each instant: the dynamics, the integrands and the paths.
pub struct Values {
    pub table: Vec<f64>,
    pub width: usize,
    pub first_path: usize,
}

impl Values {
    pub fn column(&self, output: usize) -> impl Iterator<Item = f64> + Clone {
        self.table.iter().skip(output).step_by(self.width).copied()
    }
}

/// What the objective and the constraints that hold once give to the Hamiltonian.
pub struct Prices {
    /// For each integral its limits, and what a unit more of it adds to the Lagrangian.
    pub integrals: Vec<([f64; 2], f64)>,
    /// Σ |price·excess| over those constraints.
    pub complementarity: f64,
}

impl Prices {
    pub fn new(
        problem: &Problem,
        solution: &Solution,
        formulation: &mut Formulation,
        instants: &[Instant],
        values: &Values,
    ) -> Self {
        let spans: Vec<[f64; 2]> = formulation
            .integrals
            .iter()
            .map(|integral| [integral.from, integral.to].map(|time| fixed(problem, solution, time)))
            .collect();
        let integrals = spans.iter().enumerate().map(|(index, &span)| {
            let terms = instants.iter().zip(values.column(problem.states.len() + index));
            terms.map(|(instant, value)| weighed(instant.gate(span) * instant.weight, value)).sum()
        });
        let readings = (0..formulation.readings.len())
            .map(|index| reading(problem, solution, formulation, instants, index));
        let constants = formulation
            .constants
            .iter()
            .map(|&constant| constant_value(solution, formulation, values, constant));
        let measures: Vec<f64> = integrals.chain(readings).chain(constants).collect();

        let shadow_price = |name: &str| solution.constraints.get(name).map(|report| report.shadow_price);
        let multipliers = formulation.conditions.iter().map(|row| price(problem, row, shadow_price));
        let weights: Vec<f64> = [1.0].into_iter().chain(multipliers).collect();
        let (symbols, outputs) = (formulation.terminal_symbols(), formulation.terminal_outputs());
        let mut terminal = Function::new(&mut formulation.graph, &symbols, spans.len(), &outputs);
        let (mut excess, mut prices) = (vec![0.0; outputs.len()], vec![0.0; spans.len()]);
        terminal.evaluate(&measures, &mut excess);
        terminal.differentiate(&measures, &weights, &mut prices);
        let products =
            weights.iter().zip(excess).skip(1).map(|(&price, excess)| weighed(price, excess).abs());
        Self {
            integrals: spans.into_iter().zip(prices).collect(),
            complementarity: products.fold(0.0, |sum, product| sum + product),
        }
    }
}

fn fixed(problem: &Problem, solution: &Solution, expr: Expr) -> f64 {
    problem.terminal_value(expr, &solution.variables.values().copied().collect::<Vec<_>>(), &[])
}

/// The position of the instant at which a reading is taken; past the last one for the very end.
pub fn reading_position(problem: &Problem, solution: &Solution, instants: &[Instant], time: Expr) -> usize {
    let due = fixed(problem, solution, time);
    instants.partition_point(|instant| instant.within < due)
}

fn reading(
    problem: &Problem,
    solution: &Solution,
    formulation: &Formulation,
    instants: &[Instant],
    index: usize,
) -> f64 {
    let reading = &formulation.readings[index];
    let end = Instant { sample: solution.time.len() - 1, ..instants[instants.len() - 1] };
    let instant = instants.get(reading_position(problem, solution, instants, reading.to)).unwrap_or(&end);
    let mut inputs = Vec::new();
    load(problem, solution, instant, &mut inputs);
    let value = |symbol| problem.running().position(symbol).map_or(f64::NAN, |place| inputs[place]);
    formulation.graph.evaluate(reading.argument[instant.stage], value)
}

fn constant_value(
    solution: &Solution,
    formulation: &Formulation,
    values: &Values,
    constant: Constant,
) -> f64 {
    match constant {
        Constant::Variable(index) => solution.variables[index],
        Constant::Initial(index) => solution.states[index][0],
        Constant::Peak(functional) => {
            let row = formulation.paths.iter().position(|row| row.origin == Origin::Peak(functional));
            row.into_iter()
                .flat_map(|row| values.column(values.first_path + row))
                .fold(f64::NEG_INFINITY, f64::max)
        }
    }
}

/// A row's multiplier, from its constraint's shadow price. The sign tells which side of a chain
/// the price belongs to.
pub fn price(problem: &Problem, row: &Row, shadow_price: impl Fn(&str) -> Option<f64>) -> f64 {
    let Origin::Constraint(index) = row.origin else { return 0.0 };
    let price =
        -problem.sense.sign() * row.sign() * shadow_price(&problem.constraints[index].name).unwrap_or(0.0);
    if row.relation == Relation::Equal { price } else { price.max(0.0) }
}

/// A product in which a weight of 0 hides an undefined value.
pub fn weighed(weight: f64, value: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * value }
}
