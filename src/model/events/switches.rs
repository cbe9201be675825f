//! Comparisons, `floor` and `sign` of the time and the series, as step series without a name.

use rustc_hash::FxHashSet;

use super::curve::{Change, Curve};
use super::{Reach, replace_switches};
use crate::expr::{Expr, Interval, Symbol};
use crate::model::limits::MAX_INTERVALS;
use crate::model::{Interpolation, Problem, Series};

/// The most changes of one switch that are sought past the guessed end of a free horizon.
const MOST_AHEAD: usize = 10_000;

/// This switch brings the changes of all to more than [`MAX_INTERVALS`].
pub struct TooManyChanges(pub Expr);

pub fn tabulate(problem: &mut Problem, reach: Reach) -> Result<(), TooManyChanges> {
    let mut times = FxHashSet::default();
    replace_switches(problem, |problem, old, switch, inputs| {
        if !inputs.is_known_beforehand() {
            return Ok(switch);
        }
        let steps = steps_of(problem, switch, reach).ok_or(TooManyChanges(old))?;
        times.extend(steps.iter().map(|step| step.0.to_bits()));
        if times.len() > MAX_INTERVALS { Err(TooManyChanges(old)) } else { Ok(stand_in(problem, steps)) }
    })
}

/// `None` if the switch changes more often than the search can follow.
fn steps_of(problem: &Problem, switch: Expr, reach: Reach) -> Option<Vec<Change>> {
    let scale = reach.guessed.width();
    let curve = |span: Interval| Curve::new(&problem.graph, switch, (&problem.series, &[]), span, scale);
    let (mut steps, end) = reach.widest(MOST_AHEAD, |span| curve(span).changes(|value| value))?;
    // What was not searched is unknown, and a horizon that reaches it must fail.
    steps.extend((end < reach.latest).then_some((end, f64::NAN)));
    Some(steps)
}

/// A constant or a series with the values of `steps`.
fn stand_in(problem: &mut Problem, steps: Vec<Change>) -> Expr {
    if steps.len() <= 1 {
        return problem.graph.constant(steps.first().map_or(f64::NAN, |step| step.1));
    }
    let (times, values) = steps.into_iter().unzip();
    problem.series.push(Series { name: String::new(), times, values, interpolation: Interpolation::Step });
    problem.graph.symbol(Symbol::Series(problem.series.len() - 1))
}
