//! The state of a solve by shooting: a schedule, the grid that it is followed on, and the rows in force.

use std::collections::BTreeMap;

use super::course::Course;
use super::flow::Flow;
use super::goal::Seeds;
use super::grid::Resolution;
use super::limits::Kind;
use super::model;
use super::results::Priced;
use super::rows::Library;
use super::scales::Scales;
use super::selection::Selection;
use super::statement::Statement;
use super::survey::{NEAR, Survey};
use crate::model::Problem;
use crate::model::limits::MAX_INTERVALS;
use crate::nlp::Memory;
use crate::solution::Deadline;

/// The pieces of a control that is not held, and the steps, over the horizon at first.
const FIRST_PIECES: usize = 64;
const FIRST_STEPS: f64 = 64.0;
/// The memory that the states along the grid, and the result made of them, may take.
const MOST_BYTES: f64 = 16e9;
/// The shares of the tolerance that may go to the error of the steps, and to the bulge between them.
const STEP_SHARE: f64 = 0.1;
const BULGE_SHARE: f64 = 0.5;
/// The share of a limit's excess that may go to the error of the steps.
const ROUGH_SHARE: f64 = 3e-3;
/// The grid is refined against a bulge once the samples' own violation is within this factor of it.
const NEAR_BULGE: f64 = 30.0;
/// No solve on a new grid takes fewer.
const FEWEST_GRADIENTS: f64 = 30.0;

/// Why a search cannot go on.
pub type Setback = &'static str;

pub struct Search<'p> {
    pub(super) statement: Statement<'p>,
    pub(super) deadline: &'p Deadline,
    pub(super) tolerance: f64,
    /// Of all the states and quantities.
    pub(super) flow: Flow,
    pub(super) library: Library,
    pub(super) course: Course<'p>,
    first_step: f64,
    pub(super) selection: Selection,
    /// For each control.
    pub(super) spans: Vec<f64>,
    pub(super) scales: Scales,
    pub(super) memory: Option<Memory>,

    pub(super) z: Vec<f64>,
    pub(super) survey: Survey,
    /// From the last run: the rows with their prices, and the Lagrangian's slope by each decision.
    pub(super) prices: Vec<Priced>,
    pub(super) slopes: Vec<f64>,
    /// The limits that a run for feasibility keeps, and how fast the worst excess would fall if each gave.
    pub(super) firm: BTreeMap<usize, f64>,
    /// The work so far and the most allowed, in scalar instructions.
    pub effort: f64,
    pub allowance: f64,
}

impl<'p> Search<'p> {
    /// Compiles the problem, which must have no [`obstacle`](super::obstacle), and puts the controls at rest.
    pub fn new(
        problem: &'p Problem,
        tolerance: f64,
        allowance: f64,
        deadline: &'p Deadline,
    ) -> Result<Self, Setback> {
        let mut statement = Statement::new(problem);
        let [states, quantities] =
            [problem.states.len(), statement.quantities.len()].map(|n| Vec::from_iter(0..n));
        let (mut flow, homes) = model::compile(&mut statement, &states, &quantities, 1);
        let pieces =
            if problem.controls.iter().all(|control| control.hold.is_some()) { 0 } else { FIRST_PIECES };
        let step = statement.timeline.length() / FIRST_STEPS;
        let course = Course::new(&statement, Resolution { pieces, halvings: 0, step, splits: 1 });
        if course.min.iter().zip(&course.max).any(|(min, max)| min > max) {
            return Err("the bounds of a control leave it no value");
        }
        let z = vec![0.0; course.len()];
        let mut search = Self {
            deadline,
            tolerance,
            library: Library::new(&statement, &homes),
            first_step: step,
            selection: Selection::default(),
            spans: Vec::new(),
            scales: Scales::default(),
            memory: None,
            survey: Survey::new(&mut statement, &mut flow, &course, &z),
            prices: Vec::new(),
            slopes: z.clone(),
            firm: BTreeMap::new(),
            z,
            statement,
            flow,
            course,
            effort: 0.0,
            allowance,
        };
        search.start_at(search.at_rest());
        Ok(search)
    }

