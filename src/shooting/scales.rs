//! What makes the decisions and the objective of a size near 1.

use super::search::Search;
use crate::solution::largest;

/// The objective's errors are relative to itself, but at least to these shares of how much it changes
/// with the decisions: at the present schedule, and at the first.
const PRESENT_FLOOR: f64 = 1e-4;
const FIRST_FLOOR: f64 = 1e-7;
/// The curvature is forgotten when a scale has moved by this factor.
const DRIFT: f64 = 30.0;

#[derive(Clone, Default)]
pub struct Scales {
    pub decisions: Vec<f64>,
    /// The objective is multiplied by this.
    pub factor: f64,
    /// The least that its errors are relative to, in the user's units.
    pub floor: f64,
    first_size: Option<f64>,
}

/// The objective's slopes at one schedule, the scales that fit it, and how much the objective changes over those.
pub struct Measures {
    slopes: Vec<f64>,
    decisions: Vec<f64>,
    size: f64,
}

impl Search<'_> {
    /// Measures the present schedule, and sets the floor by it.
    pub(super) fn measure(&mut self) -> Measures {
        let (slopes, course) = (self.objective_slopes(), &self.course);
        let range = |k: usize| course.max[k] - course.min[k];
        let mut decisions: Vec<f64> =
            (0..course.len()).map(|k| constant_scale(self.z[k], range(k))).collect();
        for (places, span) in course.places.iter().zip(&self.spans) {
            let span = span.max(largest(&self.z[places.clone()]));
            places
                .clone()
                .for_each(|k| decisions[k] = if range(k) > 0.0 { span.min(range(k)) } else { span });
        }
        let total: f64 = slopes.iter().zip(&decisions).map(|(slope, scale)| (slope * scale).abs()).sum();
        // At an optimum between the bounds the slopes vanish, and the objective is all there is to go by.
        let size =
            Some(total.max(0.1 * self.survey.objective.abs())).filter(|size| size.is_normal()).unwrap_or(1.0);
        self.scales.floor =
            (PRESENT_FLOOR * size).max(FIRST_FLOOR * *self.scales.first_size.get_or_insert(size));
        Measures { slopes, decisions, size }
    }

    /// Takes the scales of the present schedule, unless those that the curvature was learnt in still serve.
    pub(super) fn rescale(&mut self) {
        let Measures { slopes, decisions, size } = self.measure();
        let factor = self.course.len().max(1) as f64 / size;
        let has_drifted = |new: f64, old: f64| !(1.0 / DRIFT..DRIFT).contains(&(new / old));
        let mut pairs = decisions.iter().zip(&self.scales.decisions);
        if self.memory.is_none()
            || has_drifted(factor, self.scales.factor)
            || pairs.any(|(&new, &old)| has_drifted(new, old))
        {
            (self.scales.decisions, self.scales.factor, self.memory) = (decisions, factor, None);
            self.slopes = slopes;
        }
    }

    /// A first guess of the Hessian's diagonal: a control's curvature grows with its slope and its duration.
    pub(super) fn first_curvatures(&self) -> Vec<f64> {
        let (scales, durations) = (&self.scales, self.course.durations());
        let weight = |k: usize| (scales.factor * self.slopes[k] * scales.decisions[k]).abs();
        let mut curvatures: Vec<f64> = (0..durations.len()).map(|k| weight(k).max(1.0)).collect();
        for places in &self.course.places {
            let mean = places.clone().map(weight).sum::<f64>() / places.len() as f64;
            let usual = durations[places.clone()].iter().sum::<f64>() / places.len() as f64;
            places.clone().for_each(|k| curvatures[k] = mean.max(0.01).sqrt() * durations[k] / usual);
        }
        curvatures
    }
}

/// The scale of a variable, a peak or a free initial state.
fn constant_scale(value: f64, range: f64) -> f64 {
    let size = if value == 0.0 { 1.0 } else { value.abs() };
    if range > 0.0 && range < 1e3 * size { range } else { size }
}
