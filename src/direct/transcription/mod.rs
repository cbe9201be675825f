//! A problem on a mesh, as a nonlinear program.

mod controls;
mod dynamics;
mod functionals;
mod jumps;
mod lags;
mod layout;
mod paths;
mod prices;
mod results;
mod smoothing;

use self::controls::Controls;
use self::layout::Layout;
use self::paths::PathRow;
pub use self::results::{Optimum, Results};
use super::formulation::Formulation;
use super::grid::Grid;
use super::iterate::Iterate;
use super::program::{Program, Row, RowScale, Slot};
use super::scales::Scales;
use super::{Mesh, Setup};
use crate::model::Relation;
use crate::nlp::Place;

pub struct Transcription<'a> {
    layout: Layout<'a>,
    pub program: Program,
    pub scales: Scales,
    /// Each interval's first defect row.
    defect_rows: Vec<usize>,
    /// The rows that hold once, the goals first.
    once_rows: Vec<usize>,
    /// For each functional, the rows that it is added to, with weights.
    functional_targets: Vec<Vec<(usize, f64)>>,
    path_rows: Vec<PathRow>,
    /// How many of the program's first blocks are the dynamics and integrals.
    dynamic_blocks: usize,
    /// The slots and weights that the price on variation adds to the objective.
    smoothing_terms: Vec<(usize, f64)>,
}

impl<'a> Transcription<'a> {
    /// Scales and starts from `guess`, whose timeline must be the mesh's.
    pub fn new(formulation: &'a Formulation<'a>, mesh: &Mesh, setup: &Setup, guess: &'a Iterate) -> Self {
        let grid = Grid::new(mesh, setup.stencil.controls);
        let scales = Scales::new(&formulation.problem, &formulation.positive, guess);
        let mut program = Program::new(grid.intervals.len());
        let controls = Controls::new(formulation, &grid, guess, &scales, &mut program);
        let layout = Layout::new(formulation, setup, grid, guess, &scales, controls, &mut program);
        let mut transcription = Self {
            layout,
            program,
            scales,
            defect_rows: Vec::new(),
            once_rows: Vec::new(),
            functional_targets: Vec::new(),
            path_rows: Vec::new(),
            dynamic_blocks: 0,
            smoothing_terms: Vec::new(),
        };
        transcription.add_goal_rows();
        transcription.add_dynamics();
        transcription.add_jumps();
        transcription.add_goal_terms();
        transcription.add_end_conditions();
        transcription.add_free_times();
        transcription.add_paths();
        transcription.add_smoothing(&setup.smoothing);
        transcription.guess_lifted_functionals();
        transcription.leave_a_freedom();
        transcription
    }

    /// Whether the bounds of some unknown leave it no value.
    pub fn has_contradiction(&self) -> bool {
        let problem = &*self.layout.formulation.problem;
        let ends_outside = problem.states.iter().any(|state| {
            let ends = [state.initial, state.terminal].into_iter().flatten();
            ends.filter_map(|end| problem.graph.as_constant(end))
                .any(|end| end < state.min || end > state.max)
        });
        ends_outside || self.program.slots.iter().any(|slot| slot.min - slot.max > 1e-9 * slot.scale)
    }

    /// With as many equations as unknowns IPOPT drops the objective, and the costates with it.
    /// An idle unknown prevents that.
    fn leave_a_freedom(&mut self) {
        let unknowns = self.program.slots.iter().filter(|slot| !slot.is_fixed()).count();
        if unknowns <= self.program.rows.iter().filter(|row| row.min == row.max).count() {
            self.program.add_slot(Slot { min: -1.0, max: 1.0, ..Slot::free(0.0, 1.0, Place::BORDER) });
        }
    }

    /// Adds `row relation 0`, priced as the guess priced the row added in the same turn.
    fn add_once_row(&mut self, relation: Relation, place: Place) -> usize {
        let prices = self.layout.guess.prices.as_ref();
        let price = prices.and_then(|prices| prices.once.get(self.once_rows.len())).copied().unwrap_or(0.0);
        let row = self.program.add_row(row(relation, RowScale::Once, place, price));
        self.once_rows.push(row);
        row
    }
}

/// `row relation 0`
fn row(relation: Relation, scale: RowScale, place: Place, price: f64) -> Row {
    let min = if relation == Relation::AtMost { f64::NEG_INFINITY } else { 0.0 };
    let max = if relation == Relation::AtLeast { f64::INFINITY } else { 0.0 };
    Row { min, max, scale, place, price }
}

fn place(stage: usize) -> Place {
    Place { stage: stage as u32, linked: false }
}
