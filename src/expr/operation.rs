//! The elementary operations: each one's value, and its derivative beside it.

use super::{Expr, Graph};

/// An operation of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
    /// -1, 0 or 1.
    Sign,
    Floor,
}

/// An operation of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    /// 1 where `a <= b`, else 0.
    AtMost,
    /// `a·b`, but 0 where `a` is 0 even if `b` is undefined. `a` is a condition, and has no derivative.
    When,
}

impl Unary {
    #[inline]
    pub fn value(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Sqrt => a.sqrt(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Floor => a.floor(),
        }
    }

    /// dy/da, where `y` is this operation applied to `a`.
    pub(super) fn derivative(self, g: &mut Graph, a: Expr, y: Expr) -> Expr {
        match self {
            Self::Neg => g.constant(-1.0),
            Self::Exp => y,
            Self::Log => g.div(Expr::ONE, a),
            Self::Sqrt => {
                let half = g.constant(0.5);
                g.div(half, y)
            }
            Self::Sin => g.unary(Self::Cos, a),
            Self::Cos => {
                let sine = g.unary(Self::Sin, a);
                g.neg(sine)
            }
            Self::Tan => with_square(g, Binary::Add, y),
            Self::Asin | Self::Acos => {
                let radicand = with_square(g, Binary::Sub, a);
                let root = g.unary(Self::Sqrt, radicand);
                let sign = g.constant(if self == Self::Asin { 1.0 } else { -1.0 });
                g.div(sign, root)
            }
            Self::Atan => {
                let denominator = with_square(g, Binary::Add, a);
                g.div(Expr::ONE, denominator)
            }
            Self::Sinh => g.unary(Self::Cosh, a),
            Self::Cosh => g.unary(Self::Sinh, a),
            Self::Tanh => with_square(g, Binary::Sub, y),
            Self::Abs => g.unary(Self::Sign, a),
            Self::Sign | Self::Floor => Expr::ZERO,
        }
    }
}

/// 1 + a² or 1 − a².
fn with_square(g: &mut Graph, operation: Binary, a: Expr) -> Expr {
    let square = g.mul(a, a);
    g.binary(operation, Expr::ONE, square)
}

impl Binary {
    #[inline]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            // `f64::min` would hide a NaN.
            Self::Min | Self::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::AtMost => f64::from(a <= b),
            Self::When if a == 0.0 => 0.0,
            Self::When => a * b,
        }
    }

    /// (dy/da, dy/db), where `y` is this operation applied to `a` and `b`.
    pub(super) fn derivatives(self, g: &mut Graph, a: Expr, b: Expr, y: Expr) -> (Expr, Expr) {
        match self {
            Self::Add => (Expr::ONE, Expr::ONE),
            Self::Sub => (Expr::ONE, g.constant(-1.0)),
            Self::Mul => (b, a),
            Self::Div => {
                let inverse = g.div(Expr::ONE, b);
                let ratio = g.mul(y, inverse);
                (inverse, g.neg(ratio))
            }
            Self::Pow => {
                let lowered = g.sub(b, Expr::ONE);
                let power = g.binary(Self::Pow, a, lowered);
                let logarithm = g.unary(Unary::Log, a);
                (g.mul(b, power), g.mul(y, logarithm))
            }
            Self::Atan2 => {
                let (aa, bb) = (g.mul(a, a), g.mul(b, b));
                let norm = g.add(aa, bb);
                let ratio = g.div(a, norm);
                (g.div(b, norm), g.neg(ratio))
            }
            Self::Min | Self::Max => {
                let (low, high) = if self == Self::Min { (a, b) } else { (b, a) };
                let takes_a = g.binary(Self::AtMost, low, high);
                (takes_a, g.sub(Expr::ONE, takes_a))
            }
            Self::AtMost => (Expr::ZERO, Expr::ZERO),
            Self::When => (Expr::ZERO, a),
        }
    }
}
