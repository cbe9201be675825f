//! The states forward in time, and the merit.

use super::Passes;

impl Passes<'_> {
    /// The objective plus the penalties; NaN if the states do not stay finite.
    pub fn forward(&mut self, unknowns: &[f64]) -> f64 {
        let (constants, states) = (&unknowns[..self.constants], self.problem.states.len());
        self.inputs[self.running.variables()].copy_from_slice(constants);
        self.measures.fill(0.0);
        self.measures[self.spans.len() + self.reading_times.len()..].copy_from_slice(constants);
        let mut present = vec![0.0; states];
        self.initial.evaluate(constants, &mut present);
        let reading_points = self.reading_points();
        for index in 0..self.grid.points.len() {
            let stored = self.stored(index, 0);
            self.states[stored].copy_from_slice(&present);
            self.load(unknowns, index, 0);
            self.observe(index, &reading_points);
            if self.grid.points[index].step > 0.0 {
                self.step_forward(unknowns, index, &mut present);
            }
        }
        self.terminal.evaluate(&self.measures, &mut self.results);
        self.objective = self.results[0];
        self.conditions.set_excess(0, &self.results[1..]);
        let finite = present.iter().all(|state| state.is_finite());
        if finite { self.objective + self.paths.cost() + self.conditions.cost() } else { f64::NAN }
    }

    /// Evaluates the paths and the readings at the point that is loaded.
    fn observe(&mut self, index: usize, reading_points: &[usize]) {
        let point = &self.grid.points[index];
        self.stages[point.stage].at_point.evaluate(&self.inputs, &mut self.results);
        self.paths.set_excess(index, &self.results);
        for (reading, _) in reading_points.iter().enumerate().filter(|(_, place)| **place == index) {
            self.measures[self.spans.len() + reading] = self.results[self.paths.rows() + reading];
        }
    }

    fn step_forward(&mut self, unknowns: &[f64], index: usize, present: &mut [f64]) {
        let (point, states) = (self.grid.points[index], present.len());
        if self.problem.discrete {
            present.fill(0.0);
        }
        for (evaluation, &(_, weight)) in self.evaluations.iter().enumerate() {
            self.stages[point.stage].rates.evaluate(&self.inputs, &mut self.results);
            present
                .iter_mut()
                .zip(&self.results)
                .for_each(|(state, rate)| *state += weight * point.step * rate);
            for integral in 0..self.spans.len() {
                let gate = self.gate(integral, &point);
                if gate != 0.0 {
                    self.measures[integral] += gate * weight * point.step * self.results[states + integral];
                }
            }
            if let Some(&(place, _)) = self.evaluations.get(evaluation + 1) {
                let (first, next) = (self.stored(index, 0), self.stored(index, evaluation + 1));
                let (earlier, later) = self.states.split_at_mut(next.start);
                for ((state, start), rate) in later.iter_mut().zip(&earlier[first]).zip(&self.results) {
                    *state = start + place * point.step * rate;
                }
                self.load(unknowns, index, evaluation + 1);
            }
        }
    }
}
