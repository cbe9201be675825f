//! The trapezoidal rule: x₁ − x₀ = h/2·(f₀ + f₁).
//!
//! The unknowns are the states and controls at the nodes.

use super::{ControlShape, Defect, Stencil};

pub const STENCIL: Stencil = Stencil {
    name: "trapezoid",
    defects: &[Defect { states: [-1.0, 0.0, 1.0], rates: [0.5, 0.0, 0.5] }],
    middle: 0.5,
    controls: ControlShape::Linear,
    order: 2,
};
