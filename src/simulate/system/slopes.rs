//! The Jacobian of the system: exact, but for the columns that act through a policy or a condition.

use super::System;
use crate::simulate::stiff::{Jacobian, Slopes};

impl System<'_> {
    pub fn jacobian(&mut self, time: f64, values: &[f64], floors: &[f64]) -> Jacobian {
        let (problem, stage) = (self.problem, self.stage());
        let slopes = stage
            .slopes
            .get_or_init(|| Slopes::new(&problem.graph, &problem.running_symbols(), &stage.rate_exprs));
        let mut base = values.to_vec();
        self.rates(time, values, &mut base);
        let mut jacobian = slopes.at(&self.inputs, values.len());
        let gate = |row: usize| {
            row.checked_sub(problem.states.len()).and_then(|k| self.gates.get(k)).unwrap_or(&1.0)
        };
        jacobian.entries.iter_mut().for_each(|(row, _, slope)| *slope *= gate(*row));

        let mut is_indirect = vec![self.has_modes(); problem.states.len()];
        self.controller
            .iter()
            .flat_map(|controller| controller.states_read())
            .for_each(|&state| is_indirect[state] = true);
        is_indirect.resize(self.first_memory(), false);
        is_indirect.resize(values.len(), true);
        jacobian.entries.retain(|&(_, column, _)| is_indirect.get(column) != Some(&true));
        let (mut moved, mut rates) = (values.to_vec(), base.clone());
        for column in (0..values.len()).filter(|&column| is_indirect[column]) {
            let shift = 1e-8 * values[column].abs().max(1e6 * floors[column]);
            moved[column] += shift;
            self.rates(time, &moved, &mut rates);
            moved[column] = values[column];
            let changes = rates.iter().zip(&base).enumerate().filter(|(_, (after, before))| after != before);
            jacobian
                .entries
                .extend(changes.map(|(row, (after, before))| (row, column, (after - before) / shift)));
        }
        jacobian
    }
}
