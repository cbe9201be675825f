//! What is fitted: a problem, what steers its controls, and the axes of its unknowns.

use super::axis::Axis;
use super::dual::{DualFunction, Duals, Signature};
use crate::expr::{Expr, Graph, Symbol};
use crate::model::{Problem, Unknown, UnknownKind};
use crate::simulate::Steering;
use crate::solution::Deadline;

/// A *point* has a coordinate on each axis.
pub struct Subject<'a> {
    /// From [`Source::build_for_fit`](crate::model::Source::build_for_fit).
    pub problem: &'a Problem,
    pub steering: Steering<'a>,
    /// The values of the problem's own variables, which come before the unknowns.
    own_variables: &'a [f64],
    pub axes: Vec<Axis>,
    pub deadline: Deadline,
}

impl<'a> Subject<'a> {
    pub fn new(
        problem: &'a Problem,
        steering: Steering<'a>,
        own_variables: &'a [f64],
        deadline: Deadline,
    ) -> Self {
        let axes = problem.estimation.unknowns.iter().map(Axis::new).collect();
        Self { problem, steering, own_variables, axes, deadline }
    }

    pub fn unknowns(&self) -> &'a [Unknown] {
        &self.problem.estimation.unknowns
    }

    pub fn is_noise(&self, unknown: usize) -> bool {
        !matches!(self.unknowns()[unknown].kind, UnknownKind::Parameter { .. })
    }

    /// The position of the first unknown among the variables.
    pub fn first_unknown(&self) -> usize {
        self.own_variables.len()
    }

    pub fn unknown_symbols(&self) -> Vec<Symbol> {
        (self.first_unknown()..self.problem.variables.len()).map(Symbol::Variable).collect()
    }

    /// The width of [`Duals`] that have derivatives.
    pub fn width(&self) -> usize {
        1 + self.axes.len()
    }

    pub fn ends(&self) -> Vec<[f64; 2]> {
        self.axes.iter().map(|axis| axis.ends).collect()
    }

    pub fn first_guess(&self) -> Vec<f64> {
        self.axes.iter().zip(self.unknowns()).map(|(axis, unknown)| axis.coordinate(unknown.guess)).collect()
    }

    /// The unknowns at `point`.
    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        self.axes.iter().zip(point).map(|(axis, &coordinate)| axis.value(coordinate)).collect()
    }

    /// All the variables at `point`.
    pub fn variables(&self, point: &[f64]) -> Vec<f64> {
        [self.own_variables, &self.values(point)].concat()
    }

    /// Turns derivatives by the unknowns into those by their coordinates.
    pub fn along_axes(&self, point: &[f64], mut duals: Duals) -> Duals {
        let slopes: Vec<f64> = self.axes.iter().zip(point).map(|(axis, &z)| axis.slope(z)).collect();
        for row in duals.cells.chunks_exact_mut(duals.width) {
            row[1..].iter_mut().zip(&slopes).for_each(|(cell, slope)| *cell *= slope);
        }
        duals
    }

    /// Terminal expressions as a function of these `functionals`, given the variables.
    pub fn terminal_function(&self, exprs: &[Expr], functionals: Vec<Symbol>) -> DualFunction {
        self.terminal_function_in(&mut self.problem.graph.clone(), exprs, functionals)
    }

    /// The same in a `graph` that extends the problem's.
    pub fn terminal_function_in(
        &self,
        graph: &mut Graph,
        exprs: &[Expr],
        functionals: Vec<Symbol>,
    ) -> DualFunction {
        let givens = (0..self.problem.variables.len()).map(Symbol::Variable).collect();
        let signature = Signature { duals: functionals, givens, unknowns: self.unknown_symbols() };
        DualFunction::new(graph, &signature, exprs)
    }
}
