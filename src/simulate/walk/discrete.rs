//! The steps of a model in discrete time.

use super::{Outcome, Walk};
use crate::model::Segment;

impl Walk<'_> {
    pub(super) fn iterate_segment(&mut self, segment: Segment) -> Outcome {
        let mut rates = vec![0.0; self.system.size()];
        while self.integrator.time() < segment.to - self.margin() {
            let time = self.integrator.time();
            self.pass_samples(time + self.margin());
            self.system.history.reach(time, false);
            self.system.enter(Segment { from: time, ..segment }, self.integrator.values());
            self.begin_stretch(segment.stage)?;
            self.system.rates(time, self.integrator.values(), &mut rates);
            self.system.take_fault().map_or(Ok(()), Err)?;
            if !self.system.history.is_idle() {
                let sources = self.system.delayed_sources(time, self.integrator.values());
                self.system.history.push(time + 1.0, sources.into_iter().map(|value| [value; 5]));
            }
            for (index, (value, rate)) in
                self.integrator.jump_to(time + 1.0).iter_mut().zip(&rates).enumerate()
            {
                *value = if index < self.problem.states.len() { *rate } else { *value + rate };
            }
            self.note_integrals();
        }
        Ok(())
    }

    /// Observes the last time point, where whatever uses a control does not count.
    pub(super) fn close_discrete(&mut self) -> Outcome {
        let (time, stage) = (self.integrator.time(), self.system.stage());
        let [_, counted, present] = &mut self.signals;
        self.system.history.reach(time, false);
        self.system.closing_signals(time, self.integrator.values(), present);
        for ((counted, &value), &uses_control) in counted.iter_mut().zip(&*present).zip(&stage.uses_control) {
            *counted = if uses_control { f64::NAN } else { value };
        }
        self.samples.at_step(time, self.integrator.values(), &vec![f64::NAN; self.problem.controls.len()]);
        self.observe(time, 1, |signal| !stage.uses_control[signal])
    }
}
