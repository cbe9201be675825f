//! The infected states as y = log(x + ε(t)).
//!
//! Delaying a wave, or deepening the trough between two, changes x by orders of magnitude but y
//! almost linearly, and no step can make x negative. The offset ε serves a state that starts
//! empty, and fades once that has filled.

use rustc_hash::FxHashMap;

use super::outbreak::infected_states;
use super::rewrite;
use crate::direct::Iterate;
use crate::expr::{Binary, Expr, Graph, Symbol, Unary};
use crate::model::{Jump, Problem};

/// The offset fades as a Gaussian, so that it outruns any decay of the state and is never much the
/// larger. Its width is this many times the seeds' first doubling or halving time.
const FADING: f64 = 3.0;
/// The share of the offset that never fades, which keeps exp(−y) finite.
const LASTING: f64 = 1e-100;
/// The least offset, relative to the seed. It keeps the lasting parts alike in size.
const LEAST_OFFSET: f64 = 1e-4;

#[derive(Clone)]
pub struct Logarithms {
    /// Each state, and its offset at the start.
    offsets: Vec<(usize, f64)>,
    start: f64,
    fading_time: f64,
}

impl Logarithms {
    /// `None` if the problem has no infected states, or `guess` shows none growing.
    pub fn find(problem: &Problem, positive: &[bool], guess: &Iterate) -> Option<Self> {
        let (time, states) = (&guess.trajectory.time, &guess.trajectory.states);
        let mut infected = infected_states(problem, positive, guess);
        let is_plain = |state: &crate::model::State| {
            state.initial.is_some() && state.terminal.is_none() && state.min <= 0.0
        };
        infected.retain(|&state| is_plain(&problem.states[state]));
        let has_changed = |values: &Vec<f64>, sample: usize| {
            values[0] > 0.0 && !(0.5..2.0).contains(&(values[sample] / values[0]))
        };
        let is_late = |sample: usize| time[sample] - time[0] >= guess.timeline.length() / 40.0;
        let sample = (1..time.len()).find(|&sample| {
            is_late(sample) || infected.iter().any(|&state| has_changed(&states[state], sample))
        })?;
        infected.retain(|&state| states[state][sample] > 0.0);
        let offset = |state: usize| {
            (state, (states[state][sample] - 3.0 * states[state][0]).max(LEAST_OFFSET * states[state][0]))
        };
        let offsets: Vec<_> = infected.into_iter().map(offset).collect();
        (!offsets.is_empty()).then(|| Self {
            offsets,
            start: time[0],
            fading_time: FADING * (time[sample] - time[0]),
        })
    }

    pub fn covers(&self, state: usize) -> bool {
        self.offsets.iter().any(|&(own, _)| own == state)
    }

    /// Whether every one of the states is still taken to be positive.
    pub fn suit(&self, positive: &[bool]) -> bool {
        self.offsets.iter().all(|&(state, _)| positive[state])
    }

    fn fade(&self, time: f64) -> f64 {
        (-((time - self.start) / self.fading_time).powi(2)).exp() + LASTING
    }

    /// [`fade`](Self::fade) as an expression, `later` after the time.
    fn fade_expr(&self, graph: &mut Graph, later: f64) -> Expr {
        let [start, rate, lasting] =
            [self.start - later, 1.0 / self.fading_time, LASTING].map(|value| graph.constant(value));
        let time = graph.symbol(Symbol::Time);
        let elapsed = graph.sub(start, time);
        // Before the start a state keeps its initial value.
        let elapsed = if later < 0.0 { graph.binary(Binary::Min, elapsed, Expr::ZERO) } else { elapsed };
        let scaled = graph.mul(rate, elapsed);
        let square = graph.mul(scaled, scaled);
        let exponent = graph.neg(square);
        let fading = graph.unary(Unary::Exp, exponent);
        graph.add(fading, lasting)
    }

