//! A nonlinear program in the user's units, described without a derivative or an offset.
//!
//! Each row is a linear combination of slots, plus weighted outputs of small functions, each
//! evaluated at many points whose inputs are again linear combinations of slots:
//!
//! ```text
//!     rows = L·z + Σ over points  W·F(M·z)
//! ```
//!
//! [`Assembly`] scales it, and finds the sparse Jacobian and Hessian from those of each F.

mod assembly;
mod batch;
mod function;
mod pattern;
mod row_scales;

use std::sync::Arc;

pub use assembly::Assembly;
pub use function::Function;
pub use row_scales::ObjectiveSize;

use crate::expr::{Symbol, Tape};
use crate::nlp::Place;

/// The slot that is fixed at 1, for constants.
pub const ONE: usize = 0;
/// The row that is minimised.
pub const OBJECTIVE: usize = 0;

/// A number of the program: an unknown, or with equal bounds a constant.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub min: f64,
    pub max: f64,
    pub guess: f64,
    pub scale: f64,
    pub place: Place,
}

impl Slot {
    pub fn fixed(value: f64) -> Self {
        Self { min: value, max: value, guess: value, scale: 1.0, place: Place::BORDER }
    }

    pub fn free(guess: f64, scale: f64, place: Place) -> Self {
        Self { min: f64::NEG_INFINITY, max: f64::INFINITY, guess, scale, place }
    }

    pub fn is_fixed(&self) -> bool {
        self.min >= self.max
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub min: f64,
    pub max: f64,
    pub scale: RowScale,
    pub place: Place,
    /// A guess of the multiplier.
    pub price: f64,
}

/// What a row is divided by.
#[derive(Clone, Copy, Debug)]
pub enum RowScale {
    Given(f64),
    /// The row's size at the guess, over the number of stages. A row that holds once has a
    /// multiplier as large as all of a path constraint's together; this evens them out.
    Once,
    /// The greatest size at the guess among the rows with this number.
    Path(usize),
}

/// A list of linear combinations, each of (index, weight) terms.
#[derive(Clone, Debug, Default)]
pub struct Combinations {
    ends: Vec<u32>,
    terms: Vec<(u32, f64)>,
}

impl Combinations {
    /// Adds a term to the combination being built.
    pub fn add(&mut self, index: usize, weight: f64) {
        if weight != 0.0 {
            self.terms.push((index as u32, weight));
        }
    }

    /// The terms that `build` adds.
    pub fn of(build: impl FnOnce(&mut Self)) -> impl Iterator<Item = (usize, f64)> {
        let mut combination = Self::default();
        build(&mut combination);
        combination.terms.into_iter().map(|(index, weight)| (index as usize, weight))
    }

    fn close(&mut self) {
        self.ends.push(self.terms.len() as u32);
    }

    fn get(&self, combination: usize) -> &[(u32, f64)] {
        let start = combination.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.terms[start as usize..self.ends[combination] as usize]
    }

    fn value(&self, combination: usize, values: &[f64]) -> f64 {
        self.get(combination).iter().map(|&(index, weight)| weight * values[index as usize]).sum()
    }
}

/// One function and the points at which it is evaluated.
pub struct Block {
    function: Arc<Function>,
    points: usize,
    /// Slots, for each point and input.
    inputs: Combinations,
    /// Rows, for each point and output.
    targets: Combinations,
}

impl Block {
    pub fn new(function: &Arc<Function>) -> Self {
        let (inputs, targets) = Default::default();
        Self { function: Arc::clone(function), points: 0, inputs, targets }
    }

    /// `input` adds the slots that make up a symbol, and `target` the rows that take an output.
    pub fn add_point(
        &mut self,
        input: impl Fn(Symbol, &mut Combinations),
        target: impl Fn(usize, &mut Combinations),
    ) {
        self.points += 1;
        for &symbol in &self.function.inputs {
            input(symbol, &mut self.inputs);
            self.inputs.close();
        }
        for output in 0..self.function.outputs {
            target(output, &mut self.targets);
            self.targets.close();
        }
    }

    fn input(&self, point: usize, input: usize) -> &[(u32, f64)] {
        self.inputs.get(point * self.function.inputs.len() + input)
    }

    fn target(&self, point: usize, output: usize) -> &[(u32, f64)] {
        self.targets.get(point * self.function.outputs + output)
    }

    /// Calls `visit` with each point and the tape's outputs there.
    fn run(&self, tape: &Tape, slots: &[f64], mut visit: impl FnMut(usize, &[f64])) {
        let (mut registers, mut outputs) = (tape.registers(), vec![0.0; tape.outputs().len()]);
        let count = self.function.inputs.len();
        for point in 0..self.points {
            for (input, register) in registers[..count].iter_mut().enumerate() {
                *register = self.inputs.value(point * count + input, slots);
            }
            tape.evaluate(&mut registers, &mut outputs);
            visit(point, &outputs);
        }
    }

    /// Adds the block's part of each row.
    pub fn add_values(&self, slots: &[f64], rows: &mut [f64]) {
        self.run(&self.function.values, slots, |point, outputs| {
            for (output, value) in outputs.iter().enumerate() {
                for &(row, weight) in self.target(point, output) {
                    rows[row as usize] += weight * value;
                }
            }
        });
    }

    /// Adds the block's part of the gradient of prices·rows, by every slot, fixed ones too.
    pub fn add_gradient(&self, slots: &[f64], prices: &[f64], gradient: &mut [f64]) {
        let function = &self.function;
        let mut weights = vec![0.0; function.outputs];
        self.run(&function.jacobian, slots, |point, derivatives| {
            for (output, weight) in weights.iter_mut().enumerate() {
                *weight = self.targets.value(point * function.outputs + output, prices);
            }
            for (entry, derivative) in function.jacobian_entries.iter().zip(derivatives) {
                for &(slot, weight) in self.input(point, entry.input) {
                    gradient[slot as usize] += weight * weights[entry.output] * derivative;
                }
            }
        });
    }
}

pub struct Program {
    pub slots: Vec<Slot>,
    pub rows: Vec<Row>,
    /// (row, slot, weight)
    pub linear: Vec<(usize, usize, f64)>,
    pub blocks: Vec<Block>,
    /// The number of intervals. The objective is scaled to it, so that its part in each is
    /// about 1, like each barrier term.
    pub stages: usize,
}

impl Program {
    pub fn new(stages: usize) -> Self {
        let (min, max) = (f64::NEG_INFINITY, f64::INFINITY);
        let objective = Row { min, max, scale: RowScale::Once, place: Place::BORDER, price: 1.0 };
        Self {
            slots: vec![Slot::fixed(1.0)],
            rows: vec![objective],
            linear: Vec::new(),
            blocks: Vec::new(),
            stages,
        }
    }

    pub fn add_slot(&mut self, slot: Slot) -> usize {
        self.slots.push(slot);
        self.slots.len() - 1
    }

    pub fn add_row(&mut self, row: Row) -> usize {
        self.rows.push(row);
        self.rows.len() - 1
    }
}
