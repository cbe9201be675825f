//! Rounds off fractional powers of the states, which have no slope at 0 and no value below it.
//!
//! With r = √(x² + δ²), xᵖ becomes x·rᵖ⁻¹ for p > 0, and rᵖ for p < 0. A flow that empties a
//! state then fills it again from below, so that 0 is a plain equilibrium.

use crate::expr::{Binary, Expr, Graph, Node, Unary};

/// The base and the exponent, if `node` is a power that is not smooth at 0.
pub fn fractional_power(graph: &Graph, node: Node) -> Option<(Expr, f64)> {
    match node {
        Node::Unary(Unary::Sqrt, base) => Some((base, 0.5)),
        Node::Binary(Binary::Pow, base, exponent) => {
            graph.as_constant(exponent).filter(|power| power.fract() != 0.0).map(|power| (base, power))
        }
        _ => None,
    }
}

pub fn rounded_power(graph: &mut Graph, (base, power): (Expr, f64), width: f64) -> Expr {
    let [offset, exponent] = [width * width, 0.5 * if power > 0.0 { power - 1.0 } else { power }]
        .map(|value| graph.constant(value));
    let square = graph.mul(base, base);
    let radicand = graph.add(square, offset);
    let rounded = graph.binary(Binary::Pow, radicand, exponent);
    if power > 0.0 { graph.mul(base, rounded) } else { rounded }
}
