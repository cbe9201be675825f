//! The corners of `min`, `max` and `abs` of the time, and its brief smooth rises and falls.

use rustc_hash::FxHashSet;

use super::curve::Curve;
use super::{Reach, horizon, inputs_of};
use crate::expr::{Binary, Expr, Interval, Node, Unary};
use crate::model::Problem;

/// A rise or fall is brief if it takes less than this share of the horizon, which is the
/// simulator's longest step.
const BRIEF: f64 = 1.0 / 200.0;
/// It runs between these shares of the function's range.
const LEVELS: [f64; 2] = [0.1, 0.9];
/// Its tails are taken to be this many times as long. A Gaussian has then fallen to 2e-7.
const TAIL: f64 = 2.0;
/// A feature that comes more often than this is on every stretch of a mesh, and cannot be missed.
const MOST: usize = 5000;

#[derive(Clone, Copy, Debug)]
enum Feature {
    /// Wherever this switch changes.
    Corner(Expr),
    /// Wherever this rises or falls briefly.
    Edge(Expr),
}

/// Times at which the equations are continuous, but change abruptly.
#[derive(Clone, Debug, Default)]
pub struct Landmarks {
    pub fixed: Vec<f64>,
    /// The features whose times depend on variables.
    moving: Vec<Feature>,
    /// Whether any switches are left that are no series.
    pub(super) has_modes: bool,
}

impl Landmarks {
    pub(super) fn find(problem: &mut Problem, reach: Reach) -> Self {
        let roots: Vec<Expr> = problem.timed_exprs_mut().into_iter().map(|expr| *expr).collect();
        let order = problem.graph.reachable(&roots);
        let inputs = inputs_of(&problem.graph, &order);
        let mut landmarks =
            Self { has_modes: order.iter().any(|&expr| problem.graph.is_switch(expr)), ..Self::default() };
        // The nodes whose own size matters: those that no smooth function of the time alone hides.
        let mut exposed: FxHashSet<Expr> = roots.into_iter().collect();
        for expr in order.into_iter().rev().filter(|expr| inputs[expr].time) {
            let (graph, is_known) = (&mut problem.graph, !inputs[&expr].others);
            let feature = match graph.node(expr) {
                _ if !is_known => None,
                Node::Unary(Unary::Abs, a) => {
                    Some(Feature::Corner(graph.binary(Binary::AtMost, a, Expr::ZERO)))
                }
                Node::Binary(Binary::Min | Binary::Max, a, b) => {
                    Some(Feature::Corner(graph.binary(Binary::AtMost, a, b)))
                }
                _ if graph.is_switch(expr) => Some(Feature::Corner(expr)),
                Node::Binary(Binary::Div, _, b) if !inputs[&b].time => None,
                Node::Unary(Unary::Neg | Unary::Sin | Unary::Cos, _)
                | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::When, ..)
                | Node::Symbol(_) => None,
                _ => exposed.contains(&expr).then_some(Feature::Edge(expr)),
            };
            if exposed.contains(&expr) && !matches!(feature, Some(Feature::Edge(_))) {
                exposed.extend(graph.operands(expr));
            }
            let Some(feature) = feature else { continue };
            if inputs[&expr].variables {
                landmarks.moving.push(feature);
            } else {
                let search = |span| feature.times(problem, &[], span, reach.guessed.width());
                landmarks.fixed.extend(reach.widest(MOST, search).into_iter().flat_map(|(times, _)| times));
            }
        }
        landmarks.fixed.sort_by(f64::total_cmp);
        landmarks.fixed.dedup();
        landmarks
    }

    /// The times of the landmarks that move with the variables.
    pub fn moving(&self, problem: &Problem, variables: &[f64]) -> Vec<f64> {
        let span = horizon(problem, variables);
        let times = self
            .moving
            .iter()
            .filter(|_| span.width() > 0.0 && span.width().is_finite())
            .filter_map(|feature| feature.times(problem, variables, span, span.width()));
        times.flatten().collect()
    }
}

impl Feature {
    /// `None` if there are more than [`MOST`].
    fn times(self, problem: &Problem, variables: &[f64], span: Interval, horizon: f64) -> Option<Vec<f64>> {
        let (Self::Corner(expr) | Self::Edge(expr)) = self;
        let mut curve = Curve::new(&problem.graph, expr, (&problem.series, variables), span, horizon);
        let times = match self {
            Self::Corner(_) => curve.changes(|value| value)?.iter().skip(1).map(|change| change.0).collect(),
            Self::Edge(_) => brief_edges(&mut curve, BRIEF * horizon)?,
        };
        (times.len() <= MOST).then_some(times)
    }
}

/// The two ends and the middle of each passage from one of [`LEVELS`] to the other within `longest`.
fn brief_edges(curve: &mut Curve<'_>, longest: f64) -> Option<Vec<f64>> {
    let range = curve.range();
    let levels = LEVELS.map(|share| range.low + share * range.width());
    // A function that is flat but for rounding has no edges, and one with a pole has no levels.
    if !(range.width() > 1e-9 * range.high.abs() && range.width().is_finite()) {
        return Some(Vec::new());
    }
    let changes = curve.changes(|value| levels.iter().filter(|&&level| value > level).count() as f64)?;
    let mut times = Vec::new();
    for (position, pair) in changes.windows(2).enumerate() {
        let (before, (from, band)) = (pair[0].1, pair[1]);
        // A bump that stays between the levels is lower than another, and may be as brief.
        let Some(&(to, after)) = changes.get(position + 2).filter(|_| band == 1.0) else { continue };
        let is_passage = before != after || before == 0.0;
        if is_passage && to - from < longest {
            times.extend([from - TAIL * (to - from), from.midpoint(to), to + TAIL * (to - from)]);
        }
    }
    // An edge too sharp to resolve is a step.
    times
        .extend(changes.windows(2).filter(|pair| (pair[0].1 - pair[1].1).abs() == 2.0).map(|pair| pair[1].0));
    Some(times)
}
