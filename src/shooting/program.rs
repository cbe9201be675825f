//! The scaled program in the decisions alone.
//!
//! A curved row stands in it as asinh of its relative excess. That changes nothing near the limit,
//! and far from it makes a straight line of an epidemic's exponential growth.

use super::course::Course;
use super::flow::Flow;
use super::goal::{Goal, Seeds};
use super::linear::{Line, lines};
use super::rows::Group;
use super::scales::Scales;
use crate::nlp::{FirstOrder, Place, Ranges, SparseMatrix, place_of_variable};
use crate::parallel;
use crate::solution::Deadline;

/// What a curved row may be exceeded by, so that one that no decision moves still has an interior.
const GIVE: f64 = 1e-9;

/// A row's size, and whether it is an equation.
pub type Gauge = (f64, bool);

pub struct Program<'a> {
    course: &'a Course<'a>,
    flow: &'a mut Flow,
    objective: &'a mut Goal,
    scales: &'a Scales,
    deadline: &'a Deadline,
    gauges: Vec<Gauge>,
    /// The rows of the program are the lines, and then the members of the groups.
    lines: Vec<Line>,
    groups: Vec<Group>,
    pinned: Vec<Line>,
    /// The decisions that are not fixed, and each decision's place among them.
    pub free: Vec<usize>,
    columns: Vec<Option<i32>>,
    variables: Ranges,
    rows: Ranges,

    pub z: Vec<f64>,
    value: Option<f64>,
    values: Vec<f64>,
    is_differentiated: bool,
    /// By every decision, in the user's units.
    slopes: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: SparseMatrix,
    /// The work so far, in scalar instructions.
    pub effort: f64,
}

/// The objective, and the flow that it is taken from.
pub type Objective<'a> = (&'a mut Goal, &'a mut Flow);

impl<'a> Program<'a> {
    pub fn new(
        course: &'a Course<'a>,
        (objective, flow): Objective<'a>,
        [linear, groups]: [Vec<Group>; 2],
        gauges: Vec<Gauge>,
        scales: &'a Scales,
        deadline: &'a Deadline,
    ) -> Self {
        let (mut min, mut max) = (course.min.clone(), course.max.clone());
        let (pinned, mut lines): (Vec<Line>, _) = lines(linear, course)
            .into_iter()
            .partition(|line| line.pin(gauges[line.index].0, &mut min, &mut max));
        let (mut variables, mut free, mut columns) =
            (Ranges::default(), Vec::new(), vec![None; course.len()]);
        for decision in (0..course.len()).filter(|&k| max[k] - min[k] > 1e-12 * scales.decisions[k]) {
            let scale = scales.decisions[decision];
            variables.push(min[decision] / scale, max[decision] / scale, place_of_variable(free.len()));
            columns[decision] = Some(free.len() as i32);
            free.push(decision);
        }
        lines.retain(|line| line.slopes.iter().any(|term| columns[term.0].is_some()));
        let mut program = Self {
            course,
            flow,
            objective,
            scales,
            deadline,
            gauges,
            lines,
            groups,
            pinned,
            gradient: vec![0.0; free.len()],
            free,
            columns,
            variables,
            rows: Ranges::default(),
            z: min,
            value: None,
            values: Vec::new(),
            is_differentiated: false,
            slopes: vec![0.0; course.len()],
            jacobian: SparseMatrix::zero((0, 0)),
            effort: 0.0,
        };
        for (position, index) in program.row_places().into_iter().enumerate() {
            let give = if position < program.lines.len() { 0.0 } else { GIVE };
            let (min, max) = if program.gauges[index].1 { (0.0, 0.0) } else { (f64::NEG_INFINITY, give) };
            program.rows.push(min, max, Place::BORDER);
        }
        program.jacobian = program.assembled();
        program
    }

    /// Each row's place among those that the program was made of.
    pub fn row_places(&self) -> Vec<usize> {
        self.all_rows().map(|row| row.0).collect()
    }

    /// Each row's place, its slopes, and the slope of what stands in the program by its excess.
    fn all_rows(&self) -> impl Iterator<Item = (usize, &[(usize, f64)], f64)> {
        let lines =
            self.lines.iter().map(|line| (line.index, &line.slopes[..], 1.0 / self.gauges[line.index].0));
        let members = self.groups.iter().flat_map(|group| &group.members);
        lines.chain(
            members.map(|row| (row.index, &row.slopes[..], 1.0 / self.gauges[row.index].0.hypot(row.value))),
        )
    }

