//! The expression graph. Equal subexpressions are one node, and operands precede their users,
//! so every walk is a loop and no depth of nesting can overflow the stack.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binary, Unary};

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

impl Expr {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

/// An unknown of an expression. The number indexes the problem's list of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    State(usize),
    Control(usize),
    Variable(usize),
    Series(usize),
    Time,
    /// A state or a control at an earlier time.
    Lag(usize),
    Functional(usize),
    /// A parameter kept by name, for printing equations. Solvers see parameters as numbers.
    Parameter(usize),
    /// An unknown that a method adds, such as a costate or a multiplier.
    Auxiliary(usize),
}

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`; see [`Graph::as_constant`].
    Constant(u64),
    Symbol(Symbol),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
}

/// A growing set of expressions. Constants are folded as nodes are added.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    index: FxHashMap<Node, Expr>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self { nodes: Vec::new(), index: FxHashMap::default() };
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, expr: Expr) -> Node {
        self.nodes[expr.0 as usize]
    }

    pub fn as_constant(&self, expr: Expr) -> Option<f64> {
        match self.node(expr) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    fn intern(&mut self, node: Node) -> Expr {
        *self.index.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Expr(self.nodes.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, value: f64) -> Expr {
        // Adding 0 turns -0 into 0, so that zero has one node.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Expr {
        self.intern(Node::Symbol(symbol))
    }

    pub fn unary(&mut self, operation: Unary, a: Expr) -> Expr {
        match (operation, self.node(a)) {
            (_, Node::Constant(bits)) => self.constant(operation.value(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => self.intern(Node::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Expr, b: Expr) -> Expr {
        use Binary::{Add, Div, Mul, Pow, Sub, When};
        match (operation, self.as_constant(a), self.as_constant(b)) {
            (_, Some(x), Some(y)) => return self.constant(operation.value(x, y)),
            (Add, Some(0.0), _) | (Mul | When, Some(1.0), _) => return b,
            (Add | Sub, _, Some(0.0)) | (Mul | Div | Pow | When, _, Some(1.0)) => return a,
            (Mul | Div | When, Some(0.0), _) | (Mul | When, _, Some(0.0)) => return Expr::ZERO,
            (Sub, ..) if a == b => return Expr::ZERO,
            (Pow, _, Some(0.0)) => return Expr::ONE,
            (Sub, Some(0.0), _) | (Mul, Some(-1.0), _) => return self.neg(b),
            (Mul | Div, _, Some(-1.0)) => return self.neg(a),
            _ => {}
        }
        match (operation, self.node(a), self.node(b)) {
            (Add, _, Node::Unary(Unary::Neg, inner)) => self.intern(Node::Binary(Sub, a, inner)),
            (Sub, _, Node::Unary(Unary::Neg, inner)) => self.intern(Node::Binary(Add, a, inner)),
            (Mul, _, Node::Constant(_)) => self.intern(Node::Binary(Mul, b, a)),
            _ => self.intern(Node::Binary(operation, a, b)),
        }
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Neg, a)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Div, a, b)
    }

    /// `value` where `condition` is 1, and 0 where it is 0.
    pub fn when(&mut self, condition: Expr, value: Expr) -> Expr {
        self.binary(Binary::When, condition, value)
    }

    /// `a` where `condition` is 1, and `b` where it is 0. The other may be undefined there.
    pub fn select(&mut self, condition: Expr, a: Expr, b: Expr) -> Expr {
        let otherwise = self.not(condition);
        let (a, b) = (self.when(condition, a), self.when(otherwise, b));
        self.add(a, b)
    }

    pub fn not(&mut self, condition: Expr) -> Expr {
        match self.node(condition) {
            Node::Binary(Binary::Sub, Expr::ONE, inner) => inner,
            _ => self.sub(Expr::ONE, condition),
        }
    }

    /// Whether the value of `expr` moves only in jumps.
    pub fn is_switch(&self, expr: Expr) -> bool {
        matches!(
            self.node(expr),
            Node::Unary(Unary::Sign | Unary::Floor, _) | Node::Binary(Binary::AtMost, ..)
        )
    }

    /// What `expr` is computed from directly.
    pub fn operands(&self, expr: Expr) -> Vec<Expr> {
        match self.node(expr) {
            Node::Constant(_) | Node::Symbol(_) => Vec::new(),
            Node::Unary(_, a) => vec![a],
            Node::Binary(_, a, b) => vec![a, b],
        }
    }

    /// Every node that `roots` are computed from, operands first.
    pub fn reachable(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                match self.node(expr) {
                    Node::Unary(_, a) => pending.push(a),
                    Node::Binary(_, a, b) => pending.extend([a, b]),
                    Node::Constant(_) | Node::Symbol(_) => {}
                }
            }
        }
        let mut order: Vec<Expr> = seen.into_iter().collect();
        order.sort_unstable();
        order
    }

    /// The unknowns that `roots` depend on, sorted.
    pub fn symbols(&self, roots: &[Expr]) -> Vec<Symbol> {
        let symbol = |expr| match self.node(expr) {
            Node::Symbol(symbol) => Some(symbol),
            _ => None,
        };
        let mut symbols: Vec<Symbol> = self.reachable(roots).into_iter().filter_map(symbol).collect();
        symbols.sort_unstable();
        symbols
    }

    /// `root` with each symbol replaced by what `replacement` gives for it, if anything.
    pub fn substitute(&mut self, root: Expr, replacement: impl Fn(Symbol) -> Option<Expr>) -> Expr {
        self.rebuild(root, |graph, old, new| match graph.node(old) {
            Node::Symbol(symbol) => replacement(symbol).unwrap_or(new),
            _ => new,
        })
    }

    /// Rebuilds `root` from the leaves up. `change` takes each node as it was and as it is with
    /// its new operands, and returns what stands in its place.
    pub fn rebuild(&mut self, root: Expr, change: impl Fn(&mut Self, Expr, Expr) -> Expr) -> Expr {
        let mut image: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in self.reachable(&[root]) {
            let new = self.with_operands(expr, |operand| image[&operand]);
            image.insert(expr, change(self, expr, new));
        }
        image[&root]
    }

    /// The operation of `expr` on the `image` of each of its operands.
    pub fn with_operands(&mut self, expr: Expr, image: impl Fn(Expr) -> Expr) -> Expr {
        match self.node(expr) {
            Node::Constant(_) | Node::Symbol(_) => expr,
            Node::Unary(operation, a) => self.unary(operation, image(a)),
            Node::Binary(operation, a, b) => self.binary(operation, image(a), image(b)),
        }
    }

    /// The value of one expression. In a loop, compile a [`Tape`](super::Tape) instead.
    pub fn evaluate(&self, root: Expr, value_of: impl Fn(Symbol) -> f64) -> f64 {
        self.as_constant(root).unwrap_or_else(|| self.values(root, value_of)[&root])
    }

    /// The value of every node that `root` is computed from.
    pub fn values(&self, root: Expr, value_of: impl Fn(Symbol) -> f64) -> FxHashMap<Expr, f64> {
        let mut values: FxHashMap<Expr, f64> = FxHashMap::default();
        for expr in self.reachable(&[root]) {
            let value = match self.node(expr) {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Symbol(symbol) => value_of(symbol),
                Node::Unary(operation, a) => operation.value(values[&a]),
                Node::Binary(operation, a, b) => operation.value(values[&a], values[&b]),
            };
            values.insert(expr, value);
        }
        values
    }
}
