//! The assembled gradient, Jacobian and Hessian against finite differences, at seeded points.

use fastrand::Rng;

use super::program::Assembly;
use super::transcription::Transcription;
use super::{Corners, Formulation, Logarithms, Mesh, Setup, Shape, Stencil, first_guesses, positive_states};
use crate::model::{Problem, Source, examples};
use crate::nlp::Nlp;
use crate::simulate::Simulator;
use crate::solution::{Scheme, largest};

/// Everything that moves, is lifted or is shared, in one problem.
const MEDLEY: &str = r#"
    [time]
    end = "T"
    [variables]
    T = { min = 2, max = 9, guess = 4.3 }
    s = { min = 0.1, max = 2, guess = 0.7 }
    [series]
    w = { times = [0, 2, 6], values = [1, 3, 2], interpolate = "linear" }
    [states]
    x = { initial = "s^2", final = "sin(T)" }
    y = {}
    [controls]
    u = { min = 0, max = "1 + t*w" }
    v = { hold = 1.5 }
    [dynamics]
    x = "w*u*y - t*x^2"
    y = "max(v*x, y - 7) + s*u^2"
    [[stages]]
    name = "early"
    end = "s"
    dynamics.y = "cos(x*v)"
    [[stages]]
    name = "late"
    [constraints]
    mixed = "u*x*T <= w"
    ratio = "at(x*u, 2*s) / integral(1 + y^2, s, 3) >= 0.1"
    [objective]
    minimize = "peak(x*y)*T + integral(t*u^2 + v^2)"
"#;

/// The objective and the rows, and the gradient of their sum with these weights.
fn evaluate(nlp: &mut Assembly<'_>, x: &[f64], weights: &[f64]) -> (Vec<f64>, Vec<f64>) {
    nlp.move_to(x);
    let (objective, rows) = nlp.values();
    let values = [&[objective], rows].concat();
    let (gradient, jacobian) = nlp.derivatives();
    let mut sum: Vec<f64> = gradient.iter().map(|slope| weights[0] * slope).collect();
    jacobian
        .iter()
        .for_each(|(value, (row, column))| sum[column as usize] += weights[row as usize + 1] * value);
    (values, sum)
}

fn check_along_a_random_direction(nlp: &mut Assembly<'_>, rng: &mut Rng, case: &str) {
    const STEP: f64 = 1e-6;
    let mut random = |count: usize| -> Vec<f64> { (0..count).map(|_| rng.f64() - 0.5).collect() };
    let along = |x: &[f64], step: f64, direction: &[f64]| -> Vec<f64> {
        x.iter().zip(direction).map(|(x, d)| x + step * d).collect()
    };
    let size = nlp.variables().len();
    let (x, direction, weights) =
        (along(&nlp.position(), 0.01, &random(size)), random(size), random(nlp.rows().len() + 1));
    let [behind, ahead] = [-STEP, STEP].map(|step| evaluate(nlp, &along(&x, step, &direction), &weights));

    nlp.move_to(&x);
    let mut slopes = vec![0.0; weights.len()];
    let (gradient, jacobian) = nlp.derivatives();
    slopes[0] = gradient.iter().zip(&direction).map(|(slope, d)| slope * d).sum();
    jacobian
        .iter()
        .for_each(|(value, (row, column))| slopes[row as usize + 1] += value * direction[column as usize]);
    let mut curvatures = vec![0.0; size];
    for (value, (row, column)) in nlp.hessian(weights[0], &weights[1..]).iter() {
        curvatures[row as usize] += value * direction[column as usize];
        if row != column {
            curvatures[column as usize] += value * direction[row as usize];
        }
    }
    for (exact, behind, ahead) in [(slopes, behind.0, ahead.0), (curvatures, behind.1, ahead.1)] {
        let rounding = 1e-8 * largest(&ahead);
        for (index, exact) in exact.iter().enumerate() {
            let difference = (ahead[index] - behind[index]) / (2.0 * STEP);
            assert!(
                (exact - difference).abs() <= 1e-5 * exact.abs() + rounding,
                "{case}: {exact} for {difference} at {index}"
            );
        }
    }
}

fn check(problem: &Problem) {
    let guess = &first_guesses(problem, &Simulator::new(problem)).unwrap().ranked[0];
    let positive = positive_states(problem, guess);
    let restated = Shape {
        absent: None,
        logarithms: Logarithms::find(problem, &positive, guess),
        corners: Corners::find(problem),
        floats: false,
    };
    let timeline = guess.timeline.clone();
    let mesh = if problem.discrete { Mesh::steps(timeline) } else { Mesh::uniform(timeline, 20) };
    for shape in [Shape::default(), restated] {
        let guess = shape.take(problem, guess);
        let formulation = Formulation::new(problem, &positive, shape);
        for (seed, scheme) in (0..).zip([Scheme::Trapezoid, Scheme::Midpoint, Scheme::HermiteSimpson]) {
            let setup = Setup {
                smoothing: vec![0.1; problem.controls.len()],
                stencil: Stencil::new(scheme, problem.discrete),
                ..Setup::default()
            };
            let transcription = Transcription::new(&formulation, &mesh, &setup, &guess);
            let mut assembly = Assembly::new(&transcription.program);
            assembly.scale(false);
            check_along_a_random_direction(
                &mut assembly,
                &mut Rng::with_seed(seed),
                &format!("{} {scheme}", problem.name),
            );
        }
    }
}

#[test]
fn assembled_derivatives_match_finite_differences() {
    check(&Source::from_text("medley", MEDLEY).build(&[]).unwrap());
    for example in examples() {
        check(&Source::open(example.name()).unwrap().build(&[]).unwrap());
    }
}
