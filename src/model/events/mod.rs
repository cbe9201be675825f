//! The times at which the expressions of time change, so that no mesh or simulation steps over them.
//!
//! A condition on the time becomes a step series, which every method already reads on the right
//! side of a jump. A corner or a brief rise or fall becomes a *landmark*, a break of the timeline.
//! A condition on anything else becomes a *mode*, whose changes each simulation finds for itself.

mod curve;
mod landmarks;
mod modes;
mod switches;

use rustc_hash::FxHashMap;

pub use self::landmarks::Landmarks;
pub use self::modes::{Mode, with_modes};
pub use self::switches::TooManyChanges;
use super::Problem;
use crate::expr::{Enclosure, Expr, Graph, Interval, Node, Symbol};

/// With a free end, how many guessed horizons are searched at most.
const FARTHEST: f64 = 1000.0;

/// Turns the problem's conditions on the time into series, and finds its landmarks.
/// In discrete time every step is evaluated, so neither is needed.
pub fn locate(problem: &mut Problem) -> Result<(), TooManyChanges> {
    if !problem.discrete {
        let reach = Reach::of(problem);
        switches::tabulate(problem, reach)?;
        problem.landmarks = Landmarks::find(problem, reach);
    }
    Ok(())
}

fn horizon(problem: &Problem, variables: &[f64]) -> Interval {
    let end = problem.stages[problem.stages.len() - 1].end;
    Interval { low: problem.start, high: problem.terminal_value(end, variables, &[]) }
}

/// The times to search.
#[derive(Clone, Copy)]
struct Reach {
    /// The horizon, with the variables at their guesses.
    guessed: Interval,
    /// The latest end that the variables allow.
    latest: f64,
}

impl Reach {
    fn of(problem: &Problem) -> Self {
        let (guessed, end) =
            (horizon(problem, &problem.variable_guesses()), problem.stages[problem.stages.len() - 1].end);
        let ends = Enclosure::new(&problem.graph, end).over(|symbol| match symbol {
            Symbol::Variable(index) => {
                Interval { low: problem.variables[index].min, high: problem.variables[index].max }
            }
            _ => Interval::ALL,
        });
        Self { guessed, latest: ends.high.max(guessed.high) }
    }

    /// What `search` finds in the guessed horizon, or in the longest span beyond it in which it
    /// finds at most `most`; and where that span ends.
    fn widest<T>(self, most: usize, search: impl Fn(Interval) -> Option<Vec<T>>) -> Option<(Vec<T>, f64)> {
        let (mut span, mut found) = (self.guessed, search(self.guessed)?);
        while span.high < self.latest && span.width() < 0.5 * FARTHEST * self.guessed.width() {
            let wider = Interval { high: self.latest.min(span.low + 10.0 * span.width()), ..span };
            let Some(more) = search(wider).filter(|more| more.len() <= most) else { break };
            (span, found) = (wider, more);
        }
        Some((found, span.high))
    }
}

/// Rebuilds the expressions of time from the leaves up. `replacement` takes each switch as it was
/// and as it is with its new operands, and what it was computed from, and gives what stands for it.
fn replace_switches<E>(
    problem: &mut Problem,
    mut replacement: impl FnMut(&mut Problem, Expr, Expr, Inputs) -> Result<Expr, E>,
) -> Result<(), E> {
    let roots: Vec<Expr> = problem.timed_exprs_mut().into_iter().map(|expr| *expr).collect();
    let order = problem.graph.reachable(&roots);
    if !order.iter().any(|&expr| problem.graph.is_switch(expr)) {
        return Ok(());
    }
    let inputs = inputs_of(&problem.graph, &order);
    let mut image: FxHashMap<Expr, Expr> = FxHashMap::default();
    for old in order {
        let new = problem.graph.with_operands(old, |operand| image[&operand]);
        let new =
            if problem.graph.is_switch(new) { replacement(problem, old, new, inputs[&old])? } else { new };
        image.insert(old, new);
    }
    problem.timed_exprs_mut().into_iter().for_each(|expr| *expr = image[expr]);
    problem.divisors.rename(|expr| image.get(&expr).copied());
    Ok(())
}

/// What a node is computed from.
#[derive(Clone, Copy, Default)]
struct Inputs {
    time: bool,
    series: bool,
    variables: bool,
    /// States, controls, or anything else that is not known beforehand.
    others: bool,
}

impl Inputs {
    fn is_known_beforehand(self) -> bool {
        !self.others && !self.variables
    }
}

/// The inputs of each of `order`, which has operands before their users.
fn inputs_of(graph: &Graph, order: &[Expr]) -> FxHashMap<Expr, Inputs> {
    let mut known: FxHashMap<Expr, Inputs> = FxHashMap::default();
    for &expr in order {
        let none = Inputs::default();
        let inputs = match graph.node(expr) {
            Node::Symbol(Symbol::Time) => Inputs { time: true, ..none },
            Node::Symbol(Symbol::Series(_)) => Inputs { series: true, ..none },
            Node::Symbol(Symbol::Variable(_)) => Inputs { variables: true, ..none },
            Node::Symbol(_) => Inputs { others: true, ..none },
            _ => graph.operands(expr).iter().map(|operand| known[operand]).fold(none, |a, b| Inputs {
                time: a.time | b.time,
                series: a.series | b.series,
                variables: a.variables | b.variables,
                others: a.others | b.others,
            }),
        };
        known.insert(expr, inputs);
    }
    known
}
