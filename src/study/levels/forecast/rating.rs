//! How good a plan is, when it is finished and before.
//!
//! Before the end, a plan costs what it has spent plus λ·x, the guide's estimate of what its states
//! will cost from there on.

use std::cmp::Ordering;

use super::equations::Equations;
use crate::expr::{Expr, Symbol, Tape};
use crate::model::{FunctionalKind, Problem};
use crate::study::levels::guide::Guide;

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    /// The greatest relative excess of a constraint, less what is allowed: above 0 if one is broken.
    pub excess: f64,
    pub cost: f64,
}

impl Rating {
    pub fn is_feasible(self) -> bool {
        self.excess <= 0.0
    }

    /// The better one is the lesser: first by how much it breaks a constraint, then by its cost.
    pub fn order(self, other: Self) -> Ordering {
        let broken = |rating: Self| if rating.is_feasible() { 0.0 } else { rating.excess };
        broken(self).total_cmp(&broken(other)).then(self.cost.total_cmp(&other.cost))
    }
}

/// What a broken constraint means.
#[derive(Clone, Copy, Debug)]
pub enum Strictness {
    /// It rules a plan out, beyond this relative excess.
    Binding(f64),
    /// Other controls will mend it. Each constraint is charged at its price, and the greatest
    /// excess e at this many objectives times e².
    Priced(f64),
}

pub struct Rater {
    pub strictness: Strictness,
    size: f64,
    /// From the front of a row and the variables to the objective and the conditions' excesses.
    terminal: Tape,
    registers: Vec<f64>,
    prices: Vec<f64>,
    /// For each functional, the slope of the Lagrangian at the guide.
    slopes: Vec<f64>,
    /// For each column at the front of a row, the value below which it makes no difference.
    pub floors: Vec<f64>,
}

impl Rater {
    pub fn new(problem: &Problem, guide: &Guide, equations: &mut Equations) -> Self {
        let Equations { graph, symbols, conditions, objective, functionals, .. } = equations;
        let variables = &guide.iterate.trajectory.variables;
        let inputs: Vec<Symbol> =
            symbols.iter().copied().chain((0..variables.len()).map(Symbol::Variable)).collect();
        let outputs: Vec<Expr> =
            [*objective].into_iter().chain(conditions.iter().map(|limit| limit.excess)).collect();
        let terminal = Tape::compile(graph, &inputs, &outputs);
        let mut registers = terminal.registers();
        registers[symbols.len()..inputs.len()].copy_from_slice(variables);

        let prices: Vec<f64> =
            conditions.iter().map(|limit| limit.price(|index| guide.prices[index])).collect();
        let lagrangian = conditions.iter().zip(&prices).fold(*objective, |sum, (limit, &price)| {
            let price = graph.constant(price);
            let term = graph.mul(price, limit.excess);
            graph.add(sum, term)
        });
        let slope = |&index: &usize| {
            let slope = graph.derivative(lagrangian, Symbol::Functional(index));
            let slope = graph.evaluate(slope, |symbol| match symbol {
                Symbol::Functional(index) => guide.functionals[index],
                Symbol::Variable(index) => variables[index],
                _ => 0.0,
            });
            if slope.is_finite() { slope } else { 0.0 }
        };
        let slopes = functionals.iter().map(slope).collect();
        // A peak is not expected to stay below the guide's.
        let floor = |symbol: &Symbol| match *symbol {
            Symbol::Functional(index) if problem.functionals[index].kind == FunctionalKind::Peak => {
                guide.functionals[index]
            }
            _ => f64::NEG_INFINITY,
        };
        let floors = symbols.iter().map(floor).collect();
        Self {
            strictness: Strictness::Binding(0.0),
            size: guide.size,
            terminal,
            registers,
            prices,
            slopes,
            floors,
        }
    }

    pub fn unfinished(&self, row: &[f64], costates: &[f64]) -> Rating {
        let values =
            row.iter().zip(&self.floors).map(|(&value, &floor)| if value < floor { floor } else { value });
        let cost = costates.iter().chain(&self.slopes).zip(values).map(|(slope, value)| slope * value).sum();
        self.rate(cost, row[self.floors.len()], row[self.floors.len() + 1])
    }

    pub fn finished(&mut self, row: &[f64]) -> Rating {
        let front = self.floors.len();
        self.registers[..front].copy_from_slice(&row[..front]);
        self.terminal.run(&mut self.registers);
        let mut outputs = self.terminal.outputs().iter().map(|&output| self.registers[output as usize]);
        let cost =
            outputs.next().filter(|_| row[..front].iter().all(|value| !value.is_nan())).unwrap_or(f64::NAN);
        let (mut worst, mut charge) = (row[front], row[front + 1]);
        for (excess, price) in outputs.zip(&self.prices) {
            (worst, charge) = (worst.max(excess), charge + price * excess);
        }
        self.rate(cost, worst, charge)
    }

    fn rate(&self, cost: f64, worst: f64, charge: f64) -> Rating {
        match self.strictness {
            _ if !(cost + charge).is_finite() => Rating { excess: f64::INFINITY, cost: f64::INFINITY },
            Strictness::Binding(allowed) => Rating { excess: worst - allowed, cost },
            Strictness::Priced(weight) => {
                Rating { excess: -1.0, cost: cost + charge + weight * self.size * worst.max(0.0).powi(2) }
            }
        }
    }
}
