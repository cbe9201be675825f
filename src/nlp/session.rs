//! The Rust side of a run: what IPOPT's callbacks do, in safe code.

use std::time::Instant;

use super::kkt::{Factorisation, Kkt, Structure};
use super::{Nlp, Place, Settings, Work};
use crate::solution::Deadline;

/// What IPOPT asks for at a point.
#[derive(Clone, Copy)]
pub enum Quantity {
    Objective,
    Constraints,
    Gradient,
    Jacobian,
}

pub struct Session<'a> {
    pub nlp: &'a mut dyn Nlp,
    pub work: Work,
    settings: &'a Settings,
    deadline: &'a Deadline,
    kkt: Option<Kkt>,
}

impl<'a> Session<'a> {
    pub fn new(nlp: &'a mut dyn Nlp, settings: &'a Settings, deadline: &'a Deadline) -> Self {
        Self { nlp, work: Work::default(), settings, deadline, kkt: None }
    }

    /// Fills `target`, and says whether all of it is finite.
    pub fn evaluate(&mut self, quantity: Quantity, moved_to: Option<&[f64]>, target: &mut [f64]) -> bool {
        self.evaluation(moved_to, target, |nlp, target| match quantity {
            Quantity::Objective => target.fill(nlp.values().0),
            Quantity::Constraints => target.copy_from_slice(nlp.values().1),
            Quantity::Gradient => target.copy_from_slice(nlp.derivatives().0),
            Quantity::Jacobian => target.copy_from_slice(nlp.derivatives().1.data()),
        })
    }

    pub fn hessian(
        &mut self,
        moved_to: Option<&[f64]>,
        weight: f64,
        rows: &[f64],
        target: &mut [f64],
    ) -> bool {
        self.evaluation(moved_to, target, |nlp, target| {
            target.copy_from_slice(nlp.hessian(weight, rows).data());
        })
    }

    fn evaluation(
        &mut self,
        moved_to: Option<&[f64]>,
        target: &mut [f64],
        fill: impl FnOnce(&mut dyn Nlp, &mut [f64]),
    ) -> bool {
        let started = Instant::now();
        if let Some(x) = moved_to {
            self.nlp.move_to(x);
        }
        fill(self.nlp, target);
        let finite = all_finite(target);
        self.work.evaluations += started.elapsed().as_secs_f64();
        finite
    }

    pub fn proceed(&mut self, iteration: usize) -> bool {
        self.work.iterations = iteration;
        self.deadline.report(|| {
            let error = self.nlp.error().map(|error| format!(", within {error:.0e}")).unwrap_or_default();
            format!("iteration {iteration} on {} unknowns{error}", self.nlp.variables().len())
        });
        !self.deadline.has_passed() && !self.nlp.is_finished()
    }

    /// Takes the KKT matrix's pattern, with indices from 1.
    pub fn analyse(&mut self, size: usize, rows: &[i32], columns: &[i32]) {
        let started = Instant::now();
        let entries = rows.iter().zip(columns).map(|(&row, &column)| (row as u32 - 1, column as u32 - 1));
        let mut structure = Structure { size, entries: entries.collect() };
        let (mut places, primal_count) = self.kkt_places();
        if let Some(low_rank) = self.nlp.low_rank() {
            low_rank.border(&mut structure);
            places.extend(low_rank.columns.iter().map(|_| Place::BORDER));
        }
        let places = (self.settings.stagewise && places.len() == structure.size).then_some(places.as_slice());
        self.kkt = Some(Kkt::new(structure, places, primal_count).until(self.deadline));
        self.work.kkt += started.elapsed().as_secs_f64();
    }

    /// IPOPT orders the KKT rows as variables, slacks, equations, inequalities.
    fn kkt_places(&self) -> (Vec<Place>, usize) {
        let rows = self.nlp.rows();
        let of_kind = |equation: bool| {
            (0..rows.len()).filter(move |&k| (rows.min[k] == rows.max[k]) == equation).map(|k| rows.places[k])
        };
        let mut places = self.nlp.variables().places.clone();
        places.extend(of_kind(false));
        let primal_count = places.len();
        places.extend(of_kind(true).chain(of_kind(false)));
        (places, primal_count)
    }

    pub fn factor(&mut self, values: &[f64]) -> Option<Factorisation> {
        let bordered = self.nlp.low_rank().map(|low_rank| low_rank.bordered(values));
        let values = bordered.as_deref().unwrap_or(values);
        let (mut factorisation, fell_back) =
            self.on_kkt(|kkt| (kkt.factor(values), kkt.has_fallen_back()))?;
        if let (Factorisation::Regular { negative_eigenvalues }, Some(low_rank)) =
            (&mut factorisation, self.nlp.low_rank())
        {
            *negative_eigenvalues = negative_eigenvalues.saturating_sub(low_rank.negative_eigenvalues());
        }
        self.work.fallbacks += usize::from(fell_back);
        Some(factorisation)
    }

    pub fn solve(&mut self, right_side: &mut [f64]) -> bool {
        let solve =
            |side: &mut [f64], session: &mut Self| session.on_kkt(|kkt| kkt.solve(side) && all_finite(side));
        let Some(low_rank) = self.nlp.low_rank() else { return solve(right_side, self) == Some(true) };
        let mut bordered = right_side.to_vec();
        bordered.resize(right_side.len() + low_rank.columns.len(), 0.0);
        let is_solved = solve(&mut bordered, self) == Some(true);
        right_side.copy_from_slice(&bordered[..right_side.len()]);
        is_solved
    }

    pub fn improve(&mut self) -> bool {
        self.settings.careful && !self.deadline.has_passed() && self.on_kkt(Kkt::improve).unwrap_or(false)
    }

    fn on_kkt<T>(&mut self, action: impl FnOnce(&mut Kkt) -> T) -> Option<T> {
        let started = Instant::now();
        let result = self.kkt.as_mut().map(action);
        self.work.kkt += started.elapsed().as_secs_f64();
        result
    }
}

/// Has no early exit, so that it vectorises.
fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |finite, value| finite & (value.abs() < f64::INFINITY))
}
