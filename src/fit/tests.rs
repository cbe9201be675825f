//! The derivatives against differences, the densities against their definitions, and the descent
//! and the linear algebra on seeded problems with known answers.

use fastrand::Rng;

use super::descent::{Descent, Local};
use super::likelihood::Likelihood;
use super::matrix::{Matrix, difference, dot};
use super::reader::Effort;
use super::{Subject, noise, random};
use crate::model::{Noise, Source};
use crate::simulate::Steering;
use crate::solution::{Deadline, Trajectory, largest};

const NOISES: [Noise; 4] = [Noise::Normal, Noise::Lognormal, Noise::Poisson, Noise::NegativeBinomial];

fn density(noise: Noise, y: f64, mean: f64, spread: f64) -> f64 {
    (-noise::misfit(noise, y, mean, spread) - noise::constant(noise, y)).exp()
}

#[test]
fn the_densities_of_counts_sum_to_one_and_have_their_moments() {
    let cases = [(Noise::Poisson, 1.0, 7.5), (Noise::NegativeBinomial, 1e9, 7.5)].into_iter();
    let dispersed = [0.3, 4.0, 19.5, 250.0].map(|k| (Noise::NegativeBinomial, k, 7.5 + 7.5 * 7.5 / k));
    for (noise, k, variance) in cases.chain(dispersed) {
        let moment = |power| {
            (0..2000).map(f64::from).map(|y| (y - 7.5).powi(power) * density(noise, y, 7.5, k)).sum::<f64>()
        };
        assert!((moment(0) - 1.0).abs() < 1e-9 && moment(1).abs() < 1e-8, "{noise:?} {k}");
        assert!((moment(2) / variance - 1.0).abs() < 1e-7, "{noise:?} {k}");
    }
}

#[test]
fn the_slopes_of_each_noise_match_differences() {
    let mut random = Rng::with_seed(1);
    for noise in NOISES.repeat(100) {
        let y = f64::from(random.u32(u32::from(noise == Noise::Lognormal)..60));
        let (mean, spread) = (0.1 + 80.0 * random.f64(), (7.0 * random.f64() - 2.0).exp());
        let at = |by_mean: f64, by_spread: f64| {
            noise::misfit(noise, y, mean * by_mean.exp(), spread * by_spread.exp())
        };
        let slopes = noise::slopes(noise, y, mean, spread);
        let exact = [slopes.by_mean * mean, slopes.by_spread * spread];
        let differenced =
            [at(1e-5, 0.0) - at(-1e-5, 0.0), at(0.0, 1e-5) - at(0.0, -1e-5)].map(|change| change / 2e-5);
        assert!(
            largest(&difference(&exact, &differenced)) < 1e-6 * (1.0 + largest(&exact)),
            "{noise:?} {y} {mean} {spread}"
        );
    }
}

const FIT: &str = "
    time.end = 12
    parameters = { a = 0.6, b = 0.25, x0 = 8, tau = 4.4, twice = '2*a', 'K[i in g, j in g]' = 'a*i + b*j^2' }
    sets.g = 3
    series.z = { times = [0, 5, 9], values = [1, 2, 0.5], interpolate = 'linear' }
    controls.u = { min = 0, max = 0.8 }
    policies.react.u = 'b*y/10'
    states = { x = { initial = '100 - x0' }, y = { initial = 'x0' } }
    fit.parameters = { a = { min = 0 }, b = {}, x0 = { min = 0, max = 50 }, tau = { min = 1, max = 11 } }
    fit.observations.level = { csv = 'data.csv', value = 'n', model = 'y*z + b', noise = 'lognormal' }
    fit.observations.new = { csv = 'data.csv', value = 'n', count = 'new', noise = 'negative-binomial' }
";
const SMOOTH: &str = "dynamics = { x = '-new', y = 'new - b*y' }\n";
const NEW: &str = "define.new = 'twice*(1 - u)*x*y/100'\n";

