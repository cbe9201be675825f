//! Interval arithmetic: bounds on an expression's values while its unknowns range over intervals.
//!
//! Ends are rounded to nearest, as values are, so the bounds of a point are its value.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Binary, Expr, Graph, Node, Symbol, Unary};

/// The numbers from `low` to `high`. Both are NaN if there are none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const EMPTY: Self = Self { low: f64::NAN, high: f64::NAN };
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// The least interval that holds `values`, NaN aside.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let widen =
            |so_far: Self, value: f64| Self { low: so_far.low.min(value), high: so_far.high.max(value) };
        values.into_iter().fold(Self::EMPTY, widen)
    }

    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    fn clipped(self, low: f64, high: f64) -> Self {
        match self.high >= low && self.low <= high {
            true => Self { low: self.low.max(low), high: self.high.min(high) },
            false => Self::EMPTY,
        }
    }

    /// The image under a function that turns nowhere but at 0.
    fn image(self, function: impl Fn(f64) -> f64) -> Self {
        let turn = if self.contains(0.0) { 0.0 } else { self.low };
        Self::around([self.low, turn, self.high].map(function))
    }

    fn unary(self, operation: Unary) -> Self {
        let value = |a| operation.value(a);
        match operation {
            Unary::Log | Unary::Sqrt => self.clipped(0.0, f64::INFINITY).image(value),
            Unary::Asin | Unary::Acos => self.clipped(-1.0, 1.0).image(value),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Self::ALL,
            Unary::Sin | Unary::Cos => {
                let crest = if operation == Unary::Sin { FRAC_PI_2 } else { 0.0 };
                let turns =
                    [(crest, 1.0), (crest + PI, -1.0)].into_iter().filter(|turn| self.meets(turn.0, TAU));
                Self::around(turns.map(|turn| turn.1).chain([value(self.low), value(self.high)]))
            }
            _ => self.image(value),
        }
    }

    fn binary(self, operation: Binary, b: Self) -> Self {
        let corners = |a: Self| {
            let pairs = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
            Self::around(pairs.map(|(a, b)| operation.value(a, b)))
        };
        let is_point = self.low == self.high && b.low == b.high;
        match operation {
            Binary::When if b.is_empty() && self.contains(0.0) => Self::point(0.0),
            Binary::AtMost if self.is_empty() || b.is_empty() => Self::point(0.0),
            _ if is_point || self.is_empty() || b.is_empty() => Self::point(operation.value(self.low, b.low)),
            Binary::Div if b.contains(0.0) => Self::ALL,
            Binary::Atan2 if b.low <= 0.0 && self.contains(0.0) => Self { low: -PI, high: PI },
            Binary::Pow if b.low == b.high && b.low.fract() == 0.0 => match b.low < 0.0 && self.contains(0.0)
            {
                true => Self::ALL,
                false => self.image(|a| a.powf(b.low)),
            },
            Binary::Pow if self.low < 0.0 && b.low < b.high => Self::ALL,
            Binary::Pow => corners(self.clipped(0.0, f64::INFINITY)),
            Binary::Mul if self.contains(0.0) || b.contains(0.0) => {
                // 0·∞ is no number, but 0 times what lies short of ∞ is 0.
                let product = corners(self);
                Self::around([product.low, product.high, 0.0])
            }
            _ => corners(self),
        }
    }
}

/// A node, with the positions of its operands among the steps.
enum Step {
    Constant(f64),
    Symbol(Symbol),
    Square(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

/// One expression, ready to be bounded many times.
pub struct Enclosure {
    steps: Vec<Step>,
    bounds: Vec<Interval>,
}

impl Enclosure {
    pub fn new(graph: &Graph, root: Expr) -> Self {
        let order = graph.reachable(&[root]);
        let at = |operand: Expr| order.partition_point(|&expr| expr < operand);
        let step = |&expr: &Expr| match graph.node(expr) {
            Node::Constant(bits) => Step::Constant(f64::from_bits(bits)),
            Node::Symbol(symbol) => Step::Symbol(symbol),
            Node::Unary(operation, a) => Step::Unary(operation, at(a)),
            Node::Binary(Binary::Mul, a, b) if a == b => Step::Square(at(a)),
            Node::Binary(operation, a, b) => Step::Binary(operation, at(a), at(b)),
        };
        Self { steps: order.iter().map(step).collect(), bounds: Vec::new() }
    }

    /// The operations of one evaluation.
    pub fn cost(&self) -> usize {
        self.steps.len()
    }

    /// An interval that holds every value that is a number, while each symbol is within `range_of`.
    pub fn over(&mut self, range_of: impl Fn(Symbol) -> Interval) -> Interval {
        let bounds = &mut self.bounds;
        bounds.clear();
        for step in &self.steps {
            bounds.push(match *step {
                Step::Constant(value) => Interval::point(value),
                Step::Symbol(symbol) => range_of(symbol),
                Step::Square(a) => bounds[a].image(|a| a * a),
                Step::Unary(operation, a) => bounds[a].unary(operation),
                Step::Binary(operation, a, b) => bounds[a].binary(operation, bounds[b]),
            });
        }
        bounds[bounds.len() - 1]
    }
}