    /// Finds a step that follows the dynamics, and a first guess.
    pub fn prepare(&mut self) -> Result<(), Setback> {
        while self.shorten_step_for(1e-2)? > 0.0 {}
        self.spans = self.control_spans();
        self.reset_rows();
        self.choose_level();
        self.shorten_step_for(self.tolerance.max(self.rough_error()))?;
        self.first_step = self.course.resolution.step;
        self.begin();
        Ok(())
    }

    /// Goes back to the steps and the rows that the first start had.
    pub(super) fn reset(&mut self) {
        // If the grid cannot be changed, the present one serves.
        self.regrid(Resolution { step: self.first_step, ..self.course.resolution }).ok();
        self.reset_rows();
    }

    /// Keeps only the rows that do not depend on the schedule.
    pub(super) fn reset_rows(&mut self) {
        self.selection = Selection::new(&self.statement, &self.course, &self.library.homes);
        let stocks = self.stock_rows();
        self.selection.choose(stocks);
    }

    /// Forgets the curvature and the scales, and takes the present schedule as a first guess.
    pub(super) fn begin(&mut self) {
        let surveyed = (&self.survey, &self.course.grid);
        self.selection.post_outposts(&self.statement, surveyed, &self.library);
        self.selection.extend(&self.statement, surveyed, &self.library, self.tolerance);
        (self.memory, self.scales) = (None, Scales::default());
    }

    /// The error of the steps that does no harm while the limits are still broken as they are.
    pub fn rough_error(&self) -> f64 {
        ROUGH_SHARE * self.violation().min(1.0)
    }

    pub fn forget_curvature(&mut self) {
        self.memory = None;
    }

    pub(super) fn resurvey(&mut self) {
        self.survey = Survey::new(&mut self.statement, &mut self.flow, &self.course, &self.z);
        self.effort += self.flow.cost(&self.course.grid) as f64 / 2.0;
    }

    /// At the schedule last surveyed.
    pub(super) fn objective_slopes(&mut self) -> Vec<f64> {
        let (mut seeds, mut slopes) = (Seeds::default(), vec![0.0; self.z.len()]);
        self.statement.goals[0].seed(&mut self.flow, &self.course, &self.z, 1.0, &mut seeds);
        self.flow.backward(&self.course, &self.z, &[seeds], &mut slopes);
        slopes
    }

    /// What errors in the objective are relative to.
    pub fn reference(&self) -> f64 {
        self.survey.objective.abs().max(self.scales.floor).max(f64::MIN_POSITIVE)
    }

    /// As it is minimised.
    pub fn objective(&self) -> f64 {
        self.survey.objective
    }

    /// The worst relative excess of a limit at a sample.
    pub fn violation(&self) -> f64 {
        self.survey.violation()
    }

    pub fn steps(&self) -> usize {
        self.course.grid.steps()
    }

    /// Whether some limit on the states holds at all times, so that its rows must be found by trial.
    pub fn has_caps(&self) -> bool {
        let mut limits = self.statement.limits.iter().enumerate();
        limits.any(|(index, limit)| {
            matches!(limit.kind, Kind::Path(_)) && self.library.is_cap(&self.statement, index)
        })
    }

    /// Whether the controls could be given more pieces.
    pub fn has_pieces(&self) -> bool {
        self.course.resolution.pieces > 0 && !self.course.grid.discrete
    }

