//! The vector that the steppers work on. They copy it some twenty times a step, so a small one
//! lives on the stack.

use std::ops::{Deref, DerefMut};

use differential_equations::tolerance::Tolerance;
use differential_equations::traits::State;

const INLINE: usize = 14;

#[derive(Clone, Debug)]
pub enum Vector {
    Inline([f64; INLINE], usize),
    Heap(Vec<f64>),
}

impl Vector {
    pub fn zeroed(length: usize) -> Self {
        if length <= INLINE { Self::Inline([0.0; INLINE], length) } else { Self::Heap(vec![0.0; length]) }
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Inline(values, length) => &values[..*length],
            Self::Heap(values) => values,
        }
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Inline(values, length) => &mut values[..*length],
            Self::Heap(values) => values,
        }
    }
}

impl State<f64> for Vector {
    fn len(&self) -> usize {
        self.deref().len()
    }

    fn get_component(&self, index: usize) -> f64 {
        self[index]
    }

    fn set_component(&mut self, index: usize, value: f64) {
        self[index] = value;
    }

    fn map_components_mut<F: FnMut(usize, &mut f64)>(&mut self, mut change: F) {
        self.iter_mut().enumerate().for_each(|(index, value)| change(index, value));
    }

    fn zeros_like(&self) -> Self {
        Self::zeroed(State::len(self))
    }

    fn zeros() -> Self {
        Self::zeroed(0)
    }

    #[inline]
    fn mul_add_assign(&mut self, factor: f64, other: &Self) {
        let add = |(value, term): (&mut f64, &f64)| *value += factor * term;
        match (self, other) {
            // The whole array, because a fixed length makes the shortest code.
            (Self::Inline(values, _), Self::Inline(terms, _)) => values.iter_mut().zip(terms).for_each(add),
            (values, terms) => values.iter_mut().zip(terms.iter()).for_each(add),
        }
    }

    #[inline]
    fn add_scaled(&mut self, factor: f64, other: &Self) -> &mut Self {
        self.mul_add_assign(factor, other);
        self
    }

    fn scale_mut(&mut self, factor: f64) {
        self.iter_mut().for_each(|value| *value *= factor);
    }

    /// The stepper divides this by the length. Multiplying by it first keeps quiet components
    /// from diluting the error of a busy one.
    fn error_norm(&self, next: &Self, error: &Self, atol: &Tolerance<f64>, rtol: &Tolerance<f64>) -> f64 {
        let share = |(index, ((before, after), error)): (usize, ((&f64, &f64), &f64))| {
            (error / (atol[index] + rtol[index] * before.abs().max(after.abs()))).powi(2)
        };
        let squares: f64 = self.iter().zip(next.iter()).zip(error.iter()).enumerate().map(share).sum();
        squares * State::len(self) as f64
    }
}
