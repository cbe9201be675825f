//! The search's schedule with its states, costates and prices, in the user's units.

use std::collections::BTreeMap;

use super::goal::Seeds;
use super::grid::Grid;
use super::limits::Origin;
use super::rows::Source;
use super::search::Search;
use super::selection::Row;
use crate::model::{Scope, Timeline};
use crate::solution::{Conflict, ConstraintReport, Trajectory};

/// A result keeps about this many values of states, but never fewer samples than the least.
const MOST_VALUES: usize = 400_000;
const LEAST_SAMPLES: usize = 64;
/// A row binds if it has less relative slack than this.
const BINDING: f64 = 1e-3;
/// A limit is named as standing in the way if easing it by 1% would lessen the excess by this many percent.
const HINDERING: f64 = 0.05;
const MOST_HINDRANCES: usize = 3;

/// A row, what a unit of its excess is worth, and the size that its slack is relative to.
pub struct Priced {
    pub row: Row,
    pub price: f64,
    pub size: f64,
}

/// The prices are changes of the objective as it is written.
pub struct Results {
    pub timeline: Timeline,
    pub trajectory: Trajectory,
    pub objective: f64,
    pub costates: Vec<Vec<f64>>,
    pub switching: Vec<Vec<f64>>,
    /// For each of the problem's constraints.
    pub constraints: Vec<ConstraintReport>,
    /// For each path constraint, its index and its shadow price a unit of time.
    pub multipliers: Vec<(usize, Vec<f64>)>,
    /// The relative change of the objective if every limit gave by its own size.
    pub elasticity: f64,
}

