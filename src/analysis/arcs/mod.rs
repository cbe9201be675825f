//! Cuts each control into arcs, by what decides it: a bound, a path constraint, or the Hamiltonian.

mod contacts;
mod linearity;
mod noise;
mod runs;

pub(super) use self::contacts::used_functionals;
use self::contacts::{Contact, Contacts};
use self::runs::{Label, Run};
use crate::model::{Problem, Timeline};
use crate::solution::{Arc, ArcKind, Trajectory, largest};

/// A control this near a bound, relative to how much it varies, is on it.
const ON_BOUND: f64 = 1e-3;

pub struct ArcFinder<'p> {
    problem: &'p Problem,
    /// For each control, whether the Hamiltonian is linear in it.
    pub linear: Vec<bool>,
    contacts: Contacts<'p>,
}

impl<'p> ArcFinder<'p> {
    /// `positive` marks the states that cannot go negative, whose bound of 0 decides nothing.
    pub fn new(problem: &'p Problem, positive: &[bool]) -> Self {
        Self {
            problem,
            linear: linearity::linear_controls(problem),
            contacts: Contacts::new(problem, positive),
        }
    }

    /// The arcs of each control. `multipliers` has the index and the column of each path constraint.
    pub fn find(&self, trajectory: &Trajectory, multipliers: &[(usize, Vec<f64>)]) -> Vec<Vec<Arc>> {
        let problem = self.problem;
        let timeline = Timeline::new(problem, &trajectory.variables);
        if timeline.segments.is_empty() {
            return vec![Vec::new(); problem.controls.len()];
        }
        let place = |sample: usize| {
            let within = problem.sample_side(trajectory, sample);
            Place { stage: timeline.stage_at(within), within }
        };
        // The last time of a discrete problem has no control.
        let places: Vec<Place> =
            (0..trajectory.time.len() - usize::from(problem.discrete)).map(place).collect();
        let contacts = self.contacts.find(trajectory, &places, multipliers);
        let noise = noise::noise_levels(problem, trajectory, &timeline);
        let arcs = |control: usize| {
            let labels = self.labels(control, noise[control], trajectory, &places, &contacts);
            self.arcs_of(control, trajectory, &labels, &contacts)
        };
        (0..problem.controls.len()).map(arcs).collect()
    }

    fn arcs_of(
        &self,
        control: usize,
        trajectory: &Trajectory,
        labels: &[Label],
        contacts: &[Contact],
    ) -> Vec<Arc> {
        let (time, values) = (&trajectory.time, &trajectory.controls[control]);
        let is_stepwise = self.problem.discrete || self.problem.controls[control].hold.is_some();
        let mut runs = runs::group(labels, time);
        if !is_stepwise {
            runs = runs::tidy(runs, time, values, self.linear[control]);
        }
        let mut from = time[0];
        let arc = |(index, run): (usize, &Run)| {
            let to = match runs.get(index + 1) {
                None => time[time.len() - 1],
                Some(next) if is_stepwise => time[next.first],
                Some(next) => runs::junction(run, next, time, values, self.linear[control]),
            };
            let (kind, constraint) = match run.label {
                Label::Lower => (ArcKind::Lower, None),
                Label::Upper => (ArcKind::Upper, None),
                Label::Boundary(contact) => (ArcKind::Boundary, Some(contacts[contact].name.clone())),
                Label::Free if self.linear[control] && !is_stepwise => (ArcKind::Singular, None),
                Label::Free => (ArcKind::Interior, None),
            };
            Arc { kind, from: std::mem::replace(&mut from, to), to, constraint }
        };
        let mut arcs: Vec<Arc> = runs.iter().enumerate().map(arc).collect();
        // A stage that the optimiser shrank to nothing has no arc.
        arcs.dedup_by(|next, arc| {
            let is_empty = |arc: &Arc| arc.to - arc.from <= 1e-6 * (time[time.len() - 1] - time[0]);
            let merges = is_empty(arc)
                || is_empty(next)
                || (arc.kind, &arc.constraint) == (next.kind, &next.constraint);
            if is_empty(arc) {
                (arc.kind, arc.constraint) = (next.kind, next.constraint.take());
            }
            arc.to = if merges { next.to } else { arc.to };
            merges
        });
        arcs
    }

    fn labels(
        &self,
        control: usize,
        noise: f64,
        trajectory: &Trajectory,
        places: &[Place],
        contacts: &[Contact],
    ) -> Vec<Label> {
        let (problem, values) = (self.problem, &trajectory.controls[control]);
        let hold = problem.controls[control].hold;
        let is_held = hold.is_some();
        let size = largest(values);
        let label = |(sample, place): (usize, &Place)| {
            let bounds = problem.stages[place.stage].bounds[control];
            let limit = |bound| {
                problem.timed_value(bound, &trajectory.variables, trajectory.time[sample], place.within)
            };
            let (min, max) = (limit(bounds.min), limit(bounds.max));
            let margin = (ON_BOUND * size.min(max - min)).max(1e-7 * (max - min).min(1.0));
            let margin = margin.max(noise.min(ON_BOUND * (max - min)));
            // A held control meets a limit on the states at a point, and cannot ride it.
            let rides = |contact: &Contact| {
                let decides =
                    contact.controls.contains(&control) || (contact.controls.is_empty() && !is_held);
                decides && contact.touching[sample]
            };
            if values[sample] <= min + margin {
                Label::Lower
            } else if values[sample] >= max - margin {
                Label::Upper
            } else {
                contacts.iter().position(rides).map_or(Label::Free, Label::Boundary)
            }
        };
        let mut labels: Vec<Label> = places.iter().enumerate().map(label).collect();
        // A held value that any limit stops is decided by that limit for its whole period.
        let period_of =
            |place: &Place| hold.map(|hold| ((place.within - problem.start) / hold + 1e-9) as i64);
        let mut first = 0;
        for period in places.chunk_by(|a, b| period_of(a) == period_of(b)).filter(|_| is_held) {
            let labels = &mut labels[first..first + period.len()];
            labels.fill(labels.iter().copied().find(|&label| label != Label::Free).unwrap_or(Label::Free));
            first += period.len();
        }
        labels
    }
}

/// Which stage a sample is in, and a time that picks its side of a jump.
struct Place {
    stage: usize,
    within: f64,
}