    /// Mends what the last run could not see: steps too long, and limits broken where there was no row.
    /// The steps may keep an error that is `harmless`. Returns the size of the fault, or 0 if there was none.
    pub fn revise(&mut self, harmless: f64) -> Result<f64, Setback> {
        let step_error = self.shorten_step_for(harmless.max(STEP_SHARE * self.tolerance))?;
        let (bulge, allowed) = (self.survey.bulge(&self.course.grid), BULGE_SHARE * self.tolerance);
        let bulges = bulge > allowed && self.violation() < NEAR.min(NEAR_BULGE * bulge);
        if bulges {
            self.selection.drop_distant(&self.statement, &self.survey, &self.library);
            self.shorten_step((allowed / bulge).sqrt() * 0.9)?;
        }
        let margin = STEP_SHARE * self.tolerance;
        let has_new_rows = self.violation() > margin
            && self.selection.extend(
                &self.statement,
                (&self.survey, &self.course.grid),
                &self.library,
                margin,
            );
        let faults =
            [step_error, if bulges { bulge } else { 0.0 }, if has_new_rows { self.violation() } else { 0.0 }];
        Ok(faults.into_iter().fold(0.0, f64::max))
    }

    /// Shortens the step if halving it changes the results by more than `allowed`. Returns that change, or 0.
    fn shorten_step_for(&mut self, allowed: f64) -> Result<f64, Setback> {
        if self.course.grid.discrete {
            return if self.survey.objective.is_finite() {
                Ok(0.0)
            } else {
                Err("the objective is not a number")
            };
        }
        let resolution = self.course.resolution;
        let halved = Course::new(&self.statement, Resolution { splits: 2, ..resolution });
        let finer = Survey::new(&mut self.statement, &mut self.flow, &halved, &self.z);
        let reference = self.reference().max(1e-4 * finer.objective.abs());
        let error = self.survey.difference(&self.course.grid, (&finer, &halved.grid), reference);
        self.effort += self.flow.cost(&halved.grid) as f64 / 2.0;
        if error <= allowed {
            self.flow.forward(&self.course, &self.z);
            return Ok(0.0);
        }
        // The error of RK4 goes with the fourth power of the step, once that is short enough to be stable.
        self.shorten_step(((allowed / error).powf(0.25) * 0.9).max(0.5))?;
        Ok(error)
    }

    /// Multiplies the longest step by `factor`.
    pub fn shorten_step(&mut self, factor: f64) -> Result<(), Setback> {
        let longest = self.course.grid.samples.iter().map(|sample| sample.step).fold(0.0, f64::max);
        self.regrid(Resolution { step: factor.clamp(0.2, 0.9) * longest, ..self.course.resolution })
    }

    pub fn halve_pieces(&mut self) -> Result<(), Setback> {
        self.memory = None;
        self.regrid(Resolution { halvings: self.course.resolution.halvings + 1, ..self.course.resolution })
    }

    fn regrid(&mut self, resolution: Resolution) -> Result<(), Setback> {
        let pieces = (resolution.pieces << resolution.halvings) as f64;
        let steps = (self.statement.timeline.length() / resolution.step).max(pieces);
        if let Some(reason) = self.deadline.reason() {
            return Err(reason);
        } else if steps > MAX_INTERVALS as f64 || steps * step_bytes(self.statement.problem) > MOST_BYTES {
            return Err("the steps that it needs would not fit in memory");
        } else if self.effort + FEWEST_GRADIENTS * steps * self.flow.step_cost as f64 > self.allowance {
            return Err("the steps that it needs are too many");
        }
        let course = Course::new(&self.statement, resolution);
        let mut selection = Selection::new(&self.statement, &course, &self.library.homes);
        selection.take_over(&self.selection, &self.course.grid, &course.grid);
        if course.len() != self.course.len() {
            self.z = course.take_over(&self.course, &self.z);
            self.slopes = vec![0.0; course.len()];
        }
        (self.course, self.selection, self.prices) = (course, selection, Vec::new());
        self.resurvey();
        Ok(())
    }
}

/// The memory that a step takes: the states on the grid and on the halved one, and the limits' excesses.
fn step_bytes(problem: &Problem) -> f64 {
    (32 * problem.states.len() + 12 * problem.constraints.len() + 100 * problem.controls.len() + 200) as f64
}