    fn assembled(&self) -> SparseMatrix {
        let (mut starts, mut columns, mut entries) = (vec![0], Vec::new(), Vec::new());
        for (_, slopes, factor) in self.all_rows() {
            for &(decision, slope) in slopes {
                columns.extend(self.columns[decision]);
                entries
                    .extend(self.columns[decision].map(|_| factor * slope * self.scales.decisions[decision]));
            }
            starts.push(columns.len() as i32);
        }
        SparseMatrix::new((starts.len() - 1, self.free.len()), starts, columns, entries)
    }

    fn group_cost(&self) -> usize {
        self.groups.iter().map(|group| group.cost(self.course)).sum()
    }

    /// The variables that stand for the decisions `z`.
    pub fn scaled(&self, z: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&decision| z[decision] / self.scales.decisions[decision]).collect()
    }

    /// For each row, the size that its slack is relative to. A stock that is handed out as it arrives stays
    /// at 0, and has no size but what the decisions move through it.
    pub fn sizes(&self) -> Vec<f64> {
        let mut sizes: Vec<f64> = self.gauges.iter().map(|gauge| gauge.0).collect();
        for line in &self.lines {
            let turnover =
                line.slopes.iter().map(|&(decision, slope)| (slope * self.z[decision]).abs()).sum();
            sizes[line.index] = sizes[line.index].max(turnover);
        }
        sizes
    }

    /// From the rows' `multipliers` at the present point: the price of a unit of each row's excess, and
    /// the slope of the Lagrangian by each decision. Both are in the units of the objective.
    pub fn prices(&mut self, multipliers: &[f64]) -> (Vec<f64>, Vec<f64>) {
        self.derivatives();
        let (mut prices, mut slopes) = (vec![0.0; self.gauges.len()], self.slopes.clone());
        for ((index, terms, factor), multiplier) in self.all_rows().zip(multipliers) {
            prices[index] = multiplier * factor / self.scales.factor;
            terms.iter().for_each(|&(decision, slope)| slopes[decision] += prices[index] * slope);
        }
        // A later row of a running total covers the earlier ones.
        self.pinned
            .iter()
            .rev()
            .for_each(|line| prices[line.index] = line.first_unit(self.course, &mut slopes));
        (prices, slopes)
    }
}

impl FirstOrder for Program<'_> {
    fn variables(&self) -> &Ranges {
        &self.variables
    }

    fn rows(&self) -> &Ranges {
        &self.rows
    }

    fn move_to(&mut self, x: &[f64]) {
        for (&decision, x) in self.free.iter().zip(x) {
            let value = x * self.scales.decisions[decision];
            self.z[decision] = value.max(self.course.min[decision]).min(self.course.max[decision]);
        }
        (self.value, self.is_differentiated) = (None, false);
    }

    fn values(&mut self) -> (f64, &[f64]) {
        let (course, z) = (self.course, &self.z);
        if self.value.is_none() {
            self.flow.forward(course, z);
            self.value = Some(self.scales.factor * self.objective.value(self.flow, course, z));
            let work = self.group_cost() / 8;
            parallel::for_each(&mut self.groups, work, |group| group.evaluate(course, z));
            let lines = self.lines.iter().map(|line| line.value(z) / self.gauges[line.index].0);
            let members = self.groups.iter().flat_map(|group| &group.members);
            self.values =
                lines.chain(members.map(|row| (row.value / self.gauges[row.index].0).asinh())).collect();
            self.effort += (self.flow.cost(&course.grid) / 3 + work) as f64;
        }
        (self.value.unwrap_or(f64::NAN), &self.values)
    }

    fn derivatives(&mut self) -> (&[f64], &SparseMatrix) {
        if !std::mem::replace(&mut self.is_differentiated, true) {
            self.values();
            let (course, z, deadline, mut seeds) = (self.course, &self.z, self.deadline, Seeds::default());
            self.objective.seed(self.flow, course, z, 1.0, &mut seeds);
            self.slopes.fill(0.0);
            self.flow.backward(course, z, &[seeds], &mut self.slopes);
            for (entry, &decision) in self.gradient.iter_mut().zip(&self.free) {
                *entry = self.scales.factor * self.slopes[decision] * self.scales.decisions[decision];
            }
            let work = self.group_cost();
            parallel::for_each(&mut self.groups, work, |group| {
                group.differentiate(course, z, || deadline.has_passed())
            });
            if !self.groups.is_empty() {
                self.jacobian = self.assembled();
            }
            let of_ipopt = 100_000 + 1000 * (self.free.len() + self.rows.len()) + 50 * self.jacobian.nnz();
            self.effort += (2 * self.flow.cost(&course.grid) / 3 + work + of_ipopt) as f64;
        }
        (&self.gradient, &self.jacobian)
    }

    fn pattern(&self) -> &SparseMatrix {
        &self.jacobian
    }

    fn reference(&self, objective: f64) -> f64 {
        objective.abs().max(self.scales.factor * self.scales.floor)
    }
}
