//! Some quantities over time as functions of the decisions, with the states that they need.

use rustc_hash::FxHashMap;

use super::course::Course;
use super::goal::Seeds;
use super::grid::Grid;
use super::part::{Part, Seed};
use crate::parallel;

/// A quantity at a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    pub sample: usize,
    pub quantity: usize,
}

#[derive(Clone)]
pub struct Flow {
    parts: Vec<Part>,
    /// The parts that have a share in each quantity, and its place there.
    shares: FxHashMap<usize, Vec<(usize, usize)>>,
    /// The work of a step forward and back, in scalar instructions.
    pub step_cost: usize,
}

impl Flow {
    pub fn new(parts: Vec<Part>, discrete: bool) -> Self {
        let mut shares: FxHashMap<usize, Vec<(usize, usize)>> = FxHashMap::default();
        for (index, part) in parts.iter().enumerate() {
            for (place, &quantity) in part.quantities.iter().enumerate() {
                shares.entry(quantity).or_default().push((index, place));
            }
        }
        Self { step_cost: parts.iter().map(|part| part.cost(discrete)).sum(), parts, shares }
    }

    /// The work of a pass forward and back.
    pub fn cost(&self, grid: &Grid) -> usize {
        self.step_cost * grid.len()
    }

    pub fn forward(&mut self, course: &Course<'_>, z: &[f64]) {
        let work = self.cost(&course.grid) / 2;
        parallel::for_each(&mut self.parts, work, |part| {
            part.inputs.clear();
            for sample in 0..course.grid.len() {
                part.inputs.extend(part.givens.iter().map(|&given| course.value(given, sample, z)));
            }
            let initial: Vec<f64> = part.states.iter().map(|&state| course.initial(state, z)).collect();
            part.forward(&course.grid, &initial);
        });
    }

    pub fn read(&mut self, grid: &Grid, probe: Probe) -> f64 {
        self.shares[&probe.quantity]
            .iter()
            .map(|&(part, place)| self.parts[part].read(grid, probe.sample, place))
            .sum()
    }

    /// Sets `values` to every quantity at one sample.
    pub fn read_all(&mut self, grid: &Grid, sample: usize, values: &mut [f64]) {
        values.fill(0.0);
        for part in &mut self.parts {
            for place in 0..part.quantities.len() {
                values[part.quantities[place]] += part.read(grid, sample, place);
            }
        }
    }

    /// How many sums one pass back can differentiate.
    pub fn lanes(&self) -> usize {
        self.parts[0].adjoint.lanes
    }

    /// Adds the gradient of each of the `sums` to its share of `gradients`, which has an entry for each decision.
    pub fn backward(&mut self, course: &Course<'_>, z: &[f64], sums: &[Seeds], gradients: &mut [f64]) {
        sums.iter().enumerate().for_each(|(lane, seeds)| self.plant(seeds, lane));
        let (work, lanes) = (self.cost(&course.grid) / 2, self.lanes());
        parallel::for_each(&mut self.parts, work, |part| part.backward(&course.grid, |_, _, _| {}));
        for (lane, (seeds, gradient)) in sums.iter().zip(gradients.chunks_mut(z.len().max(1))).enumerate() {
            seeds.decisions.iter().for_each(|&(decision, slope)| gradient[decision] += slope);
            for Part { states, givens, adjoint, .. } in &self.parts {
                for (sample, slopes) in adjoint.input_slopes.chunks(lanes * givens.len().max(1)).enumerate() {
                    for (&given, slopes) in givens.iter().zip(slopes.chunks(lanes)) {
                        course
                            .tap(given, sample)
                            .into_iter()
                            .for_each(|tap| tap.spread(slopes[lane], gradient));
                    }
                }
                for (&state, slopes) in states.iter().zip(adjoint.costate.chunks(lanes)) {
                    course.spread_initial(state, z, slopes[lane], gradient);
                }
            }
        }
    }

    fn plant(&mut self, seeds: &Seeds, lane: usize) {
        for &(Probe { sample, quantity }, weight) in &seeds.probes {
            for &(part, place) in &self.shares[&quantity] {
                self.parts[part].adjoint.seeds.push(Seed { sample, place, lane, weight });
            }
        }
    }

    /// Each of the `count` states at the samples that are `kept`.
    pub fn states(&self, count: usize, kept: &[usize]) -> Vec<Vec<f64>> {
        let mut columns = vec![Vec::new(); count];
        for part in &self.parts {
            for (place, &state) in part.states.iter().enumerate() {
                columns[state] = kept.iter().map(|&sample| part.path[sample * part.size() + place]).collect();
            }
        }
        columns
    }

    /// Likewise the slopes of `seeds` by the states, in a flow of one lane.
    pub fn costates(&mut self, grid: &Grid, seeds: &Seeds, count: usize, kept: &[usize]) -> Vec<Vec<f64>> {
        self.plant(seeds, 0);
        // A costate jumps at a seed. Where the time stands twice, the jump falls between the two.
        let share_of_jump = |sample: usize| match sample {
            _ if sample == 0 || grid.discrete || grid.samples[sample].step == 0.0 => 1.0,
            _ if grid.samples[sample - 1].step == 0.0 => 0.0,
            _ => 0.5,
        };
        let mut columns = vec![vec![0.0; kept.len()]; count];
        for part in &mut self.parts {
            let states = part.states.clone();
            part.backward(grid, |sample, has_jumped, costates| {
                let Ok(row) = kept.binary_search(&sample) else { return };
                let share = if has_jumped { share_of_jump(sample) } else { 1.0 - share_of_jump(sample) };
                states
                    .iter()
                    .zip(costates)
                    .for_each(|(&state, costate)| columns[state][row] += share * costate);
            });
        }
        columns
    }
}
