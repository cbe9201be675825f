//! One solve on one mesh.

use super::angles::unwind;
use super::program::{Assembly, OBJECTIVE, ObjectiveSize};
use super::scales::Scales;
use super::transcription::{Optimum, Results, Transcription};
use super::{Formulation, Iterate, Mesh, Stencil, start};
use crate::model::Problem;
use crate::nlp::{self, Ending, Nlp, Point, Settings, Work};
use crate::solution::{Deadline, Scheme, Trajectory, largest};

/// The least that the objective, and any state or control, may shrink to in a solve that is trusted.
const OBJECTIVE_DRIFT: f64 = 0.05;
const UNKNOWN_DRIFT: f64 = 1e-3;
/// A state that stays below this share of the largest has vanished.
const VANISHED: f64 = 1e-10;

/// The choices of one solve.
#[derive(Clone)]
pub struct Setup {
    pub stencil: &'static Stencil,
    /// How far below 0 a positive state may go, relative to its scale; infinite for no guard.
    pub guard: f64,
    /// Whether equations other than the dynamics become narrow ranges, so that some may be redundant.
    pub loose: bool,
    /// For each control, the weight against oscillation, in the objective's units; or empty.
    pub smoothing: Vec<f64>,
    /// The barrier parameter to start from.
    pub barrier: f64,
    /// Whether IPOPT may have the slower linear solver when it asks for better quality.
    pub careful: bool,
    /// IPOPT's tolerance.
    pub tolerance: f64,
    pub iteration_limit: usize,
    /// IPOPT's options, which override those chosen here.
    pub options: Vec<(String, String)>,
}

impl Default for Setup {
    /// For a solve from the optimum on another mesh.
    fn default() -> Self {
        Self {
            stencil: Stencil::new(Scheme::default(), false),
            guard: f64::INFINITY,
            loose: false,
            smoothing: Vec::new(),
            barrier: 1e-6,
            careful: true,
            tolerance: 1e-8,
            iteration_limit: 400,
            options: Vec::new(),
        }
    }
}

#[derive(Clone)]
pub struct Solved {
    pub ending: Ending,
    pub work: Work,
    pub intervals: usize,
    pub results: Results,
    /// At the last iterate.
    pub size: ObjectiveSize,
    /// Whether the result is so much smaller than the guess it was scaled by that it cannot be trusted.
    pub is_misscaled: bool,
    /// How much the barrier still costs, in the objective's units: Σ slack × multiplier.
    pub gap: f64,
    /// The largest violation of a scaled row.
    pub infeasibility: f64,
    /// The length of the horizon, over the length that it started with.
    pub stretch: f64,
}

impl Solved {
    /// A schedule that no solve produced. It has no prices, and only a simulation can tell its objective.
    pub fn of_schedule(problem: &Problem, schedule: &Iterate) -> Self {
        let results = Results {
            iterate: Iterate { prices: None, ..schedule.clone() },
            objective: f64::NAN,
            smoothing: 0.0,
            constraints: vec![Default::default(); problem.constraints.len()],
            multipliers: Vec::new(),
            integrals: Vec::new(),
        };
        Self {
            ending: Ending::Infeasible,
            work: Work::default(),
            intervals: schedule.trajectory.time.windows(2).filter(|pair| pair[1] > pair[0]).count(),
            results,
            size: ObjectiveSize { variable: 1.0, reference: 1.0 },
            is_misscaled: true,
            gap: 0.0,
            infeasibility: f64::NAN,
            stretch: 1.0,
        }
    }
}

/// Starts from `guess`, whose timeline must be the mesh's, and from its multipliers if it has any.
pub fn solve_on(
    formulation: &Formulation<'_>,
    mesh: &Mesh,
    guess: &Iterate,
    setup: &Setup,
    deadline: &Deadline,
) -> Solved {
    let mut guess = formulation.shape.take(formulation.original, guess);
    if guess.prices.as_ref().is_some_and(|prices| prices.paths.len() != formulation.tracks.len()) {
        guess.to_mut().prices = None;
    }
    let transcription = Transcription::new(formulation, mesh, setup, &guess);
    let mut assembly = Assembly::new(&transcription.program);
    let scaled_by = assembly.scale(setup.loose).variable;
    let is_warm = guess.prices.is_some();
    let mut point = if is_warm {
        start::warm(&transcription.program, &mut assembly, setup.barrier)
    } else {
        start::cold(&assembly)
    };
    let (ending, work) = if transcription.has_contradiction() || assembly.has_contradiction() {
        (Ending::Infeasible, Work::default())
    } else {
        nlp::optimize(&mut assembly, &mut point, &settings(setup, is_warm), deadline)
    };

    assembly.move_to(&point.x);
    let size = assembly.objective_size();
    let mut optimum = optimum(&mut assembly, &point);
    let gap = gap(&mut assembly, &point);
    let infeasibility = infeasibility(&mut assembly);
    drop(assembly);
    transcription.lower_degenerate_prices(&mut optimum);
    let mut results = transcription.results(&optimum);
    clear_vanished(&formulation.problem, &mut results.iterate.trajectory);
    let scales = Scales::new(&formulation.problem, &formulation.positive, &results.iterate);
    let is_misscaled = size.variable < OBJECTIVE_DRIFT * scaled_by
        || scales.shrinkage(&transcription.scales) < UNKNOWN_DRIFT;
    formulation.shape.undo(&mut results);
    formulation
        .angles
        .iter()
        .for_each(|&control| unwind(formulation.original, control, &mut results.iterate));
    let stretch = results.iterate.timeline.length() / mesh.timeline.length();
    Solved {
        ending,
        work,
        intervals: mesh.intervals(),
        results,
        size,
        is_misscaled,
        gap,
        infeasibility,
        stretch,
    }
}