impl Search<'_> {
    pub fn results(&mut self) -> Results {
        let problem = self.statement.problem;
        let (sign, count) = (problem.sense.sign(), problem.states.len());
        let kept = self.course.grid.thinned((MOST_VALUES / count.max(1)).max(LEAST_SAMPLES));
        let binding: Vec<(Row, f64)> = self
            .prices
            .iter()
            .filter(|each| self.binds(each))
            .map(|each| (each.row.clone(), each.price))
            .collect();
        let (course, z, grid) = (&self.course, &self.z, &self.course.grid);

        let mut seeds = Seeds::default();
        self.statement.goals[0].seed(&mut self.flow, course, z, sign, &mut seeds);
        for (row, price) in &binding {
            Source::new(&self.statement, row).seed(&mut self.flow, course, z, sign * price, &mut seeds);
        }
        let along = |values: &[f64]| -> Vec<Vec<f64>> {
            course
                .taps
                .iter()
                .map(|taps| kept.iter().map(|&sample| taps[sample].value(values)).collect())
                .collect()
        };
        let densities: Vec<f64> =
            self.slopes.iter().zip(course.durations()).map(|(s, d)| sign * s / d + 0.0).collect();
        let (constraints, multipliers) = self.constraint_prices(&binding, &kept);
        let worth = binding.iter().map(|(row, price)| price.abs() * self.survey.sizes[row.limit]);
        Results {
            timeline: self.statement.timeline.clone(),
            trajectory: Trajectory {
                time: kept.iter().map(|&sample| grid.samples[sample].time).collect(),
                states: self.flow.states(count, &kept),
                controls: along(z),
                variables: course.variables(z).to_vec(),
            },
            objective: sign * self.survey.objective,
            switching: along(&densities),
            constraints,
            multipliers,
            elasticity: worth.sum::<f64>() / self.reference(),
            costates: self.flow.costates(grid, &seeds, count, &kept),
        }
    }

    /// The barrier gives every row a price; that of one with slack is a trace of it.
    fn binds(&self, Priced { row, price, size }: &Priced) -> bool {
        let on_path = Some(self.survey.excess(row.limit, row.sample)).filter(|excess| excess.is_finite());
        let slack = -on_path.unwrap_or(self.survey.worst[row.limit]) * self.survey.sizes[row.limit] / size;
        let worth = price.abs() * size / self.reference();
        self.statement.limits[row.limit].is_equation || slack < worth.clamp(1e-6, BINDING)
    }

    fn constraint_prices(
        &self,
        binding: &[(Row, f64)],
        kept: &[usize],
    ) -> (Vec<ConstraintReport>, Vec<(usize, Vec<f64>)>) {
        let (problem, grid) = (self.statement.problem, &self.course.grid);
        let mut reports = vec![ConstraintReport::default(); problem.constraints.len()];
        let paths = problem.constraints.iter().enumerate().filter(|(_, c)| matches!(c.scope, Scope::Path(_)));
        let mut columns: BTreeMap<usize, Vec<f64>> =
            paths.map(|(index, _)| (index, vec![0.0; kept.len()])).collect();
        let (weights, mut kept_weights) = (grid.weights(), vec![0.0; kept.len()]);
        weights
            .iter()
            .enumerate()
            .for_each(|(sample, &weight)| lump(grid, kept, sample, weight, &mut kept_weights));
        for (row, price) in binding {
            let limit = &self.statement.limits[row.limit];
            let Origin::Constraint(index) = limit.origin else { continue };
            let price = -problem.sense.sign() * limit.sign * price;
            reports[index] =
                ConstraintReport { active: true, shadow_price: reports[index].shadow_price + price };
            let Some(column) = columns.get_mut(&index) else { continue };
            let total: f64 = weights[row.span.clone()].iter().sum();
            for sample in row.span.clone() {
                lump(
                    grid,
                    kept,
                    sample,
                    if total > 0.0 { price * weights[sample] / total } else { price },
                    column,
                );
            }
        }
        for column in columns.values_mut() {
            column
                .iter_mut()
                .zip(&kept_weights)
                .filter(|pair| *pair.1 > 0.0)
                .for_each(|(sum, weight)| *sum /= weight);
        }
        (reports, columns.into_iter().collect())
    }

    /// How far each limit that is broken by more than `margin` would have to give, the worst first.
    pub fn conflicts(&self, margin: f64) -> Vec<Conflict> {
        let (survey, limits) = (&self.survey, &self.statement.limits);
        let is_broken = |&k: &usize| {
            survey.worst[k] > margin
                && !self.firm.contains_key(&k)
                && !matches!(limits[k].origin, Origin::Peak(_))
        };
        let mut broken: Vec<usize> = (0..limits.len()).filter(is_broken).collect();
        broken.sort_by(|&a, &b| survey.worst[b].total_cmp(&survey.worst[a]));
        let conflict = |k: usize| Conflict {
            constraint: limits[k].origin.name(self.statement.problem),
            relax_by: survey.worst[k] * survey.sizes[k],
        };
        broken.into_iter().map(conflict).collect()
    }

    /// The names of the limits that are met, but stand most in the way of those that are not.
    pub fn hindrances(&self) -> Vec<String> {
        let mut priced: Vec<_> = self.firm.iter().filter(|(_, price)| **price > HINDERING).collect();
        priced.sort_by(|a, b| b.1.total_cmp(a.1));
        let name =
            |&(&limit, _): &(&usize, _)| self.statement.limits[limit].origin.name(self.statement.problem);
        priced.iter().take(MOST_HINDRANCES).map(name).collect()
    }
}

/// Shares an amount at `sample` between the kept samples on either side of it.
fn lump(grid: &Grid, kept: &[usize], sample: usize, amount: f64, totals: &mut [f64]) {
    match kept.binary_search(&sample) {
        Ok(place) => totals[place] += amount,
        Err(after) => {
            let [from, time, to] = [kept[after - 1], sample, kept[after]].map(|k| grid.samples[k].time);
            totals[after - 1] += amount * (to - time) / (to - from);
            totals[after] += amount * (time - from) / (to - from);
        }
    }
}
