//! An infection that is never seeded stays at exactly 0, but rounding errors would seed it.
//! So its states are replaced by 0 in every equation.

use super::rewrite;
use crate::direct::{Iterate, Results};
use crate::expr::{Expr, Graph, Symbol, Tape};
use crate::model::Problem;

#[derive(Clone)]
pub struct Absent(Vec<usize>);

impl Absent {
    /// `None` if no states stay at 0, or a trace of them would not grow along `guess`.
    pub fn find(problem: &Problem, guess: &Iterate) -> Option<Self> {
        let is_empty = |&state: &usize| problem.states[state].initial == Some(Expr::ZERO);
        let stays_empty = |&state: &usize| guess.trajectory.states[state].iter().all(|&value| value == 0.0);
        let mut absent = Self((0..problem.states.len()).filter(is_empty).filter(stays_empty).collect());
        let mut graph = (!absent.0.is_empty()).then(|| problem.graph.clone())?;
        loop {
            let is_fed = |state: usize, graph: &mut Graph| {
                let rates = problem.stages.iter().map(|stage| &stage.dynamics[state]);
                let jumps =
                    problem.stages.iter().flat_map(|stage| &stage.jumps).filter(|jump| jump.state == state);
                rates
                    .chain(jumps.map(|jump| &jump.value))
                    .any(|formula| absent.without(graph, formula.expr) != Expr::ZERO)
            };
            let unfed: Vec<usize> =
                absent.0.iter().copied().filter(|&state| !is_fed(state, &mut graph)).collect();
            if unfed.len() == absent.0.len() {
                return absent.would_grow(problem, guess).then_some(absent);
            }
            absent = Self(unfed);
        }
    }

    fn without(&self, graph: &mut Graph, expr: Expr) -> Expr {
        graph.substitute(expr, |symbol| {
            matches!(symbol, Symbol::State(state) if self.0.contains(&state)).then_some(Expr::ZERO)
        })
    }

    /// Whether, with a trace in each of the states, any of them gains.
    fn would_grow(&self, problem: &Problem, guess: &Iterate) -> bool {
        const TRACE: f64 = 1e-30;
        let rates =
            problem.stages.iter().flat_map(|stage| self.0.iter().map(|&state| stage.dynamics[state].expr));
        let tape = Tape::compile(&problem.graph, &problem.running_symbols(), &rates.collect::<Vec<_>>());
        let (mut registers, steady) = (tape.registers(), if problem.discrete { TRACE } else { 0.0 });
        (0..guess.trajectory.time.len()).any(|sample| {
            problem.load_sample(&guess.trajectory, sample, &mut registers);
            self.0.iter().for_each(|&state| registers[state] = TRACE);
            tape.run(&mut registers);
            tape.outputs().iter().any(|&rate| registers[rate as usize] > steady)
        })
    }

    pub(super) fn apply(&self, problem: &mut Problem) {
        rewrite(problem, |graph, expr| self.without(graph, expr));
    }

    /// The program no longer says what a first case would cost.
    pub fn forget_costates(&self, results: &mut Results) {
        for prices in results.iterate.prices.iter_mut() {
            self.0.iter().for_each(|&state| prices.costates[state].fill(f64::NAN));
        }
    }
}