/// A state with a free start may tend to 0 throughout. What the barrier leaves of it would seed an outbreak.
fn clear_vanished(problem: &Problem, trajectory: &mut Trajectory) {
    let trace = VANISHED * trajectory.states.iter().map(|values| largest(values)).fold(0.0, f64::max);
    for (state, values) in problem.states.iter().zip(&mut trajectory.states) {
        if state.initial.is_none() && state.min == 0.0 && largest(values) < trace {
            values.fill(0.0);
        }
    }
}

fn settings(setup: &Setup, is_warm: bool) -> Settings {
    // The starting point is inside the bounds already, and IPOPT must not move it: its usual push
    // is more than the whole of an early outbreak.
    const NO_PUSH: f64 = 1e-14;
    let mut settings = Settings::default()
        .with("tol", setup.tolerance)
        .with("acceptable_tol", 100.0 * setup.tolerance)
        .with("max_iter", setup.iteration_limit)
        .with("mu_init", setup.barrier)
        .with("barrier_tol_factor", 50)
        .with("nlp_scaling_method", "none")
        .with("bound_relax_factor", 0)
        .with("min_refinement_steps", 0);
    if is_warm {
        settings =
            settings.with("warm_start_init_point", "yes").with("warm_start_slack_bound_push", setup.barrier);
        for push in ["warm_start_bound_push", "warm_start_bound_frac", "warm_start_mult_bound_push"] {
            settings = settings.with(push, NO_PUSH);
        }
        settings = settings.with("warm_start_mult_init_max", 1e20);
    } else {
        settings = settings
            .with("bound_push", NO_PUSH)
            .with("bound_frac", NO_PUSH)
            .with("slack_bound_push", 1e-2)
            .with("slack_bound_frac", 1e-2)
            .with("bound_mult_init_method", "mu-based");
    }
    settings.careful = setup.careful;
    setup.options.iter().fold(settings, |settings, (name, value)| settings.with(name, value))
}

fn optimum(assembly: &mut Assembly<'_>, point: &Point) -> Optimum {
    let values = assembly.values().1.to_vec();
    let (rows, mut binding) = (assembly.rows(), vec![false; assembly.row_values.len()]);
    for (index, (value, multiplier)) in values.iter().zip(&point.rows).enumerate() {
        // On the central path slack × multiplier is tiny, and the larger of the two tells which is meant.
        let slack = (value - rows.min[index]).min(rows.max[index] - value);
        binding[assembly.kept_rows[index]] = slack < multiplier.abs().max(1e-6);
    }
    let (slots, objective) = (assembly.slot_values.clone(), assembly.row_values[OBJECTIVE]);
    Optimum { slots, objective, prices: assembly.prices(&point.rows), binding }
}

fn gap(assembly: &mut Assembly<'_>, point: &Point) -> f64 {
    let values = assembly.values().1.to_vec();
    let (variables, rows) = (assembly.variables(), assembly.rows());
    let of_bounds = (0..point.x.len()).flat_map(|k| {
        [point.lower[k] * (point.x[k] - variables.min[k]), point.upper[k] * (variables.max[k] - point.x[k])]
    });
    let of_rows =
        (0..point.rows.len()).map(|k| point.rows[k] * (values[k] - rows.min[k]).min(rows.max[k] - values[k]));
    let sum: f64 = of_bounds.chain(of_rows).filter(|product| product.is_finite()).map(f64::abs).sum();
    sum / assembly.row_factors[OBJECTIVE]
}

fn infeasibility(assembly: &mut Assembly<'_>) -> f64 {
    let values = assembly.values().1.to_vec();
    let rows = assembly.rows();
    (0..values.len()).map(|k| (rows.min[k] - values[k]).max(values[k] - rows.max[k])).fold(0.0, f64::max)
}
