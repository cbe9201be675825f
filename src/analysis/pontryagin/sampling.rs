//! The Hamiltonian and its gradient at a solution's samples, for the objective as one to minimise.

use super::instant::{Instant, instants, load};
use super::prices::{Prices, Values, price, reading_position, weighed};
use crate::expr::{Expr, Symbol};
use crate::indirect::{Formulation, Function, Origin, require_ordinary};
use crate::model::{Problem, Timeline};
use crate::solution::Solution;

/// A row is touched where it is within this share of its range from its limit.
const TOUCHING: f64 = 1e-5;

pub struct Sampling {
    pub formulation: Formulation,
    pub instants: Vec<Instant>,
    /// Σ |price·excess| over all constraints.
    pub complementarity: f64,
    /// The number of states and controls.
    width: usize,
    /// For each instant, ∂H by each state and control.
    slopes: Vec<f64>,
    /// Whether that slope lacks a term: a solution has no multipliers for state bounds and peaks.
    masked: Vec<bool>,
}

impl Sampling {
    pub fn new(problem: &Problem, solution: &Solution) -> Option<Self> {
        require_ordinary(problem).ok()?;
        let complete = solution.costates.len() == problem.states.len()
            && solution.controls.len() == problem.controls.len()
            && solution.variables.len() == problem.variables.len()
            && solution.costates.values().all(|costate| costate.len() == solution.time.len());
        let variables: Vec<f64> = complete.then(|| solution.variables.values().copied().collect())?;
        let instants = Some(instants(problem, solution, &Timeline::new(problem, &variables)))
            .filter(|instants| !instants.is_empty())?;
        let (formulation, width) = (Formulation::new(problem), problem.states.len() + problem.controls.len());
        let (slopes, masked) = (vec![0.0; width * instants.len()], vec![false; width * instants.len()]);
        let mut this = Self { formulation, instants, complementarity: 0.0, width, slopes, masked };
        let mut functions: Vec<Function> =
            (0..problem.stages.len()).map(|stage| this.compile(problem, stage)).collect();
        let values = this.evaluate(problem, solution, &mut functions);
        for reading in &this.formulation.readings {
            let position = reading_position(problem, solution, &this.instants, reading.to);
            if let Some(instant) = this.instants.get_mut(position) {
                instant.has_reading = true;
            }
        }
        let prices = Prices::new(problem, solution, &mut this.formulation, &this.instants, &values);
        this.complementarity = prices.complementarity;
        this.differentiate(problem, solution, &mut functions, &values, &prices.integrals);
        this.mask(problem, &values);
        Some(this)
    }

    /// ∂H by a state or, counting on, a control.
    pub fn slope(&self, instant: &Instant, input: usize) -> f64 {
        self.slopes[instant.position * self.width + input]
    }

    pub fn is_masked(&self, instant: &Instant, input: usize) -> bool {
        self.masked[instant.position * self.width + input]
    }

    /// A peak's ceiling is set to 0, which makes its row the peak's argument; NaN where it is off.
    fn compile(&mut self, problem: &Problem, stage: usize) -> Function {
        let mut outputs = self.formulation.rates(problem, stage);
        let Formulation { graph, paths, .. } = &mut self.formulation;
        let ceiling = |symbol| {
            matches!(symbol, Symbol::Variable(index) if index >= problem.variables.len())
                .then_some(Expr::ZERO)
        };
        outputs.extend(paths.iter().map(|row| match (row.origin, row.excess[stage]) {
            (Origin::Peak(_), Expr::ZERO) => graph.constant(f64::NAN),
            (_, excess) => graph.substitute(excess, ceiling),
        }));

        Function::new(graph, &problem.running_symbols(), self.width, &outputs)
    }

    fn evaluate(&self, problem: &Problem, solution: &Solution, functions: &mut [Function]) -> Values {
        let first_path = problem.states.len() + self.formulation.integrals.len();
        let width = (first_path + self.formulation.paths.len()).max(1);
        let (mut table, mut inputs) = (vec![0.0; width * self.instants.len()], Vec::new());
        for (instant, row) in self.instants.iter().zip(table.chunks_mut(width)) {
            load(problem, solution, instant, &mut inputs);
            functions[instant.stage].evaluate(&inputs, row);
        }
        Values { table, width, first_path }
    }

    fn differentiate(
        &mut self,
        problem: &Problem,
        solution: &Solution,
        functions: &mut [Function],
        values: &Values,
        prices: &[([f64; 2], f64)],
    ) {
        let (mut inputs, mut weights) = (Vec::new(), Vec::new());
        for (instant, row) in self.instants.iter_mut().zip(values.table.chunks(values.width)) {
            let sample = instant.sample;
            let density = |name: &str| solution.multipliers.get(name)?.get(sample).copied();
            weights.clear();
            weights.extend(
                solution
                    .costates
                    .values()
                    .map(|costate| problem.sense.sign() * costate[sample + usize::from(problem.discrete)]),
            );
            weights.extend(prices.iter().map(|&(span, price)| instant.gate(span) * price));
            weights.extend(self.formulation.paths.iter().map(|path| price(problem, path, density)));
            let terms = weights.iter().zip(row).map(|(&weight, &value)| weighed(weight, value));
            instant.hamiltonian = terms.clone().take(values.first_path).sum();
            instant.size = terms.clone().take(values.first_path).map(f64::abs).sum();
            self.complementarity += instant.weight * terms.skip(values.first_path).map(f64::abs).sum::<f64>();
            load(problem, solution, instant, &mut inputs);
            let slopes = &mut self.slopes[instant.position * self.width..][..self.width];
            functions[instant.stage].differentiate(&inputs, &weights, slopes);
        }
    }

    fn mask(&mut self, problem: &Problem, values: &Values) {
        for (index, row) in self.formulation.paths.iter().enumerate() {
            let column = values.column(values.first_path + index);
            let (least, most) = column
                .clone()
                .fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), value| (a.min(value), b.max(value)));
            let limit = match row.origin {
                Origin::StateBound(_) => 0.0,
                Origin::Peak(_) => most,
                Origin::Constraint(_) | Origin::FinalValue(_) => continue,
            };
            let input = |symbol| match symbol {
                Symbol::State(index) => Some(index),
                Symbol::Control(index) => Some(problem.states.len() + index),
                _ => None,
            };
            let inputs: Vec<usize> =
                self.formulation.graph.symbols(&row.excess).into_iter().filter_map(input).collect();
            for (position, _) in
                column.enumerate().filter(|&(_, value)| value >= limit - TOUCHING * (most - least))
            {
                inputs.iter().for_each(|input| self.masked[position * self.width + input] = true);
            }
        }
    }
}
