//! A number computed from a whole trajectory: the objective, or the excess of a limit that holds once.

use super::course::Course;
use super::flow::{Flow, Probe};
use super::statement::Term;
use crate::expr::{Compiled, Expr, Graph, Operator, Symbol};

#[derive(Clone)]
pub struct Goal {
    pub expr: Expr,
    pub symbols: Vec<Symbol>,
    /// For each symbol.
    pub terms: Vec<Term>,
    function: Compiled,
}

impl Goal {
    pub fn new(graph: &mut Graph, expr: Expr, symbols: Vec<Symbol>, terms: Vec<Term>) -> Self {
        let function = Operator::new(symbols.clone(), vec![expr], |_| true).compile(graph, 1);
        Self { expr, symbols, terms, function }
    }

    pub fn quantities(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms
            .iter()
            .filter_map(|term| if let Term::Readings(quantity, _) = term { Some(*quantity) } else { None })
    }

    /// The values of the terms along `flow`, which was integrated under the decisions `z`.
    pub fn arguments(&self, flow: &mut Flow, course: &Course, z: &[f64]) -> Vec<f64> {
        let value = |term: &Term| match term {
            Term::Constant(index) => z[course.first_constant + index],
            &Term::Readings(quantity, ref readings) => {
                let probe = |time| Probe { sample: course.grid.sample_at(time), quantity };
                readings.iter().map(|&(time, weight)| weight * flow.read(&course.grid, probe(time))).sum()
            }
        };
        self.terms.iter().map(value).collect()
    }

    pub fn value(&mut self, flow: &mut Flow, course: &Course, z: &[f64]) -> f64 {
        let mut value = [0.0];
        let arguments = self.arguments(flow, course, z);
        self.function.evaluate(&[&arguments], &mut value);
        value[0]
    }

    /// Adds `weight` times the goal to what is to be differentiated.
    pub fn seed(&mut self, flow: &mut Flow, course: &Course, z: &[f64], weight: f64, seeds: &mut Seeds) {
        let (arguments, mut slopes) = (self.arguments(flow, course, z), vec![0.0; self.terms.len()]);
        self.function.pull_back(&[&arguments], &[weight], &mut slopes);
        for (term, slope) in self.terms.iter().zip(slopes) {
            match term {
                Term::Constant(index) => seeds.decisions.push((course.first_constant + index, slope)),
                &Term::Readings(quantity, ref readings) => {
                    let probe = |time| Probe { sample: course.grid.sample_at(time), quantity };
                    seeds.probes.extend(readings.iter().map(|&(time, weight)| (probe(time), weight * slope)));
                }
            }
        }
    }
}

/// A weighted sum of readings and decisions.
#[derive(Default)]
pub struct Seeds {
    pub probes: Vec<(Probe, f64)>,
    pub decisions: Vec<(usize, f64)>,
}
