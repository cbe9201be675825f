//! From the program's unknowns and multipliers back to trajectories, costates and shadow prices.

use super::Transcription;
use super::controls::Unknown;
use super::dynamics::Use;
use crate::direct::formulation::Track;
use crate::direct::grid::Grid;
use crate::direct::iterate::Iterate;
use crate::direct::program::Combinations;
use crate::direct::scheme::ControlShape;
use crate::solution::{ConstraintReport, Trajectory};

/// The barrier keeps a control off its bound by a hair. Within this share of its scale it is put on it.
pub const ON_BOUND: f64 = 1e-6;

/// A point of the program, in the user's units.
pub struct Optimum {
    pub slots: Vec<f64>,
    pub objective: f64,
    /// For each row: its multiplier, and whether it binds.
    pub prices: Vec<f64>,
    pub binding: Vec<bool>,
}

#[derive(Clone)]
pub struct Results {
    pub iterate: Iterate,
    /// With the user's sign.
    pub objective: f64,
    /// What the term against oscillation came to; the objective is without it.
    pub smoothing: f64,
    /// For each of the problem's constraints.
    pub constraints: Vec<ConstraintReport>,
    /// For each path constraint, its index and its shadow price a unit of time.
    pub multipliers: Vec<(usize, Vec<f64>)>,
    pub integrals: Vec<Quadrature>,
}

/// An integral as the scheme sums it.
#[derive(Clone)]
pub struct Quadrature {
    pub functional: usize,
    /// The change of the minimised objective for a unit rise of the integral, constraints included.
    pub price: f64,
    /// Its part from each sample to the next.
    pub increments: Vec<f64>,
}

