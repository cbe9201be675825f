//! How a schedule fares against every limit, at every sample.

use super::course::Course;
use super::flow::Flow;
use super::grid::Grid;
use super::limits::{Kind, Path};
use super::statement::Statement;
use crate::expr::Symbol;

/// Terms that stay below this are taken for rounding noise, and give no size.
const NEGLIGIBLE: f64 = 1e-10;
/// A limit with less relative slack than this may come to bind.
pub const NEAR: f64 = 0.01;

pub struct Survey {
    pub objective: f64,
    /// For each limit: the size that its excess is relative to, and its worst relative excess.
    pub sizes: Vec<f64>,
    pub worst: Vec<f64>,
    /// `excesses[sample][limit]` in the user's units, for the limits that hold there.
    excesses: Vec<Vec<f32>>,
}

impl Path {
    pub fn holds_at(&self, grid: &Grid, sample: usize) -> bool {
        self.applies[grid.samples[sample].stage] && !(self.needs_controls && sample + 1 == grid.len())
    }
}

impl Survey {
    /// Integrates `flow`, which must have all the quantities.
    pub fn new(statement: &mut Statement<'_>, flow: &mut Flow, course: &Course<'_>, z: &[f64]) -> Self {
        flow.forward(course, z);
        let count = statement.limits.len();
        let mut survey = Self {
            objective: statement.goals[0].value(flow, course, z),
            sizes: vec![0.0; count],
            worst: vec![f64::NEG_INFINITY; count],
            excesses: Vec::new(),
        };
        survey.follow_paths(statement, flow, &course.grid);
        for (index, limit) in statement.limits.iter().enumerate() {
            if let Kind::Once { goal, gauges } = &limit.kind {
                let goal = &mut statement.goals[*goal];
                let (excess, arguments) = (goal.value(flow, course, z), goal.arguments(flow, course, z));
                let argument =
                    |symbol: Symbol| goal.symbols.binary_search(&symbol).map_or(0.0, |k| arguments[k]);
                let sizes = gauges.iter().map(|&gauge| statement.graph.evaluate(gauge, argument).abs());
                survey.sizes[index] = sizes.fold(0.0, f64::max);
                survey.note(index, if limit.is_equation { excess.abs() } else { excess });
            }
            let reach = Some(survey.sizes[index]).filter(|&size| size > NEGLIGIBLE && size.is_finite());
            survey.sizes[index] = limit.size.or(reach).unwrap_or(1.0);
            survey.worst[index] /= survey.sizes[index];
        }
        survey
    }

    fn note(&mut self, limit: usize, excess: f64) {
        self.worst[limit] = self.worst[limit].max(if excess.is_nan() { f64::INFINITY } else { excess });
    }

    fn follow_paths(&mut self, statement: &Statement<'_>, flow: &mut Flow, grid: &Grid) {
        let mut values = vec![0.0; statement.quantities.len()];
        let has_paths = statement.limits.iter().any(|limit| matches!(limit.kind, Kind::Path(_)));
        for sample in (0..grid.len()).filter(|_| has_paths) {
            flow.read_all(grid, sample, &mut values);
            let mut excesses = vec![f32::NEG_INFINITY; statement.limits.len()];
            for (index, limit) in statement.limits.iter().enumerate() {
                let Kind::Path(path) = &limit.kind else { continue };
                if path.holds_at(grid, sample) {
                    let excess = values[path.quantity];
                    excesses[index] = excess as f32;
                    self.note(index, if limit.is_equation { excess.abs() } else { excess });
                    self.sizes[index] =
                        path.gauges.iter().fold(self.sizes[index], |most, &k| most.max(values[k].abs()));
                }
            }
            self.excesses.push(excesses);
        }
    }

    /// The worst relative excess of all, or 0.
    pub fn violation(&self) -> f64 {
        self.worst.iter().copied().fold(0.0, f64::max)
    }

    /// The relative excess of a limit that holds at all times; minus infinity where it does not.
    pub fn excess(&self, limit: usize, sample: usize) -> f64 {
        self.excesses.get(sample).map_or(f64::NEG_INFINITY, |all| f64::from(all[limit]) / self.sizes[limit])
    }

    /// How far the excess of a limit that is nearly met may rise between two samples.
    pub fn bulge(&self, grid: &Grid) -> f64 {
        // A control may bend at a knot, which is no bulge. Samples between the knots are the better witnesses.
        let is_inner = |&k: &usize| {
            let [before, here] = [k - 1, k].map(|k| grid.samples[k]);
            !grid.discrete
                && before.step > 0.0
                && here.step > 0.0
                && (here.share > 0.0 || before.share == 0.0)
        };
        let mut bulge = 0.0_f64;
        for limit in (0..self.worst.len()).filter(|&limit| self.worst[limit] > -NEAR) {
            for sample in (1..self.excesses.len()).filter(is_inner) {
                let [before, here, after] = [sample - 1, sample, sample + 1].map(|k| self.excess(limit, k));
                // A parabola rises by at most an eighth of its second difference.
                let bend = 2.0 * here - before - after;
                if (after - before).abs() <= 2.0 * bend && here > -NEAR {
                    bulge = bulge.max(bend / 8.0);
                }
            }
        }
        bulge
    }

    /// The relative difference from a survey of the same schedule on a grid with these samples and more.
    pub fn difference(&self, grid: &Grid, finer: (&Self, &Grid), reference: f64) -> f64 {
        let change = |coarse: f64, fine: f64| {
            if coarse == fine { 0.0 } else { (coarse - fine).abs() / (1.0 + fine.abs()) }
        };
        let matching: Vec<usize> = grid.samples.iter().map(|&sample| finer.1.nearest(sample)).collect();
        let of_limit = |limit: usize| {
            let on_path = |survey: &Self, samples: &mut dyn Iterator<Item = usize>| {
                samples.map(|sample| survey.excess(limit, sample)).fold(f64::NEG_INFINITY, f64::max)
            };
            match on_path(self, &mut (0..grid.len())) {
                f64::NEG_INFINITY => change(self.worst[limit], finer.0.worst[limit]),
                coarse => change(coarse, on_path(finer.0, &mut matching.iter().copied())),
            }
        };
        let matters = |&limit: &usize| self.worst[limit].max(finer.0.worst[limit]) > -NEAR;
        let changes = (0..self.worst.len()).filter(matters).map(of_limit);
        let changes = changes.chain([(self.objective - finer.0.objective).abs() / reference]);
        changes.fold(0.0, |most, change| if change.is_nan() { f64::INFINITY } else { change.max(most) })
    }
}
