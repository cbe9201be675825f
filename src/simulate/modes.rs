//! The conditions on states and controls. Each keeps its value through a step, so that the equations
//! are smooth there, and changes only where the simulation has located its threshold.

use crate::expr::{Expr, Symbol, Tape};
use crate::model::{Mode, Problem};

/// A switch that has just changed, and may be pushed back to its threshold from both sides.
#[derive(Clone, Copy)]
pub struct Slide {
    pub mode: usize,
    /// Its value before and after the change.
    pub sides: [f64; 2],
    /// The rate at which its gap moved through the threshold.
    pub approach: f64,
    /// Its gap at the end of the last step.
    pub gap: f64,
}

#[derive(Clone)]
pub struct Modes {
    /// Where each stands among the running symbols.
    places: Vec<usize>,
    /// The value that each has now.
    pub values: Vec<f64>,
    pub slides: Vec<Slide>,
    /// The true value of each, then each one's *gap*, whose sign or size decides it, then the gaps' derivatives.
    tape: Tape,
    registers: Vec<f64>,
    /// For each gap, the symbols that it depends on and the outputs of its derivatives by them.
    gradients: Vec<Vec<(Symbol, usize)>>,
}

impl Modes {
    pub fn new(problem: &Problem, modes: &[Mode]) -> Self {
        let mut graph = problem.graph.clone();
        let gap = |mode: &Mode| match graph.operands(mode.switch)[..] {
            [a, b] => graph.sub(a, b),
            [a] => a,
            _ => Expr::ZERO,
        };
        let gaps: Vec<Expr> = modes.iter().map(gap).collect();
        let mut outputs: Vec<Expr> =
            modes.iter().map(|mode| mode.switch).chain(gaps.iter().copied()).collect();
        let mut gradients = Vec::new();
        for gap in gaps {
            let (symbols, slopes): (Vec<_>, Vec<_>) = graph.gradient(gap).into_iter().unzip();
            gradients.push(symbols.into_iter().zip(outputs.len()..).collect());
            outputs.extend(slopes);
        }
        let tape = Tape::compile(&graph, &problem.running_symbols(), &outputs);
        Self {
            places: modes.iter().map(|mode| problem.running().series().start + mode.series).collect(),
            values: vec![0.0; modes.len()],
            slides: Vec::new(),
            registers: tape.registers(),
            tape,
            gradients,
        }
    }

    /// Puts the values among the running symbols.
    pub fn write(&self, inputs: &mut [f64]) {
        self.places.iter().zip(&self.values).for_each(|(&place, &value)| inputs[place] = value);
    }

    /// Evaluates the switches at `inputs`, for the methods below.
    pub fn read(&mut self, inputs: &[f64]) {
        self.registers[..inputs.len()].copy_from_slice(inputs);
        self.tape.run(&mut self.registers);
    }

    fn output(&self, position: usize) -> f64 {
        self.registers[self.tape.outputs()[position] as usize]
    }

    pub fn true_value(&self, mode: usize) -> f64 {
        self.output(mode)
    }

    pub fn gap(&self, mode: usize) -> f64 {
        self.output(self.values.len() + mode)
    }

    /// The rate of a gap, from that of each symbol.
    pub fn drift(&self, mode: usize, rate_of: impl Fn(Symbol) -> f64) -> f64 {
        self.gradients[mode].iter().map(|&(symbol, slope)| self.output(slope) * rate_of(symbol)).sum()
    }

    /// Those whose value is not the true one, and that do not slide.
    pub fn stale(&self) -> Vec<usize> {
        let is_stale = |&mode: &usize| {
            let (kept, real) = (self.values[mode], self.true_value(mode));
            kept != real
                && !(kept.is_nan() && real.is_nan())
                && self.slides.iter().all(|slide| slide.mode != mode)
        };
        (0..self.values.len()).filter(is_stale).collect()
    }

    /// Gives the stale ones their true values at `inputs`, and tells whether there were any.
    pub fn refresh(&mut self, inputs: &mut [f64]) -> bool {
        self.read(inputs);
        let stale = self.stale();
        stale.iter().for_each(|&mode| self.values[mode] = self.true_value(mode));
        self.write(inputs);
        !stale.is_empty()
    }
}
