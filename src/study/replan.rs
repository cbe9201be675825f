//! Restates a problem whose first part is kept, so that any method can solve it.
//!
//! Up to the release both bounds of each control are the kept schedule. No choice can mend the past,
//! so a limit that it breaks, or that the mesh's error could make it break, gives way there.

use std::borrow::Cow;

use crate::expr::{Binary, Expr, Symbol};
use crate::model::{Comparison, Constraint, Interpolation, Kept, Problem, Relation, Scope, Timeline};
use crate::simulate::{Check, Request, Run, SimulationError, Simulator, Steering};
use crate::solution::{Arc, ArcKind, Solution, largest};

const STEP_TOLERANCE: f64 = 1e-9;
/// The room that the past is given, as a share of a limit's size: more than a coarse mesh errs by.
const ROOM: f64 = 0.02;
/// A state may be on its limit at the release, to within the tolerance. It has this share of the
/// horizon to get back inside.
const GRACE: f64 = 0.02;
/// Where times move, bounds are rows of the program, and an infinite one stands this far beyond the schedule.
const FAR: f64 = 1e4;

pub fn restated(problem: &Problem, tolerance: f64) -> Result<Cow<'_, Problem>, SimulationError> {
    let Some(kept) = &problem.kept else { return Ok(Cow::Borrowed(problem)) };
    let mut restated = problem.clone();
    restated.kept = None;
    fix_controls(&mut restated, kept);
    let past = simulate_past(&restated, kept)?;
    let leeway = Leeway::new(&mut restated, kept, tolerance);
    let mut checks = past.constraints.clone();
    checks.extend(name_close_bounds(&mut restated, &past));
    for (constraint, check) in checks.into_iter().enumerate() {
        leeway.grant(&mut restated, constraint, check);
    }
    Ok(Cow::Owned(restated))
}

/// Replaces the arcs before each control's release by one that says so, and reports the states'
/// bounds as bounds again.
pub fn mark_kept(problem: &Problem, solution: &mut Solution) {
    let Some(kept) = &problem.kept else { return };
    solution.kept_until = Some(kept.until);
    solution.provenance.insert("keep".to_owned(), kept.file.clone().into());
    let bounds = solution.constraints.split_off(problem.constraints.len().min(solution.constraints.len()));
    solution.bounds.extend(
        bounds.into_iter().filter(|(_, bound)| bound.active).map(|(name, bound)| (name, bound.shadow_price)),
    );
    for (control, arcs) in solution.arcs.values_mut().enumerate() {
        let Some(end) = arcs.last().map(|arc| arc.to) else { continue };
        let release = kept.release(problem, control).min(end);
        arcs.retain(|arc| arc.to - release > 1e-6 * (end - problem.start));
        arcs.iter_mut().take(1).for_each(|arc| arc.from = release);
        arcs.insert(0, Arc { kind: ArcKind::Kept, from: problem.start, to: release, constraint: None });
    }
}

fn fix_controls(problem: &mut Problem, kept: &Kept) {
    let has_free_times = problem.stages.iter().any(|stage| problem.graph.as_constant(stage.end).is_none());
    let mut gates: Vec<(f64, Expr)> = Vec::new();
    for control in 0..problem.controls.len() {
        let release = kept.release(problem, control);
        let (time, values) = kept_samples(problem, kept, control, release);
        let schedule = problem.add_schedule("", &time, &values);
        if gates.iter().all(|gate| gate.0 != release) {
            gates.push((
                release,
                problem.add_series("", Interpolation::Step, &[(problem.start, 0.0), (release, 1.0)]),
            ));
        }
        let is_free = gates.iter().find(|gate| gate.0 == release).map_or(Expr::ONE, |gate| gate.1);
        let far = FAR * (1.0 + largest(&kept.schedule.controls[control]));
        let graph = &mut problem.graph;
        for bounds in problem.stages.iter_mut().map(|stage| &mut stage.bounds[control]) {
            for bound in [&mut bounds.min, &mut bounds.max] {
                if let Some(infinite) =
                    graph.as_constant(*bound).filter(|bound| has_free_times && bound.is_infinite())
                {
                    *bound = graph.constant(far.copysign(infinite));
                }
                let later = graph.binary(Binary::When, is_free, *bound);
                *bound = graph.add(schedule, later);
            }
        }
    }
}

/// A control's samples up to its release, where they drop to 0. A held one has its mean in each period.
fn kept_samples(problem: &Problem, kept: &Kept, control: usize, release: f64) -> (Vec<f64>, Vec<f64>) {
    let (time, values) = (&kept.schedule.time, &kept.schedule.controls[control]);
    let mut samples = Vec::new();
    if let Some(hold) = problem.controls[control].hold.or(problem.discrete.then_some(1.0)) {
        for period in 0..((release - problem.start) / hold).round() as u32 {
            let [from, to] = [period, period + 1].map(|count| problem.start + f64::from(count) * hold);
            let mean = problem.control_mean(time, values, (from, to.min(kept.until)));
            samples.push((from, mean));
            samples.extend((!problem.discrete).then_some((to, mean)));
        }
    } else {
        let next = time.partition_point(|&time| time < release);
        let share = (release - time[next - 1]) / (time[next] - time[next - 1]);
        samples.extend(time.iter().copied().zip(values.iter().copied()).take(next));
        samples.push((release, values[next - 1] + share * (values[next] - values[next - 1])));
    }
    samples.into_iter().chain([(release, 0.0)]).unzip()
}

