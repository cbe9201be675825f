//! The implicit midpoint rule: x₁ − x₀ = h·f((x₀ + x₁)/2, u).
//!
//! The unknowns are the states at the nodes, and the controls at the middle of each interval.

use super::{ControlShape, Defect, Stencil};

pub const STENCIL: Stencil = Stencil {
    name: "midpoint",
    defects: &[Defect { states: [-1.0, 0.0, 1.0], rates: [0.0, 1.0, 0.0] }],
    middle: 0.5,
    controls: ControlShape::Centred,
    order: 2,
};