/// Each way in which an unknown can enter, or a control be set.
#[test]
fn exact_readings_match_the_simulator_and_its_differences() {
    let staged = "[[stages]]\nend = 'tau'\n[[stages]]\nparameters.a = '0.3*a'\n";
    let models = [
        format!("{SMOOTH}{NEW}"),
        format!("{SMOOTH}{NEW}{staged}"),
        format!("{SMOOTH}{NEW}{staged}jump.y = 'b*y + 0.01*x'"),
        format!("{SMOOTH}define.new = 'if(t < tau or t - 4 > tau, a, b)*z*x*y/100'"),
        format!("{SMOOTH}define.new = 'spectral_radius(K)*x*y^(1 - b)/700'"),
        format!("update = {{ x = 'x - new/2', y = 'y + new/2 - b*y' }}\n{NEW}"),
    ];
    let schedule = Trajectory {
        time: vec![0.0, 3.0, 3.0, 12.0],
        controls: vec![vec![0.1, 0.4, 0.0, 0.6]],
        ..Trajectory::default()
    };
    for model in models {
        let source = Source::from_text("fit", &format!("{FIT}{model}"));
        let source = source.with_table("data.csv", "time,n\n1,9\n3,20\n4,\n6,31\n10,7\n12,3\n");
        let problem = source.build_for_fit(&source.build(&[]).unwrap()).unwrap();
        let steerings = [Steering::Policy(&problem.policies[1]), Steering::Schedule(&schedule)];
        for &steering in &steerings[..if problem.discrete { 1 } else { 2 }] {
            let subject = Subject::new(&problem, steering, &[], Deadline::default());
            let (reader, variables) = (Likelihood::new(&subject).reader, problem.variable_guesses());
            assert!(reader.is_exact(), "{model}");
            let exact = reader.read(&variables, subject.width(), Effort::Quick).unwrap();
            let simulated = reader.differences.read(&variables, subject.width()).unwrap();
            for row in 0..10 {
                let error = largest(&difference(exact.slopes(row), simulated.slopes(row)));
                assert!((exact.value(row) / simulated.value(row) - 1.0).abs() < 1e-6, "{model}: row {row}");
                assert!(error < 1e-3 * largest(exact.slopes(row)), "{model}: row {row} is off by {error}");
            }
        }
    }
}

fn random_curvature(size: usize, random: &mut Rng) -> Matrix {
    let mut matrix = Matrix::zeros(size);
    for _ in 0..size + 2 {
        let row: Vec<f64> = (0..size).map(|_| random::normal(random)).collect();
        matrix.add_outer(1.0, &row, &row);
    }
    matrix
}

#[test]
fn a_factorisation_solves_its_system() {
    let random = &mut Rng::with_seed(2);
    for size in 1..20 {
        let (matrix, wanted): (_, Vec<f64>) =
            (random_curvature(size, random), (0..size).map(|_| random.f64()).collect());
        let found = matrix.cholesky(0.0).unwrap().solve(&matrix.times(&wanted));
        assert!(largest(&difference(&found, &wanted)) < 1e-8);
        assert!(Matrix::from_fn(size, |i, j| -matrix[(i, j)]).cholesky(1e-9).is_none());
    }
}

/// The gradient at the planted minimum is 0, or points into the box from a bound.
#[test]
fn the_descent_finds_a_planted_minimum_in_a_box() {
    let random = &mut Rng::with_seed(3);
    for size in (1..9).cycle().take(80) {
        let curvature = random_curvature(size, random);
        let planted: Vec<f64> = (0..size).map(|_| (6.0 * random.f64() - 3.0).clamp(-2.0, 2.0)).collect();
        let pressure: Vec<f64> =
            planted.iter().map(|&z| if z.abs() == 2.0 { -z * (0.1 + random.f64()) } else { 0.0 }).collect();
        let function = |point: &[f64]| {
            let offset = difference(point, &planted);
            let gradient = curvature.times(&offset).iter().zip(&pressure).map(|(a, b)| a + b).collect();
            Some(Local {
                value: 0.5 * curvature.form(&offset) + dot(&pressure, &offset),
                gradient,
                curvature: curvature.clone(),
            })
        };
        let descent = Descent {
            function,
            ends: vec![[-2.0, 2.0]; size],
            tolerance: 1e-12,
            deadline: &Deadline::default(),
        };
        let found = descent.from(&vec![0.0; size]).unwrap();
        assert!(found.converged && largest(&difference(&found.point, &planted)) < 1e-5, "{found:?}");
    }
}

#[test]
fn the_descent_settles_on_a_corner() {
    let function = |point: &[f64]| {
        let (x, gap) = (point[0] - 0.3, point[1] - point[0] - 1.0);
        let gradient = vec![5.0 * x.signum() - 4.0 * gap, 4.0 * gap];
        let curvature = Matrix::from_fn(2, |i, j| if i == j { 4.0 } else { -4.0 });
        Some(Local { value: 5.0 * x.abs() + 2.0 * gap * gap, gradient, curvature })
    };
    let descent =
        Descent { function, ends: vec![[-9.0, 9.0]; 2], tolerance: 1e-10, deadline: &Deadline::default() };
    let found = descent.from(&[0.5, -4.0]).unwrap();
    assert!(found.converged && largest(&difference(&found.point, &[0.3, 1.3])) < 1e-4, "{found:?}");
}