/// As if the horizon ended with the kept part. The bounds leave the policy `none` no choice.
fn simulate_past(problem: &Problem, kept: &Kept) -> Result<Run, SimulationError> {
    let mut past = problem.clone();
    let until = past.graph.constant(kept.until);
    for stage in &mut past.stages {
        stage.end = past.graph.binary(Binary::Min, stage.end, until);
    }
    past.objective.expr = Expr::ZERO;
    let (simulator, variables) = (Simulator::new(&past), &kept.schedule.variables);
    let (steering, initial) = (Steering::Policy(&past.policies[0]), &simulator.initial_states(variables));
    simulator.run(Request { steering, variables, initial, tolerance: STEP_TOLERANCE })
}

/// Makes a constraint of each state's bound that the past crosses or, unless it is 0, comes close to.
fn name_close_bounds(problem: &mut Problem, past: &Run) -> Vec<Check> {
    let (mut checks, sizes) = (Vec::new(), past.trajectory.state_sizes());
    for (index, (state, &(least, greatest))) in problem.states.iter_mut().zip(&past.state_ranges).enumerate()
    {
        let sides = [
            ("min", &mut state.min, least, Relation::AtLeast),
            ("max", &mut state.max, greatest, Relation::AtMost),
        ];
        for (side, bound, extreme, relation) in sides {
            let (excess, scale) =
                (relation.excess(extreme - *bound), if *bound == 0.0 { sizes[index] } else { bound.abs() });
            if bound.is_finite() && excess > scale * if *bound == 0.0 { STEP_TOLERANCE } else { -ROOM } {
                let (left, right) =
                    (problem.graph.symbol(Symbol::State(index)), problem.graph.constant(*bound));
                let scope =
                    Scope::Path(vec![vec![Comparison { left, relation, right }]; problem.stages.len()]);
                let name = format!("{}.{side}", state.name);
                problem.constraints.push(Constraint {
                    origin: format!("`{name}`"),
                    text: name.clone(),
                    name,
                    scope,
                });
                checks.push(Check { excess, scale, ..Check::default() });
                *bound = relation.excess(f64::INFINITY);
            }
        }
    }
    checks
}

/// How the limits give way.
struct Leeway {
    tolerance: f64,
    /// 1 in the past, and 0 from then on.
    past: Expr,
    /// 1 in the past, falling to 0 over the grace.
    fading: Expr,
}

impl Leeway {
    fn new(problem: &mut Problem, kept: &Kept, tolerance: f64) -> Self {
        let grace = GRACE * Timeline::new(problem, &kept.schedule.variables).length();
        let past = problem.add_series("", Interpolation::Step, &[(problem.start, 1.0), (kept.until, 0.0)]);
        let fading =
            problem.add_series("", Interpolation::Linear, &[(kept.until, 1.0), (kept.until + grace, 0.0)]);
        Self { tolerance, past, fading }
    }

    /// `check` is how the constraint fared in the past.
    fn grant(&self, problem: &mut Problem, constraint: usize, Check { excess, scale, .. }: Check) {
        let (graph, slight) = (&mut problem.graph, self.tolerance * scale);
        let (sides, allowance): (Vec<&mut Comparison>, Expr) = match &mut problem.constraints[constraint]
            .scope
        {
            Scope::Path(stages) if excess > -ROOM * scale => {
                let exprs: Vec<Expr> =
                    stages.iter().flatten().flat_map(|side| [side.left, side.right]).collect();
                let has_state = graph.symbols(&exprs).iter().any(|symbol| matches!(symbol, Symbol::State(_)));
                let terms = [
                    (excess.max(0.0) + ROOM * scale, self.past),
                    (if has_state { slight } else { 0.0 }, self.fading),
                ];
                let [before, after] = terms.map(|(size, shape)| {
                    let size = graph.constant(size);
                    graph.mul(size, shape)
                });
                (stages.iter_mut().flatten().collect(), graph.add(before, after))
            }
            // A budget that is spent to the last unit must not count as overspent.
            Scope::Once(sides) if excess.abs() <= slight => {
                (sides.iter_mut().collect(), graph.constant(excess.max(0.0) + 0.1 * slight))
            }
            _ => return,
        };
        // The left side takes the allowance, so that errors are still measured against the limit itself.
        for side in sides {
            side.left = match side.relation {
                Relation::AtMost => graph.sub(side.left, allowance),
                Relation::AtLeast => graph.add(side.left, allowance),
                Relation::Equal => side.left,
            };
        }
    }
}
