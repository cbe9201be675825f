//! What depends on what: the states that a quantity needs, and the blocks that never meet.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Binary, Expr, Graph, Node, Symbol, Unary};
use crate::model::Problem;

/// Every symbol that `roots` depend on through the dynamics, sorted.
pub fn closure(problem: &Problem, graph: &Graph, roots: Vec<Expr>) -> Vec<Symbol> {
    let (mut pending, mut seen, mut symbols) = (roots, FxHashSet::default(), Vec::new());
    while let Some(expr) = pending.pop() {
        match graph.node(expr) {
            Node::Constant(_) => {}
            _ if !seen.insert(expr) => {}
            Node::Unary(_, a) => pending.push(a),
            Node::Binary(_, a, b) => pending.extend([a, b]),
            Node::Symbol(symbol) => {
                symbols.push(symbol);
                if let Symbol::State(state) = symbol {
                    pending.extend(causes(problem, state));
                }
            }
        }
    }
    symbols.sort_unstable();
    symbols
}

/// A state's equation in each stage, and its initial value.
fn causes(problem: &Problem, state: usize) -> impl Iterator<Item = Expr> + '_ {
    problem.stages.iter().map(move |stage| stage.dynamics[state].expr).chain(problem.states[state].initial)
}

/// The nodes under `roots` that are not linear in the decisions, by themselves or through a state that they use.
pub fn curved_nodes(problem: &Problem, graph: &Graph, mut roots: Vec<Expr>) -> FxHashSet<Expr> {
    roots.extend((0..problem.states.len()).flat_map(|state| causes(problem, state)));
    let nodes = graph.reachable(&roots);
    let mut curved = curved_in_symbols(graph, &nodes);
    let mut users: FxHashMap<Expr, Vec<Expr>> = FxHashMap::default();
    for &user in nodes.iter().filter(|node| !curved.contains(node)) {
        let mut note = |used: Expr| users.entry(used).or_default().push(user);
        match graph.node(user) {
            Node::Unary(_, a) => note(a),
            Node::Binary(_, a, b) => [a, b].into_iter().for_each(note),
            Node::Symbol(Symbol::State(state)) => causes(problem, state).for_each(note),
            Node::Symbol(_) | Node::Constant(_) => {}
        }
    }
    let mut pending: Vec<Expr> = curved.iter().copied().collect();
    while let Some(expr) = pending.pop() {
        pending.extend(users.remove(&expr).into_iter().flatten().filter(|&user| curved.insert(user)));
    }
    curved
}

/// Those of `nodes`, which come after their operands, that are not linear in the states and the decisions.
fn curved_in_symbols(graph: &Graph, nodes: &[Expr]) -> FxHashSet<Expr> {
    let (mut moving, mut curved) = (FxHashSet::default(), FxHashSet::default());
    for &expr in nodes {
        let (moves, is_straight) = match graph.node(expr) {
            Node::Constant(_) | Node::Symbol(Symbol::Time | Symbol::Series(_)) => (false, true),
            Node::Symbol(_) => (true, true),
            Node::Unary(operation, a) => {
                (moving.contains(&a), operation == Unary::Neg && !curved.contains(&a))
            }
            Node::Binary(operation, a, b) => {
                let [moves_a, moves_b] = [a, b].map(|operand| moving.contains(&operand));
                let keeps_straight = match operation {
                    Binary::Add | Binary::Sub => true,
                    Binary::Mul => !(moves_a && moves_b),
                    Binary::Div => !moves_b,
                    _ => false,
                };
                (moves_a || moves_b, keeps_straight && !curved.contains(&a) && !curved.contains(&b))
            }
        };
        if moves {
            moving.insert(expr);
            curved.extend((!is_straight).then_some(expr));
        }
    }
    curved
}

/// `root` as a sum of weighted terms, multiplied out as far as the weights are constants.
pub fn weighted_terms(graph: &Graph, root: Expr) -> Vec<(f64, Expr)> {
    // Users come after their operands, so the last node pending has its whole weight.
    let (mut pending, mut terms) = (BTreeMap::from([(root, 1.0)]), Vec::new());
    while let Some((expr, weight)) = pending.pop_last() {
        let mut pass = |operand, factor: f64| *pending.entry(operand).or_insert(0.0) += factor * weight;
        match graph.node(expr) {
            Node::Unary(Unary::Neg, a) => pass(a, -1.0),
            Node::Binary(operation, a, b) => match (operation, graph.as_constant(a), graph.as_constant(b)) {
                (Binary::Add | Binary::Sub, ..) => {
                    pass(a, 1.0);
                    pass(b, if operation == Binary::Add { 1.0 } else { -1.0 });
                }
                (Binary::Mul, Some(factor), _) => pass(b, factor),
                (Binary::Div, _, Some(divisor)) => pass(a, 1.0 / divisor),
                _ => terms.push((weight, expr)),
            },
            _ => terms.push((weight, expr)),
        }
    }
    terms.reverse();
    terms
}

/// The states sorted into blocks, of which no equation or term uses two.
pub struct Blocks {
    /// A state that each node uses, if it uses any.
    witnesses: FxHashMap<Expr, usize>,
    /// A forest, whose trees are the blocks.
    parents: FxHashMap<usize, usize>,
}

impl Blocks {
    pub fn find(
        problem: &Problem,
        graph: &Graph,
        states: &[usize],
        terms: impl Iterator<Item = Expr>,
    ) -> Self {
        let equations = || {
            problem
                .stages
                .iter()
                .flat_map(|stage| states.iter().map(|&state| (state, stage.dynamics[state].expr)))
        };
        let roots: Vec<Expr> = equations().map(|(_, rate)| rate).chain(terms).collect();
        let parents = states.iter().map(|&state| (state, state)).collect();
        let mut blocks = Self { witnesses: FxHashMap::default(), parents };
        for expr in graph.reachable(&roots) {
            let of = |operand| blocks.witnesses.get(&operand).copied();
            let witness = match graph.node(expr) {
                Node::Symbol(Symbol::State(state)) => Some(state),
                Node::Symbol(_) | Node::Constant(_) => None,
                Node::Unary(_, a) => of(a),
                Node::Binary(_, a, b) => match (of(a), of(b)) {
                    (Some(a), Some(b)) => Some(blocks.join(a, b)),
                    (a, b) => a.or(b),
                },
            };
            blocks.witnesses.extend(witness.map(|witness| (expr, witness)));
        }
        for (state, rate) in equations() {
            if let Some(&witness) = blocks.witnesses.get(&rate) {
                blocks.join(state, witness);
            }
        }
        blocks
    }

    fn join(&mut self, a: usize, b: usize) -> usize {
        let [a, b] = [a, b].map(|state| self.of_state(state));
        self.parents.insert(a.max(b), a.min(b));
        a.min(b)
    }

    /// A block is known by its first state.
    pub fn of_state(&mut self, mut state: usize) -> usize {
        loop {
            let parent = self.parents[&state];
            if parent == state {
                return state;
            }
            let grandparent = self.parents[&parent];
            self.parents.insert(state, grandparent);
            state = grandparent;
        }
    }

    /// `None` for a term that uses no state.
    pub fn of_term(&mut self, term: Expr) -> Option<usize> {
        self.witnesses.get(&term).copied().map(|witness| self.of_state(witness))
    }
}