    pub(super) fn apply(&self, problem: &mut Problem, positive: &mut [bool]) {
        let graph = &mut problem.graph;
        let (fade, next_fade) = (self.fade_expr(graph, 0.0), self.fade_expr(graph, 1.0));
        let fade_rate = graph.derivative(fade, Symbol::Time);
        let mut originals = FxHashMap::default();
        for &(state, offset) in &self.offsets {
            let lags = problem.lags.iter().enumerate().filter(|(_, lag)| lag.source == Symbol::State(state));
            let lags = lags.map(|(index, lag)| (Symbol::Lag(index), lag.delay));
            for (symbol, delay) in lags.chain([(Symbol::State(state), 0.0)]) {
                let (y, offset, fade) =
                    (graph.symbol(symbol), graph.constant(offset), self.fade_expr(graph, -delay));
                let (grown, shift) = (graph.unary(Unary::Exp, y), graph.mul(offset, fade));
                originals.insert(symbol, graph.sub(grown, shift));
            }
        }
        rewrite(problem, |graph, expr| graph.substitute(expr, |symbol| originals.get(&symbol).copied()));

        let graph = &mut problem.graph;
        for Jump { state, value } in problem.stages.iter_mut().flat_map(|stage| &mut stage.jumps) {
            value.expr = graph.substitute(value.expr, |symbol| originals.get(&symbol).copied());
            if let Some(&(_, offset)) = self.offsets.iter().find(|(index, _)| index == state) {
                let offset = graph.constant(offset);
                let shift = graph.mul(offset, fade);
                let shifted = graph.add(value.expr, shift);
                value.expr = graph.unary(Unary::Log, shifted);
            }
        }
        for &(index, offset) in &self.offsets {
            let (y, offset) = (graph.symbol(Symbol::State(index)), graph.constant(offset));
            let mut shifted = |expr: Expr, factor: Expr| {
                let shift = graph.mul(offset, factor);
                graph.add(expr, shift)
            };
            let state = &mut problem.states[index];
            let initial = state.initial.map(|initial| shifted(initial, Expr::ONE));
            for formula in problem.stages.iter_mut().map(|stage| &mut stage.dynamics[index]) {
                formula.expr = shifted(formula.expr, if problem.discrete { next_fade } else { fade_rate });
            }
            (state.initial, state.min, state.max) =
                (initial.map(|initial| graph.unary(Unary::Log, initial)), f64::NEG_INFINITY, state.max.ln());
            // y' = (f + ε')·exp(−y), or in discrete time y₊ = log(F + ε₊).
            let negated = graph.neg(y);
            let shrunk = graph.unary(Unary::Exp, negated);
            for formula in problem.stages.iter_mut().map(|stage| &mut stage.dynamics[index]) {
                formula.expr = if problem.discrete {
                    graph.unary(Unary::Log, formula.expr)
                } else {
                    graph.binary(Binary::Mul, formula.expr, shrunk)
                };
            }
            positive[index] = false;
        }
    }

    /// From the user's states to their logarithms.
    pub(super) fn take(&self, iterate: &mut Iterate) {
        for &(state, offset) in &self.offsets {
            let mut last = f64::MIN_POSITIVE;
            for (sample, &time) in iterate.trajectory.time.iter().enumerate() {
                let value = &mut iterate.trajectory.states[state][sample];
                // Where a coarse mesh let the state undershoot, the last positive value stands in.
                last =
                    Some(*value + offset * self.fade(time)).filter(|&shifted| shifted > 0.0).unwrap_or(last);
                *value = last.ln();
                if let Some(prices) = &mut iterate.prices {
                    prices.costates[state][sample] *= last;
                }
            }
        }
    }

    /// From the logarithms back to the user's states.
    pub(super) fn undo(&self, iterate: &mut Iterate) {
        for &(state, offset) in &self.offsets {
            for (sample, &time) in iterate.trajectory.time.iter().enumerate() {
                let value = &mut iterate.trajectory.states[state][sample];
                let shifted = value.exp();
                *value = (shifted - offset * self.fade(time)).max(0.0);
                if *value < 1e-12 * shifted {
                    *value = 0.0;
                }
                if let Some(prices) = &mut iterate.prices {
                    prices.costates[state][sample] /= shifted;
                }
            }
        }
    }
}
