//! The graph restated, with each chain of additions and constant factors as one weighted sum.

use rustc_hash::FxHashMap;

use crate::expr::{Binary, Expr, Graph, Node, Symbol, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// `offset + Σ weight·operand`.
    Sum,
    Unary(Unary),
    Binary(Binary),
}

/// Operands precede their users.
pub enum Item {
    Input(usize),
    Constant(f64),
    Computed(Formula),
}

pub struct Formula {
    pub code: Code,
    pub operands: Vec<u32>,
    /// Of a sum.
    pub weights: Vec<f64>,
    pub offset: f64,
}

/// A node, with its operands as positions in the order.
#[derive(Clone, Copy)]
enum Shape {
    Symbol(Symbol),
    Constant(f64),
    Scaled(f64, u32),
    /// a + sign·b
    Added(u32, f64, u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
}

/// An item for each node of `order` that must be computed, and the position of each output.
pub fn gather(
    graph: &Graph,
    order: &[Expr],
    inputs: &[Symbol],
    outputs: &[Expr],
) -> (Vec<Option<Item>>, Vec<u32>) {
    let position: FxHashMap<Expr, u32> = order.iter().copied().zip(0..).collect();
    let input_of: FxHashMap<Symbol, usize> = inputs.iter().copied().zip(0..).collect();
    let shapes: Vec<Shape> = order.iter().map(|&expr| shape(graph, expr, &position)).collect();
    let outputs: Vec<u32> = outputs.iter().map(|output| position[output]).collect();
    let uses = count_uses(&shapes, &outputs);

    let mut is_needed = vec![false; shapes.len()];
    outputs.iter().for_each(|&output| is_needed[output as usize] = true);
    let mut items: Vec<Option<Item>> = shapes.iter().map(|_| None).collect();
    for index in (0..shapes.len()).rev() {
        let plain = |code, operands| Item::Computed(Formula { code, operands, weights: vec![], offset: 0.0 });
        let item = match shapes[index] {
            _ if !is_needed[index] => continue,
            Shape::Symbol(symbol) => {
                input_of.get(&symbol).map_or(Item::Constant(f64::NAN), |&k| Item::Input(k))
            }
            Shape::Constant(value) => Item::Constant(value),
            Shape::Scaled(..) | Shape::Added(..) => Item::Computed(sum(&shapes, &uses, index as u32)),
            Shape::Unary(operation, a) => plain(Code::Unary(operation), vec![a, a]),
            Shape::Binary(operation, a, b) => plain(Code::Binary(operation), vec![a, b]),
        };
        if let Item::Computed(formula) = &item {
            formula.operands.iter().for_each(|&operand| is_needed[operand as usize] = true);
        }
        items[index] = Some(item);
    }
    (items, outputs)
}

fn shape(graph: &Graph, expr: Expr, position: &FxHashMap<Expr, u32>) -> Shape {
    let factor = |expr| graph.as_constant(expr).filter(|factor| factor.is_normal());
    match graph.node(expr) {
        Node::Constant(bits) => Shape::Constant(f64::from_bits(bits)),
        Node::Symbol(symbol) => Shape::Symbol(symbol),
        Node::Unary(Unary::Neg, a) => Shape::Scaled(-1.0, position[&a]),
        Node::Unary(operation, a) => Shape::Unary(operation, position[&a]),
        Node::Binary(operation, a, b) => match (operation, factor(a), factor(b)) {
            (Binary::Add, ..) => Shape::Added(position[&a], 1.0, position[&b]),
            (Binary::Sub, ..) => Shape::Added(position[&a], -1.0, position[&b]),
            (Binary::Mul, Some(factor), _) => Shape::Scaled(factor, position[&b]),
            (Binary::Div, _, Some(divisor)) => Shape::Scaled(1.0 / divisor, position[&a]),
            (Binary::Pow, _, Some(2.0)) => Shape::Binary(Binary::Mul, position[&a], position[&a]),
            _ => Shape::Binary(operation, position[&a], position[&b]),
        },
    }
}

fn count_uses(shapes: &[Shape], outputs: &[u32]) -> Vec<u32> {
    let mut uses = vec![0; shapes.len()];
    let mut count = |operands: &[u32]| operands.iter().for_each(|&operand| uses[operand as usize] += 1);
    count(outputs);
    for &shape in shapes {
        match shape {
            Shape::Scaled(_, a) | Shape::Unary(_, a) => count(&[a]),
            Shape::Added(a, _, b) | Shape::Binary(_, a, b) => count(&[a, b]),
            Shape::Symbol(_) | Shape::Constant(_) => {}
        }
    }
    uses
}

/// Takes in the additions that nothing else uses. A factor is not multiplied out, so that
/// k·(a − b) is still exactly 0 where a equals b.
fn sum(shapes: &[Shape], uses: &[u32], root: u32) -> Formula {
    let mut sum = Formula { code: Code::Sum, operands: Vec::new(), weights: Vec::new(), offset: 0.0 };
    let mut pending = vec![(root, 1.0_f64, true)];
    while let Some((node, weight, is_own)) = pending.pop() {
        let is_own = node == root || (is_own && uses[node as usize] == 1);
        match shapes[node as usize] {
            Shape::Constant(value) => sum.offset += weight * value,
            Shape::Scaled(factor, a) if node == root || (weight * factor).is_normal() => {
                pending.push((a, weight * factor, is_own));
            }
            Shape::Added(a, sign, b) if is_own && weight.abs() == 1.0 => {
                pending.extend([(b, sign * weight, true), (a, weight, true)]);
            }
            _ => {
                sum.operands.push(node);
                sum.weights.push(weight);
            }
        }
    }
    sum
}
