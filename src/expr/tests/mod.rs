//! Seeded property tests of the parser, the derivatives and the tapes.

mod derivatives;
mod intervals;
mod kernels;
mod parser;
mod tapes;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::{Binary, Expr, Graph, Symbol, Unary};

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(20_160_304), failure_persistence: None, ..Config::default() }
}

const SYMBOLS: [Symbol; 3] = [Symbol::State(0), Symbol::Control(0), Symbol::Time];

type Point = [f64; SYMBOLS.len()];

const UNARY: [Unary; 16] = {
    use Unary::*;
    [Neg, Exp, Log, Sqrt, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Abs, Sign, Floor]
};

const BINARY: [Binary; 9] = {
    use Binary::*;
    [Add, Sub, Mul, Div, Pow, Atan2, Min, Max, AtMost]
};

/// An expression that is evaluated as it stands, with none of the graph's folding or sharing.
#[derive(Clone, Debug)]
enum Tree {
    Number(f64),
    Input(usize),
    Unary(Unary, Box<Tree>),
    Binary(Binary, Box<Tree>, Box<Tree>),
    /// The second if the first is at most 0, and else the third.
    Branch([Box<Tree>; 3]),
}

impl Tree {
    fn value(&self, point: Point) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Input(position) => point[*position],
            Self::Unary(operation, a) => operation.value(a.value(point)),
            Self::Binary(operation, a, b) => operation.value(a.value(point), b.value(point)),
            Self::Branch([test, a, b]) => if test.value(point) <= 0.0 { a } else { b }.value(point),
        }
    }

    /// Whether every operand is moderate in size, and away from any pole, kink or edge of a domain.
    fn is_smooth_at(&self, point: Point) -> bool {
        const MARGIN: f64 = 0.1;
        let is_clear = match self {
            Self::Number(_) | Self::Input(_) => true,
            Self::Branch([test, a, b]) => {
                let x = test.value(point);
                x.abs() > MARGIN
                    && test.is_smooth_at(point)
                    && if x <= 0.0 { a } else { b }.is_smooth_at(point)
            }
            Self::Unary(operation, a) => {
                let x = a.value(point);
                let distance = match operation {
                    Unary::Log | Unary::Sqrt => x,
                    Unary::Asin | Unary::Acos => 1.0 - x.abs(),
                    Unary::Abs | Unary::Sign => x.abs(),
                    Unary::Floor => (x - x.round()).abs(),
                    Unary::Tan => x.cos().abs(),
                    _ => 1.0,
                };
                distance > MARGIN && a.is_smooth_at(point)
            }
            Self::Binary(operation, a, b) => {
                let (x, y) = (a.value(point), b.value(point));
                let distance = match (operation, &**b) {
                    (Binary::Pow, Self::Number(exponent)) if exponent.fract() == 0.0 => x.abs(),
                    (Binary::Pow, _) => x,
                    (Binary::Div, _) => y.abs(),
                    (Binary::Atan2, _) => x.abs(),
                    (Binary::Min | Binary::Max | Binary::AtMost, _) => (x - y).abs(),
                    _ => 1.0,
                };
                distance > MARGIN && a.is_smooth_at(point) && b.is_smooth_at(point)
            }
        };
        is_clear && self.value(point).abs() < 20.0
    }

    fn add_to(&self, graph: &mut Graph) -> Expr {
        match self {
            Self::Number(number) => graph.constant(*number),
            Self::Input(position) => graph.symbol(SYMBOLS[*position]),
            Self::Unary(operation, a) => {
                let a = a.add_to(graph);
                graph.unary(*operation, a)
            }
            Self::Binary(operation, a, b) => {
                let (a, b) = (a.add_to(graph), b.add_to(graph));
                graph.binary(*operation, a, b)
            }
            Self::Branch(parts) => {
                let [test, a, b] = parts.each_ref().map(|part| part.add_to(graph));
                let holds = graph.binary(Binary::AtMost, test, Expr::ZERO);
                graph.select(holds, a, b)
            }
        }
    }
}

/// Its numbers include those that the graph folds.
fn trees() -> impl Strategy<Value = Tree> {
    let leaves = prop_oneof![
        1 => select(vec![0.0, 1.0, -1.0, 2.0, 3.0, 0.5]).prop_map(Tree::Number),
        3 => (0..SYMBOLS.len()).prop_map(Tree::Input),
    ];
    leaves.prop_recursive(5, 24, 2, |inner| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            1 => (select(&UNARY[..]), inner.clone()).prop_map(|(operation, a)| Tree::Unary(operation, a)),
            1 => [inner.clone(), inner.clone(), inner.clone()].prop_map(Tree::Branch),
            2 => (select(&BINARY[..]), inner.clone(), inner)
                .prop_map(|(operation, a, b)| Tree::Binary(operation, a, b)),
        ]
    })
}

fn points() -> impl Strategy<Value = Point> {
    proptest::array::uniform(-1.5..2.0)
}

fn value_at(graph: &Graph, expr: Expr, point: Point) -> f64 {
    graph.evaluate(expr, |symbol| point[SYMBOLS.iter().position(|&input| input == symbol).unwrap()])
}
