//! Lifts the corners of `abs`, `min` and `max`, at which Newton's method would go back and forth.
//!
//! max(a, b) becomes a hidden control w with w ≥ a, w ≥ b and (w − a)(w − b) ≤ δ². Where a low w
//! pays, as in a cost, that is exact. Elsewhere w is off by at most δ, which shrinks from solve to solve.

use super::rewrite;
use super::roots::{fractional_power, rounded_power};
use crate::direct::{Iterate, Results};
use crate::expr::{Binary, Expr, Graph, Node, Symbol, Tape, Unary};
use crate::model::{Bounds, Comparison, Constraint, Control, Problem, Relation, Scope};
use crate::solution::largest;

/// δ as a share of the spread: the first, what it is multiplied by from one solve to the next, and the last.
const FIRST_WIDTH: f64 = 0.03;
const NARROWING: f64 = 0.1;
const LAST_WIDTH: f64 = 5e-5;

#[derive(Clone)]
pub struct Corners {
    /// Operands before their users.
    corners: Vec<Expr>,
    /// The fractional powers of the states, which are rounded off by the same δ.
    roots: Vec<Expr>,
    /// For each corner its value and its two operands, then each root's base, from the user's running symbols.
    tape: Tape,
    /// For each corner the greatest |a − b| along a trajectory, then the size of each root's base.
    spreads: Vec<f64>,
    /// δ, as a share of the spread.
    width: f64,
}

fn operands(node: Node) -> Option<[Expr; 2]> {
    match node {
        Node::Unary(Unary::Abs, a) => Some([a, Expr::ZERO]),
        Node::Binary(Binary::Max | Binary::Min, a, b) => Some([a, b]),
        _ => None,
    }
}

impl Corners {
    /// `None` if no corner depends on a state or a control.
    pub fn find(problem: &Problem) -> Option<Self> {
        let graph = &problem.graph;
        let is_running =
            |symbol: &Symbol| matches!(symbol, Symbol::State(_) | Symbol::Control(_) | Symbol::Lag(_));
        let mut corners = graph.reachable(&problem.running_exprs());
        let base = |expr: Expr| fractional_power(graph, graph.node(expr)).map(|(base, _)| base);
        let of_states =
            |base: Expr| graph.symbols(&[base]).iter().any(|symbol| matches!(symbol, Symbol::State(_)));
        let roots: Vec<Expr> =
            corners.iter().copied().filter(|&expr| base(expr).is_some_and(of_states)).collect();
        corners.retain(|&expr| {
            operands(graph.node(expr)).is_some() && graph.symbols(&[expr]).iter().any(is_running)
        });
        let parts = |&expr: &Expr| [expr].into_iter().chain(operands(graph.node(expr)).into_iter().flatten());
        let tape = Tape::compile(
            graph,
            &problem.running_symbols(),
            &corners
                .iter()
                .flat_map(parts)
                .chain(roots.iter().filter_map(|&root| base(root)))
                .collect::<Vec<_>>(),
        );
        (corners.len() + roots.len() > 0).then(|| Self {
            spreads: vec![1.0; corners.len() + roots.len()],
            corners,
            roots,
            tape,
            width: FIRST_WIDTH,
        })
    }

    /// `None` once δ is as small as IPOPT can tell.
    pub fn narrowed(&self) -> Option<Self> {
        (self.width > LAST_WIDTH).then(|| Self { width: self.width * NARROWING, ..self.clone() })
    }

    /// Each output of the tape at each sample.
    fn along(&self, problem: &Problem, iterate: &Iterate) -> Vec<Vec<f64>> {
        let (trajectory, mut registers) = (&iterate.trajectory, self.tape.registers());
        let mut outputs = vec![Vec::new(); self.tape.outputs().len()];
        for sample in 0..trajectory.time.len() {
            problem.load_sample(trajectory, sample, &mut registers);
            self.tape.run(&mut registers);
            outputs
                .iter_mut()
                .zip(self.tape.outputs())
                .for_each(|(column, &at)| column.push(registers[at as usize]));
        }
        outputs
    }

