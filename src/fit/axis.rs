//! The coordinate in which an unknown is searched for: z = asinh(value/scale).
//!
//! Above the scale z is the logarithm, in which products of rates are straight and a step is a
//! factor. Below it z is the value itself, so that a bound of 0 can be reached.

use crate::model::{Unknown, UnknownKind};

/// The scale of an unknown that keeps its sign, as a share of its typical size.
const SCALE: f64 = 1e-3;
/// Without a bound, the search ends at this multiple of the typical size.
const FARTHEST: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub struct Axis {
    scale: f64,
    /// The size of the guess, or if that is 0 one that suits the bounds.
    pub typical: f64,
    /// The least and greatest value searched.
    pub values: [f64; 2],
    /// Their coordinates.
    pub ends: [f64; 2],
    /// For each end, whether it is a bound, and not just where the search gives up.
    pub is_bound: [bool; 2],
}

impl Axis {
    pub fn new(&Unknown { kind, guess, min, max, .. }: &Unknown) -> Self {
        let typical = if guess == 0.0 { (0.1 * (max - min)).min(1.0) } else { guess.abs() };
        let scale = match kind {
            UnknownKind::Parameter { .. } if min < 0.0 && max > 0.0 => typical,
            UnknownKind::Parameter { .. } => SCALE * typical,
            UnknownKind::Deviation(_) | UnknownKind::Dispersion => min,
        };
        let values = [min.max(-FARTHEST * typical), max.min(FARTHEST * typical)];
        let ends = values.map(|value| (value / scale).asinh());
        Self { scale, typical, values, ends, is_bound: [values[0] == min, values[1] == max] }
    }

    /// The same axis, straight up to `scale`.
    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale, ends: self.values.map(|value| (value / scale).asinh()), ..self }
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        (value / self.scale).asinh().clamp(self.ends[0], self.ends[1])
    }

    pub fn value(&self, coordinate: f64) -> f64 {
        match coordinate {
            z if z <= self.ends[0] => self.values[0],
            z if z >= self.ends[1] => self.values[1],
            z => (self.scale * z.sinh()).clamp(self.values[0], self.values[1]),
        }
    }

    /// d value/d coordinate.
    pub fn slope(&self, coordinate: f64) -> f64 {
        self.scale * coordinate.cosh()
    }
}
