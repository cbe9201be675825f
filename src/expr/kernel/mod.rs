//! Many expressions at one point, on vector instructions.
//!
//! The model's indices are gone by now, so the repetition is found again in the graph. Sums with
//! constant weights are gathered (`items`), and whatever does the same to neighbouring registers
//! becomes one loop (`runs`). The other sums are the rows of a matrix product (`rows`).

mod items;
mod plan;
mod rows;
mod runs;
mod steps;

use self::steps::Steps;
use super::{Expr, Graph, Symbol, Tape};

/// With fewer nodes than this, a plain tape is as fast.
const FEWEST_NODES: usize = 200;

/// The widest vector, in numbers.
const WIDTH: usize = 8;

/// Does what a [`Tape`] does, but for rounding.
#[derive(Clone, Debug)]
pub struct Kernel {
    form: Form,
    cost: usize,
}

#[derive(Clone, Debug)]
enum Form {
    Scalar(Tape),
    Vector(Steps),
}

impl Kernel {
    /// Compiles `outputs` as functions of `inputs`. A symbol that is no input evaluates to NaN.
    /// Like inputs should be neighbours, and in the same order from one kind to the next.
    pub fn compile(graph: &Graph, inputs: &[Symbol], outputs: &[Expr]) -> Self {
        let order = graph.reachable(outputs);
        if order.len() < FEWEST_NODES {
            let cost = order.len() + outputs.len();
            return Self { form: Form::Scalar(Tape::compile(graph, inputs, outputs)), cost };
        }
        let (items, outputs) = items::gather(graph, &order, inputs, outputs);
        let steps = plan::schedule(&items, inputs.len(), &outputs);
        Self { cost: steps.cost(), form: Form::Vector(steps) }
    }

    /// The work of one evaluation, in scalar instructions.
    pub fn cost(&self) -> usize {
        self.cost
    }

    /// Fresh registers. The inputs go in the first ones, and stay there.
    pub fn registers(&self) -> Vec<f64> {
        match &self.form {
            Form::Scalar(tape) => tape.registers(),
            Form::Vector(steps) => steps.initial_registers.clone(),
        }
    }

    /// Evaluates the outputs at the inputs that `registers` start with.
    pub fn evaluate(&self, registers: &mut [f64], values: &mut [f64]) {
        match &self.form {
            Form::Scalar(tape) => tape.evaluate(registers, values),
            Form::Vector(steps) => steps.evaluate(registers, values),
        }
    }
}
