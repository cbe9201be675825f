//! Radau IIA with two stages, the inner one a third of the way along:
//!
//! ```text
//!     x₁ − x₀ = h/4·(3·f⅓ + f₁)
//!     x⅓ = (2·x₀ + x₁)/3 + h/6·(f⅓ − f₁)
//! ```
//!
//! It damps fast modes, where the other schemes let them ring, and has one control an interval.

use super::{ControlShape, Defect, Stencil};

pub const STENCIL: Stencil = Stencil {
    name: "radau",
    defects: &[
        Defect { states: [-1.0, 0.0, 1.0], rates: [0.0, 0.75, 0.25] },
        Defect { states: [-2.0 / 3.0, 1.0, -1.0 / 3.0], rates: [0.0, 1.0 / 6.0, -1.0 / 6.0] },
    ],
    middle: 1.0 / 3.0,
    controls: ControlShape::Centred,
    order: 3,
};
