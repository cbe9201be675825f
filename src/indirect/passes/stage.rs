//! A stage's expressions, compiled for the passes.

use crate::expr::{Expr, Symbol};
use crate::indirect::formulation::Formulation;
use crate::indirect::function::Function;
use crate::model::Problem;

pub struct StageFunctions {
    /// The dynamics, then the integrands.
    pub rates: Function,
    /// The paths, then the readings. Its derivatives end with the values of the `slopes`.
    pub at_point: Function,
    /// Whether each path uses a control.
    pub mixed: Vec<bool>,
    /// Each path and a control or constant that it depends on.
    pub slopes: Vec<(usize, Symbol)>,
}

impl StageFunctions {
    pub fn new(problem: &Problem, formulation: &mut Formulation, stage: usize) -> Self {
        let running = formulation.running(problem);
        let (inputs, chosen) = (running.symbols(), running.controls().start..running.variables().end);
        let rates = formulation.rates(problem, stage);
        let mut at_point: Vec<Expr> = formulation.paths.iter().map(|row| row.excess[stage]).collect();
        let mixed = at_point.iter().map(|&path| formulation.uses_control(path)).collect();
        let graph = &mut formulation.graph;
        let (mut slopes, mut derivatives) = (Vec::new(), Vec::new());
        for (row, &path) in at_point.iter().enumerate() {
            for (by, derivative) in graph.gradient(path) {
                if matches!(by, Symbol::Control(_) | Symbol::Variable(_)) {
                    slopes.push((row, by));
                    derivatives.push(derivative);
                }
            }
        }
        at_point.extend(formulation.readings.iter().map(|reading| reading.argument[stage]));
        Self {
            rates: Function::with_curvature(graph, &inputs, chosen.clone(), &rates, &[]),
            at_point: Function::with_curvature(graph, &inputs, chosen, &at_point, &derivatives),
            mixed,
            slopes,
        }
    }
}
