//! Hermite-Simpson in separated form:
//!
//! ```text
//!     x₁ − x₀ = h/6·(f₀ + 4·f½ + f₁)
//!     x½ = (x₀ + x₁)/2 + h/8·(f₀ − f₁)
//! ```
//!
//! The unknowns are the states at the nodes and middles, and the controls at the nodes. A free
//! control at the middle would let the optimiser chatter, and beat the true optimum.

use super::{ControlShape, Defect, Stencil};

pub const STENCIL: Stencil = Stencil {
    name: "hermite-simpson",
    defects: &[
        Defect { states: [-1.0, 0.0, 1.0], rates: [1.0 / 6.0, 4.0 / 6.0, 1.0 / 6.0] },
        Defect { states: [-0.5, 1.0, -0.5], rates: [0.125, 0.0, -0.125] },
    ],
    middle: 0.5,
    controls: ControlShape::Linear,
    order: 4,
};
