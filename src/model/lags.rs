//! States and controls at earlier times.

use super::{Break, Problem};
use crate::expr::Symbol;
use crate::solution::Trajectory;

/// With more delays of states than this, their sums get no breaks.
const FEW_DELAYS: usize = 4;

/// What `Symbol::Lag` stands for: `source` at `t − delay`. Before the start a state has its initial
/// value and a control is 0. Any other history is in the expressions, as a condition on the time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lag {
    /// A state or a control.
    pub source: Symbol,
    /// Above 0, and in discrete time a whole number.
    pub delay: f64,
}

impl Problem {
    /// The state or control that a lag is of; any other symbol as it is.
    pub(crate) fn undelayed(&self, symbol: Symbol) -> Symbol {
        if let Symbol::Lag(index) = symbol { self.lags[index].source } else { symbol }
    }

    /// Gives each lag among a tape's `inputs` the present value of its source, as in a steady state.
    pub(crate) fn settle_lags(&self, inputs: &mut [f64]) {
        let running = self.running();
        for (place, lag) in running.lags().zip(&self.lags) {
            inputs[place] = running.position(lag.source).map_or(f64::NAN, |source| inputs[source]);
        }
    }

    /// The distinct delays of the sources that are `wanted`, in rising order.
    pub(crate) fn delays(&self, wanted: impl Fn(Symbol) -> bool) -> Vec<f64> {
        let mut delays: Vec<f64> =
            self.lags.iter().filter(|lag| wanted(lag.source)).map(|lag| lag.delay).collect();
        delays.sort_by(f64::total_cmp);
        delays.dedup();
        delays
    }

    /// Each lag at `time`, on straight lines between the samples. `within` picks the side of a jump.
    pub(crate) fn lagged<'a>(
        &'a self,
        trajectory: &'a Trajectory,
        time: f64,
        within: f64,
    ) -> impl Iterator<Item = f64> + 'a {
        self.lags.iter().map(move |lag| {
            let (times, then) = (&trajectory.time, time - lag.delay);
            let next =
                times.partition_point(|&sample| sample <= then + 1e-6 * (within - time)).min(times.len() - 1);
            let values = match lag.source {
                Symbol::State(state) => &trajectory.states[state],
                Symbol::Control(control) if next > 0 => &trajectory.controls[control],
                _ => return 0.0,
            };
            let last = next.saturating_sub(1);
            let share = (then - times[last]) / (times[next] - times[last]);
            if share > 0.0 && share.is_finite() {
                values[last] + share * (values[next] - values[last])
            } else {
                values[last]
            }
        })
    }
}

/// The breaks that the delays add to `breaks`, which has the start and the end among them.
///
/// Where a control or a state jumps, the equations jump a delay later. Where the equations jump,
/// so does the worth of a control a delay earlier. A state has a corner at the start, which comes
/// back smoother with each delay.
pub(super) fn echoes(problem: &Problem, breaks: &[Break], end: f64) -> Vec<Break> {
    if problem.discrete || problem.lags.is_empty() {
        return Vec::new();
    }
    let shifted = |times: &[f64], delays: &[f64], sign: f64| -> Vec<f64> {
        delays.iter().flat_map(|delay| times.iter().map(move |time| time + sign * delay)).collect()
    };
    let is_fixed_jump = |at: &&Break| at.jumps && at.free.is_none() && at.time >= problem.start;
    let known: Vec<f64> = breaks.iter().filter(is_fixed_jump).map(|at| at.time).collect();
    let of_free = problem
        .delays(|source| matches!(source, Symbol::Control(index) if problem.controls[index].hold.is_none()));
    let mut jumps =
        shifted(&known.iter().copied().filter(|&time| time <= end).collect::<Vec<_>>(), &of_free, -1.0);
    jumps.extend(shifted(&known, &problem.delays(|source| matches!(source, Symbol::Control(_))), 1.0));

    let of_states = problem.delays(|source| matches!(source, Symbol::State(_)));
    let resets = problem.stages.windows(2).filter(|pair| !pair[1].jumps.is_empty());
    let resets: Vec<f64> = resets.filter_map(|pair| problem.graph.as_constant(pair[0].end)).collect();
    jumps.extend(shifted(&resets, &of_states, 1.0));
    let mut corners = shifted(&[problem.start], &of_states, 1.0);
    if of_states.len() <= FEW_DELAYS {
        corners.extend(shifted(&corners, &of_states, 1.0));
    }
    let all = jumps.into_iter().map(|time| (time, true)).chain(corners.into_iter().map(|time| (time, false)));
    all.map(|(time, jumps)| Break::fixed(time, jumps)).collect()
}