    pub fn measure(&mut self, problem: &Problem, iterate: &Iterate) {
        let columns = self.along(problem, iterate);
        let (of_corners, bases) = columns.split_at(3 * self.corners.len());
        // A seed must not be rounded off, so a base is as large as it starts.
        for (spread, base) in self.spreads[self.corners.len()..].iter_mut().zip(bases) {
            *spread =
                [base[0].abs(), largest(base)].into_iter().find(|size| size.is_normal()).unwrap_or(*spread);
        }
        for (spread, parts) in self.spreads.iter_mut().zip(of_corners.chunks(3)) {
            let differences: Vec<f64> = parts[1].iter().zip(&parts[2]).map(|(a, b)| a - b).collect();
            *spread = Some(largest(&differences)).filter(|size| size.is_normal()).unwrap_or(*spread);
        }
    }

    pub(super) fn apply(&self, problem: &mut Problem) {
        // A corner is lifted only in the stages that use it, and elsewhere its control is fixed.
        let used: Vec<Vec<Expr>> = (0..problem.stages.len())
            .map(|stage| problem.graph.reachable(&problem.stage_exprs(stage)))
            .collect();
        let first = problem.controls.len();
        let lift = |graph: &mut Graph, root: Expr| {
            graph.rebuild(root, |graph, old, new| {
                match (self.roots.binary_search(&old), fractional_power(graph, graph.node(new))) {
                    (Ok(k), Some(power)) => {
                        rounded_power(graph, power, self.width * self.spreads[self.corners.len() + k])
                    }
                    _ => self
                        .corners
                        .binary_search(&old)
                        .map_or(new, |k| graph.symbol(Symbol::Control(first + k))),
                }
            })
        };
        rewrite(problem, lift);
        for (index, (&corner, spread)) in self.corners.iter().zip(&self.spreads).enumerate() {
            let (node, graph) = (problem.graph.node(corner), &mut problem.graph);
            let Some([a, b]) = operands(node).map(|pair| pair.map(|operand| lift(graph, operand))) else {
                continue;
            };
            let b = if matches!(node, Node::Unary(..)) { graph.neg(a) } else { b };
            let relation = if matches!(node, Node::Binary(Binary::Min, ..)) {
                Relation::AtMost
            } else {
                Relation::AtLeast
            };
            let lifted = graph.symbol(Symbol::Control(first + index));
            let [above_a, above_b] = [a, b].map(|operand| graph.sub(lifted, operand));
            let (left, right) = (graph.mul(above_a, above_b), graph.constant((self.width * spread).powi(2)));
            let mut sides = [a, b].map(|right| Comparison { left: lifted, relation, right }).to_vec();
            sides.push(Comparison { left, relation: Relation::AtMost, right });

            let free = Bounds { min: graph.constant(f64::NEG_INFINITY), max: graph.constant(f64::INFINITY) };
            let mut stages = Vec::new();
            for (stage, used) in problem.stages.iter_mut().zip(&used) {
                let is_used = used.binary_search(&corner).is_ok();
                stage.bounds.push(if is_used { free } else { Bounds { min: Expr::ZERO, max: Expr::ZERO } });
                stages.push(if is_used { sides.clone() } else { Vec::new() });
            }
            problem.controls.push(Control { name: String::new(), guess: None, hold: None });
            problem.constraints.push(Constraint {
                name: String::new(),
                text: String::new(),
                origin: String::new(),
                scope: Scope::Path(stages),
            });
        }
    }

    /// Adds the hidden controls.
    pub(super) fn take(&self, problem: &Problem, iterate: &mut Iterate) {
        let values = self.along(problem, iterate).into_iter().step_by(3).take(self.corners.len());
        iterate.trajectory.controls.extend(values);
    }

    /// Removes the hidden controls and their constraints.
    pub(super) fn undo(&self, results: &mut Results) {
        let (iterate, count) = (&mut results.iterate, self.corners.len());
        let controls = iterate.trajectory.controls.len() - count;
        iterate.trajectory.controls.truncate(controls);
        iterate.prices.iter_mut().for_each(|prices| prices.switching.truncate(controls));
        let constraints = results.constraints.len() - count;
        results.constraints.truncate(constraints);
        results.multipliers.retain(|(index, _)| *index < constraints);
    }
}
