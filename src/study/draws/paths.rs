//! The bands of what the path constraints limit, for the plots.

use indexmap::IndexMap;

use super::spread::Runs;
use crate::expr::{Expr, Tape};
use crate::model::{Comparison, Problem, Relation, Scope, Side, Timeline};
use crate::solution::{Band, PathBand, Trajectory, across};
use crate::study::Simulation;

/// No page shows more.
const MOST_CONSTRAINTS: usize = 60;

pub fn bands(runs: &Runs<'_>) -> IndexMap<String, PathBand> {
    let (problems, first) = (&runs.worlds.problems, &runs.worlds.problems[0]);
    let of_constraint = |name: &String| {
        let sides = stages_of(first, name)?.iter().max_by_key(|sides| sides.len())?;
        let is_upper = Side::new(first, sides.first()?).relation == Relation::AtMost;
        let mut parts = vec![Vec::new(); 1 + sides.len()];
        for (problem, run) in problems.iter().zip(&runs.simulations) {
            let columns = evaluate(problem, stages_of(problem, name)?, run, sides.len());
            parts.iter_mut().zip(columns).for_each(|(part, column)| part.push(runs.aligned(run, &column)));
        }
        let further = if is_upper { f64::max } else { f64::min };
        let band = PathBand {
            quantity: Band::of(&parts[0]),
            worst: across(&parts[0]).map(|values| values.fold(f64::NAN, further)).collect(),
            limits: parts[1..].iter().map(|limit| Band::of(limit).median).collect(),
        };
        Some((name.clone(), band))
    };
    first
        .constraints
        .iter()
        .filter_map(|constraint| of_constraint(&constraint.name))
        .take(MOST_CONSTRAINTS)
        .collect()
}

fn stages_of<'p>(problem: &'p Problem, name: &str) -> Option<&'p [Vec<Comparison>]> {
    match &problem.constraints.iter().find(|constraint| constraint.name == name)?.scope {
        Scope::Path(stages) => Some(stages),
        Scope::Once(_) => None,
    }
}

/// The quantity, then each of the `limits`, at the samples of `run`. They are NaN where the constraint is off.
fn evaluate(problem: &Problem, stages: &[Vec<Comparison>], run: &Simulation, limits: usize) -> Vec<Vec<f64>> {
    let trajectory = Trajectory {
        time: run.time.clone(),
        states: run.states.values().cloned().collect(),
        controls: run.controls.values().cloned().collect(),
        variables: run.variables.values().copied().collect(),
    };
    let compile = |sides: &Vec<Comparison>| {
        let sides: Vec<Side> = sides.iter().map(|side| Side::new(problem, side)).collect();
        let quantity = sides.first().map(|side| side.quantity);
        let exprs: Vec<Expr> = quantity.into_iter().chain(sides.iter().map(|side| side.limit)).collect();
        let tape = Tape::compile(&problem.graph, &problem.running().symbols(), &exprs);
        (tape.registers(), tape)
    };
    let (mut tapes, timeline): (Vec<_>, _) =
        (stages.iter().map(compile).collect(), Timeline::new(problem, &trajectory.variables));
    let mut columns = vec![Vec::new(); 1 + limits];
    for sample in 0..run.time.len() {
        let (registers, tape) = &mut tapes[timeline.stage_at(problem.sample_side(&trajectory, sample))];
        let mut values = vec![f64::NAN; columns.len()];
        problem.load_sample(&trajectory, sample, registers);
        tape.evaluate(registers, &mut values);
        columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
    }
    columns
}
