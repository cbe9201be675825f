//! One schedule for all the draws.

use std::time::Instant;

use indexmap::IndexMap;

use super::Worlds;
use crate::model::{Problem, ensemble, without_draw};
use crate::parallel::map_in_parallel;
use crate::solution::{
    BestEstimate, Columns, ConstraintReport, Deadline, PolicyGain, Range, Solution, Spread, Status, across,
};
use crate::study::policies::add_policy_gains;
use crate::study::{Options, Plan, SimulateError, SolveError, replan, solve};

/// `problem` has the best estimates, which came `from` a fit or the medians. `inspect` sees the
/// solution while it still has the states of each draw.
pub fn solve_draws(
    (problem, from): (&Problem, &'static str),
    worlds: &Worlds,
    options: &Options,
    inspect: impl FnOnce(&Problem, &mut Solution),
) -> Result<Solution, SolveError> {
    let started = Instant::now();
    let ensemble = ensemble(&worlds.draws, &worlds.problems)?;
    let mut solution = solve(&ensemble, options)?;
    inspect(&ensemble, &mut solution);
    let own_states: Vec<Vec<f64>> = solution.states.values().cloned().collect();
    rename(problem, worlds.problems.len(), &mut solution);
    solution.provenance.extend(options.provenance(problem));
    if matches!(solution.status, Status::Optimal | Status::Inaccurate) {
        let initial: Vec<Vec<f64>> = own_states.iter().map(|state| state[..1].to_vec()).collect();
        add_mean_gains(worlds, &initial, options.tolerance(problem), &mut solution);
        match try_out(worlds, &solution) {
            Ok(mut spread) => {
                let left = options.time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
                let alone =
                    best_estimate((problem, from), worlds, &Options { time_limit: left, ..options.clone() });
                let note = |reason| {
                    format!("there is no plan for the best estimate alone to compare with: {reason}")
                };
                spread.best_estimate =
                    alone.map_err(|reason| solution.warnings.push(note(reason))).ok().map(Box::new);
                solution.outputs =
                    spread.outputs.iter().map(|(name, range)| (name.clone(), range.mean)).collect();
                solution.draws = Some(spread);
            }
            Err(error) => solution.warnings.push(format!("there are no bands: {error}")),
        }
    }
    solution.seconds.total = started.elapsed().as_secs_f64();
    Ok(solution)
}

/// Gives the solution of an ensemble the names of `problem`. States are means over the draws.
/// Prices are sums, since they are those of a change in every draw.
fn rename(problem: &Problem, count: usize, solution: &mut Solution) {
    let by_state = |columns: &Columns, weight: f64| -> Columns {
        let total = |state: usize| {
            let own: Vec<&Vec<f64>> = columns.values().skip(state).step_by(problem.states.len()).collect();
            across(&own).map(|values| weight * values.sum::<f64>()).collect()
        };
        let states = problem.states.iter().enumerate().take(columns.len());
        states.map(|(index, state)| (state.name.clone(), total(index))).collect()
    };
    (solution.states, solution.costates) =
        (by_state(&solution.states, 1.0 / count as f64), by_state(&solution.costates, 1.0));
    let (mut reports, mut multipliers) = (IndexMap::<String, ConstraintReport>::new(), Columns::new());
    for (name, report) in &solution.constraints {
        let total = reports.entry(without_draw(name)).or_default();
        total.active |= report.active;
        total.shadow_price += report.shadow_price;
    }
    for (name, column) in &solution.multipliers {
        let total = multipliers.entry(without_draw(name)).or_insert_with(|| vec![0.0; column.len()]);
        total.iter_mut().zip(column).for_each(|(total, value)| *total += value);
    }
    (solution.constraints, solution.multipliers) = (reports, multipliers);
    for (name, price) in std::mem::take(&mut solution.bounds) {
        *solution.bounds.entry(without_draw(&name)).or_default() += price;
    }
    solution.policies.clear();
    for arcs in solution.arcs.values_mut() {
        arcs.iter_mut().for_each(|arc| arc.constraint = arc.constraint.as_deref().map(without_draw));
        arcs.dedup_by(|next, arc| {
            let continues =
                (arc.kind, &arc.constraint) == (next.kind, &next.constraint) && arc.constraint.is_some();
            arc.to = if continues { next.to } else { arc.to };
            continues
        });
    }
    solution.parameters.clone_from(&problem.parameters);
    solution.outputs = problem.outputs.keys().map(|name| (name.clone(), f64::NAN)).collect();
}

/// Each policy's mean over the draws. It breaks a constraint if it does in any.
fn add_mean_gains(worlds: &Worlds, initial: &[Vec<f64>], tolerance: f64, solution: &mut Solution) {
    let starts: Vec<_> =
        worlds.problems.iter().zip(initial.chunks(worlds.problems[0].states.len())).collect();
    let Solution { objective, time, controls, variables, .. } = &*solution;
    let all = map_in_parallel(&starts, |&(problem, initial)| {
        let states =
            problem.states.iter().map(|state| state.name.clone()).zip(initial.iter().cloned()).collect();
        let (objective, time, controls, variables) =
            (*objective, time.clone(), controls.clone(), variables.clone());
        let mut own = Solution { objective, time, controls, variables, states, ..Solution::default() };
        if let Ok(problem) = replan::restated(problem, tolerance) {
            add_policy_gains(&problem, tolerance, &Deadline::default(), &mut own);
        }
        own.policies.values_mut().for_each(|gain| gain.samples = None);
        own.policies
    });
    for (name, first) in &all[0] {
        let Some(gains) = all.iter().map(|gains| gains.get(name)).collect::<Option<Vec<&PolicyGain>>>()
        else {
            continue;
        };
        let mean = |value: &dyn Fn(&PolicyGain) -> f64| Range::of(gains.iter().map(|gain| value(gain))).mean;
        let output = |name: &String| mean(&|gain| gain.outputs.get(name).copied().unwrap_or(f64::NAN));
        let violates: indexmap::IndexSet<&String> = gains.iter().flat_map(|gain| &gain.violates).collect();
        let gain = PolicyGain {
            objective: mean(&|gain| gain.objective),
            gain: mean(&|gain| gain.gain),
            violates: violates.into_iter().cloned().collect(),
            outputs: first.outputs.keys().map(|name| (name.clone(), output(name))).collect(),
            ..first.clone()
        };
        solution.policies.insert(name.clone(), gain);
    }
}

fn try_out(worlds: &Worlds, solution: &Solution) -> Result<Spread, SimulateError> {
    Ok(worlds.simulate(Plan::Controls { file: "", schedule: &solution.trajectory() })?.spread())
}

fn best_estimate(
    (problem, from): (&Problem, &'static str),
    worlds: &Worlds,
    options: &Options,
) -> Result<BestEstimate, String> {
    let alone = solve(problem, options).map_err(|error| error.to_string())?;
    if !matches!(alone.status, Status::Optimal | Status::Inaccurate) {
        return Err(alone.message.unwrap_or_default());
    }
    let Spread { objective, constraints, time, controls, paths, .. } =
        try_out(worlds, &alone).map_err(|error| error.to_string())?;
    Ok(BestEstimate {
        from,
        planned_objective: alone.objective,
        objective,
        constraints,
        time,
        controls,
        paths,
    })
}
