//! A discrete-time model as it stands: x₁ = F(x₀, u₀), with h = 1.
//!
//! The unknowns are the states at every time, and the controls at every time but the last.

use super::{ControlShape, Defect, Stencil};

pub const STENCIL: Stencil = Stencil {
    name: "discrete",
    defects: &[Defect { states: [0.0, 0.0, 1.0], rates: [1.0, 0.0, 0.0] }],
    middle: 0.5,
    controls: ControlShape::Stepped,
    // There is no error to fall.
    order: 1,
};
