//! Pontryagin's conditions, derived from the expression graph, and the forward-backward sweep.

mod audit;
mod descent;
mod division;
mod equations;
mod formulation;
mod function;
mod grid;
mod guess;

mod passes;
mod penalty;
mod refine;
mod result;
mod rounds;
mod secant;
mod sweeper;

use std::time::Instant;

use crate::expr::{Expr, Symbol};
use crate::model::{Problem, Relation, Timeline};
use crate::solution::{Deadline, Solution};
use division::Division;
pub use equations::equations;
pub use formulation::{Constant, Formulation, Origin, Row};
pub use function::Function;
use sweeper::Sweeper;

/// The intervals of the first grid.
const FIRST_INTERVALS: usize = 100;

/// Why the sweep cannot solve a problem.
#[derive(Clone, Debug, thiserror::Error)]
pub enum NotApplicable {
    #[error("the final time is free (it depends on `{variable}`), and a sweep needs a fixed horizon")]
    FreeFinalTime { variable: String },
    #[error(
        "a stage's end or a functional's time is free (it depends on `{variable}`), and a sweep needs fixed times"
    )]
    FreeTime { variable: String },
    #[error("the stage `{stage}` begins with a jump of the states, and a sweep needs them continuous")]
    Jump { stage: String },
    #[error("the problem has delays, whose adjoint equations look ahead in time")]
    Delay,
    #[error("`{control}` has levels, and a sweep needs controls that vary continuously")]
    Levels { control: String },
    #[error("the bounds of `{control}` leave it no value for some of the time")]
    NoAllowedValue { control: String },
    #[error("the model is too stiff or too unstable for RK4, which is still inaccurate with {steps} steps")]
    Stiff { steps: usize },
    #[error("no first guess can be integrated over the horizon: {0}")]
    NoStart(String),
}

/// Solves by the forward-backward sweep, on `intervals` intervals or else on a grid fine enough
/// for `tolerance`.
pub fn sweep(
    problem: &Problem,
    tolerance: f64,
    intervals: Option<usize>,
    deadline: &Deadline,
) -> Result<Solution, NotApplicable> {
    let started = Instant::now();
    if let Some(stage) = problem.stages.iter().find(|stage| !stage.jumps.is_empty()) {
        return Err(NotApplicable::Jump { stage: stage.name.clone() });
    }
    require_ordinary(problem)?;
    let formulation = Formulation::new(problem);
    require_fixed_times(problem, &formulation)?;
    let timeline = Timeline::new(problem, &problem.variable_guesses());
    if timeline.segments.is_empty() {
        return Err(NotApplicable::NoStart("it is empty".to_owned()));
    }
    // A limit on the states checked only at the controls' own nodes would let them zigzag along it.
    let checks_midway = formulation.paths.iter().any(|row| match row.origin {
        Origin::StateBound(state) => row.relation != Relation::AtLeast || problem.states[state].min != 0.0,
        _ => row.excess.iter().any(|&excess| excess != Expr::ZERO && !formulation.uses_control(excess)),
    });
    let division = Division::new(
        problem,
        &timeline,
        intervals.unwrap_or(FIRST_INTERVALS),
        1 + usize::from(checks_midway),
    );
    let mut sweeper = Sweeper::new(problem, formulation, timeline, division, tolerance, deadline)?;
    guess::start(&mut sweeper)?;
    let mut solution = match intervals.is_some() || problem.discrete {
        true => refine::on_fixed_grid(&mut sweeper)?,
        false => refine::to_tolerance(&mut sweeper)?,
    };
    solution.iterations = sweeper.iterations;
    solution.seconds.solver = started.elapsed().as_secs_f64();
    Ok(solution)
}

/// Pontryagin's conditions as they are stated here know neither delays nor levels.
pub fn require_ordinary(problem: &Problem) -> Result<(), NotApplicable> {
    match problem.levels.first() {
        Some(levels) => Err(NotApplicable::Levels { control: problem.controls[levels.control].name.clone() }),
        None if problem.lags.is_empty() => Ok(()),
        None => Err(NotApplicable::Delay),
    }
}

fn require_fixed_times(problem: &Problem, formulation: &Formulation) -> Result<(), NotApplicable> {
    let variable_in = |times: &[_]| {
        formulation.graph.symbols(times).into_iter().find_map(|symbol| match symbol {
            Symbol::Variable(index) => Some(problem.variables[index].name.clone()),
            _ => None,
        })
    };
    let mut times: Vec<_> = problem.stages.iter().map(|stage| stage.end).collect();
    if let Some(variable) = variable_in(&times[times.len() - 1..]) {
        return Err(NotApplicable::FreeFinalTime { variable });
    }
    times.extend(
        formulation
            .integrals
            .iter()
            .chain(&formulation.readings)
            .flat_map(|measure| [measure.from, measure.to]),
    );
    variable_in(&times).map_or(Ok(()), |variable| Err(NotApplicable::FreeTime { variable }))
}