impl Transcription<'_> {
    pub fn results(&self, optimum: &Optimum) -> Results {
        let (layout, slots) = (&self.layout, &optimum.slots);
        let (formulation, mut grid) = (layout.formulation, layout.grid.clone());
        let sign = formulation.problem.sense.sign();
        grid.move_breaks(layout.break_slots.iter().map(|&slot| slots[slot]));
        let mut increments = self.increments(slots);
        let integrals = formulation.integrals.iter().zip(increments.split_off(formulation.passive.len()));
        let integrals = integrals.map(|(&functional, increments)| {
            let price = self.functional_targets[functional]
                .iter()
                .map(|&(row, weight)| weight * optimum.prices[row])
                .sum();
            Quadrature { functional, price, increments }
        });
        let trajectory = Trajectory {
            time: (0..grid.samples.len()).map(|sample| grid.time(sample)).collect(),
            states: self.states(slots, &increments),
            controls: (0..layout.controls.slots.len())
                .map(|control| self.control(&grid, control, slots))
                .collect(),
            variables: layout.variable_slots.iter().map(|&slot| slots[slot]).collect(),
        };

        let (prices, binding_tracks) = self.prices(&grid, optimum);
        let mut constraints = vec![ConstraintReport::default(); formulation.problem.constraints.len()];
        for (goal, &row) in formulation.goals.iter().zip(&self.once_rows) {
            if let Some((index, _)) = goal.constraint.filter(|_| optimum.binding[row]) {
                constraints[index].active = true;
                constraints[index].shadow_price -= sign * optimum.prices[row];
            }
        }
        let (mut multipliers, weights) = (std::collections::BTreeMap::new(), grid.weights());
        for ((track, densities), binds) in formulation.tracks.iter().zip(&prices.paths).zip(binding_tracks) {
            let &Track::Constraint { index, .. } = track else { continue };
            let column = multipliers.entry(index).or_insert_with(|| vec![0.0; weights.len()]);
            column.iter_mut().zip(densities).for_each(|(sum, density)| *sum -= sign * density);
            constraints[index].active |= binds;
            constraints[index].shadow_price =
                column.iter().zip(&weights).map(|(price, weight)| price * weight).sum::<f64>() + 0.0;
        }

        let smoothing = self.smoothing_terms.iter().map(|&(slot, weight)| weight * slots[slot]).sum::<f64>();
        Results {
            iterate: Iterate { timeline: grid.timeline, trajectory, prices: Some(prices) },
            objective: sign * (optimum.objective - smoothing),
            smoothing,
            constraints,
            multipliers: multipliers.into_iter().collect(),
            integrals: integrals.collect(),
        }
    }

    /// What each passive state, and then each integral, gains from each sample to the next.
    fn increments(&self, slots: &[f64]) -> Vec<Vec<f64>> {
        let (layout, formulation) = (&self.layout, self.layout.formulation);
        let (samples, passive) = (layout.grid.samples.len(), formulation.passive.len());
        let spans: Vec<_> = formulation.integrals.iter().map(|&integral| layout.span(integral)).collect();
        let target = |Use { interval, position, step }: Use, output: usize, rows: &mut Combinations| {
            let interval = &layout.grid.intervals[interval];
            if output < passive || spans[output - passive].contains(&interval.segment) {
                rows.add(output * samples + interval.sample, step * layout.stencil.quadrature()[position]);
            }
        };
        let mut values = vec![0.0; samples * (passive + spans.len())];
        layout
            .quadrature_blocks(|stage| &stage.audit, target)
            .iter()
            .for_each(|block| block.add_values(slots, &mut values));
        values.chunks(samples).map(|column| column[..samples - 1].to_vec()).collect()
    }

    fn states(&self, slots: &[f64], increments: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let (layout, problem) = (&self.layout, &*self.layout.formulation.problem);
        let mut states = vec![Vec::new(); problem.states.len()];
        for (offset, &state) in layout.formulation.active.iter().enumerate() {
            let later = (1..layout.grid.samples.len())
                .map(|sample| layout.slot_at(layout.sample_site(sample), offset));
            states[state] =
                [layout.node_slot(0, offset)].into_iter().chain(later).map(|slot| slots[slot]).collect();
        }
        for (&state, increments) in layout.formulation.passive.iter().zip(increments) {
            let initial =
                problem.states[state].initial.and_then(|initial| problem.graph.as_constant(initial));
            let mut total = initial.unwrap_or(0.0);
            states[state].push(total);
            states[state].extend(increments.iter().map(|increment| {
                total += increment;
                total
            }));
        }
        states
    }

    pub(super) fn control_value(&self, unknown: &Unknown, slots: &[f64]) -> f64 {
        let (slot, value) = (&self.program.slots[unknown.slot], slots[unknown.slot]);
        let is_near = |bound: &f64| (value - bound).abs() <= ON_BOUND * slot.scale.min(slot.max - slot.min);
        [slot.min, slot.max].into_iter().find(is_near).unwrap_or(value)
    }

    fn control(&self, grid: &Grid, control: usize, slots: &[f64]) -> Vec<f64> {
        let unknowns = &self.layout.controls.unknowns[control];
        let repeated = |unknown: &Unknown| {
            std::iter::repeat_n(self.control_value(unknown, slots), unknown.samples.len())
        };
        let mut values: Vec<f64> = unknowns.iter().flat_map(repeated).collect();
        if grid.shape == ControlShape::Centred
            && self.layout.formulation.problem.controls[control].hold.is_none()
        {
            // Each interval's value is tilted as its neighbours suggest. That keeps its mean, and
            // meets a constraint on the control to second order between the middles.
            let means: Vec<f64> = values.iter().copied().step_by(2).collect();
            for nodes in grid.break_nodes.windows(2).filter(|nodes| nodes[1] - nodes[0] >= 3) {
                let slope = |k: usize| (means[k + 1] - means[k]) / (grid.middle(k + 1) - grid.middle(k));
                for interval in nodes[0]..nodes[1] {
                    let centre = interval.clamp(nodes[0] + 1, nodes[1] - 2);
                    let (before, after) = (slope(centre - 1), slope(centre));
                    let slot = &self.program.slots[unknowns[interval].slot];
                    let room = (means[interval] - slot.min).min(slot.max - means[interval]);
                    let tilt = (0.5 * grid.length(interval) * before.abs().min(after.abs()))
                        .min(room)
                        .copysign(after);
                    if before * after > 0.0 {
                        values[2 * interval] -= tilt;
                        values[2 * interval + 1] += tilt;
                    }
                }
            }
        }
        values
    }
}
