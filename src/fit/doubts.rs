//! How far a fit can be relied on: its status, and its warnings.

use super::descent::Minimum;
use super::likelihood::Likelihood;
use super::matrix::{Matrix, difference};
use super::noise::LEAST_MEAN;
use super::profile::{EXCESS_LIMIT, Limit};
use super::reader::Differences;
use super::record::{Estimate, Estimates, FittedSeries};
use crate::model::{Noise, Observations, UnknownKind};
use crate::simulate::SimulationError;
use crate::solution::{Status, largest};

/// An unknown is confounded if the others can mimic all but this share of its information.
const CONFOUNDED: f64 = 1e-9;
/// How many of the fitted values of a series the simulator checks, and to what share of its size.
const CHECKED: usize = 20;
const CHECK_TOLERANCE: f64 = 1e-4;
/// The mean square of the residuals from which a noise without an unknown of its own is too narrow.
const OVERDISPERSED: f64 = 2.5;

/// Why the likelihood has no value at the first guess.
pub fn why_undefined(likelihood: &Likelihood<'_>) -> SimulationError {
    let subject = likelihood.subject;
    let simulated = likelihood.reader.differences.read(&subject.variables(&subject.first_guess()), 1);
    simulated.err().unwrap_or_else(|| SimulationError::NotFinite {
        origin: "the likelihood at the first guess, which needs each `sd` and `k` above 0,".to_owned(),
        time: subject.problem.start,
    })
}

pub fn verdict(
    likelihood: &Likelihood<'_>,
    best: &Minimum,
    estimates: &Estimates,
) -> (Status, Option<String>) {
    let is_lost =
        |estimate: &Estimate| [estimate.lower_limit, estimate.upper_limit].contains(&Limit::Unknown);
    let mut all = estimates.parameters.iter().chain(&estimates.outputs);
    let lost = all.find(|(_, estimate)| estimate.estimate.is_finite() && is_lost(estimate));
    let stopped = likelihood.subject.deadline.reason().map(str::to_owned);
    if !best.converged {
        (Status::NotConverged, stopped.or(Some("the best of the starts did not converge".to_owned())))
    } else if let Some(message) =
        estimates.observations.iter().find_map(|(name, series)| impossible(name, series))
    {
        (Status::NotConverged, Some(message))
    } else if stopped.is_some() {
        (Status::Inaccurate, stopped)
    } else if let Some((name, _)) = lost {
        (Status::Inaccurate, Some(format!("the profile of `{name}` could not be followed to its end")))
    } else if let Some(message) = disagreement(likelihood, best, estimates) {
        (Status::Inaccurate, Some(message))
    } else {
        (Status::Optimal, None)
    }
}

/// An observation that the fitted model gives no chance.
fn impossible(name: &str, series: &FittedSeries) -> Option<String> {
    let is_impossible = |&row: &usize| series.fitted[row] <= LEAST_MEAN && series.observed[row] > 0.0;
    let row = (0..series.time.len()).find(is_impossible).filter(|_| series.noise != Noise::Normal)?;
    Some(format!(
        "`{name}` is {} at t = {}, which its noise cannot give, since the model is not above 0 there; \
         seed the outbreak earlier, or remove the row",
        series.observed[row], series.time[row]
    ))
}

/// Has the simulator, which shares nothing with the fit's integrator, repeat some fitted values.
fn disagreement(likelihood: &Likelihood<'_>, best: &Minimum, estimates: &Estimates) -> Option<String> {
    let subject = likelihood.subject;
    let check = |(observations, series): (&Observations, &FittedSeries)| {
        let stride = series.time.len().div_ceil(CHECKED);
        let functionals: Vec<_> = observations.functionals().step_by(stride).collect();
        let simulated = match Differences::new(subject, &functionals).read(&subject.variables(&best.point), 1)
        {
            Ok(simulated) => simulated,
            Err(error) => return Some(format!("the fitted model cannot be simulated to its end: {error}")),
        };
        let fitted: Vec<f64> = series.fitted.iter().copied().step_by(stride).collect();
        let error = largest(&difference(&simulated.cells, &fitted)) / largest(&series.fitted);
        (error > CHECK_TOLERANCE).then(|| {
            format!("a simulation differs from the fitted `{}` by {error:.1e} of its size", observations.name)
        })
    };
    subject.problem.estimation.observations.iter().zip(estimates.observations.values()).find_map(check)
}

pub fn warnings(likelihood: &Likelihood<'_>, optima: &[Minimum], estimates: &Estimates) -> Vec<String> {
    let (unknowns, best) = (likelihood.subject.unknowns(), &optima[0]);
    let mut groups = confounded(&best.local.curvature);
    groups.retain(|group| group.iter().any(|&index| is_loose(&estimates.parameters[index])));
    let mut warnings: Vec<String> = Vec::new();
    for group in &groups {
        let names: Vec<String> = group.iter().map(|&index| format!("`{}`", unknowns[index].name)).collect();
        warnings.push(match &names[..] {
            [others @ .., last] if !others.is_empty() => format!(
                "{} and {last} are not identifiable: the data fix only a combination of them; fix one, or add other data",
                others.join(", ")
            ),
            _ => format!("{} is not identifiable: it has no effect on the data", names.concat()),
        });
    }
    for (index, (name, estimate)) in estimates.parameters.iter().enumerate() {
        if !groups.iter().flatten().any(|&other| other == index) {
            warnings.extend(of_interval(name, unknowns[index].kind, estimate));
        }
    }
    if groups.is_empty() {
        warnings.extend(rival(likelihood, optima));
    }
    let undefined = estimates.outputs.iter().filter(|(_, output)| !output.estimate.is_finite());
    warnings.extend(undefined.map(|(name, _)| format!("the output `{name}` has no value at the estimate")));
    warnings.extend(estimates.observations.iter().filter_map(|(name, series)| overdispersion(name, series)));
    warnings.extend(estimates.observations.iter().filter(|(_, series)| series.has_runs()).map(
        |(name, _)| {
            format!(
                "the residuals of `{name}` come in runs, so the intervals are too narrow: the model misses \
             something, the data are cumulative, or better first guesses lead to a better optimum"
            )
        },
    ));
    if estimates.starts_at_best == 1 && estimates.starts > 1 {
        let starts = estimates.starts;
        warnings.push(format!(
            "only one of {starts} starts found this optimum, so there may be a better; try more --starts"
        ));
    }
    warnings
}

/// Whether the data fail to limit some side of the interval.
fn is_loose(estimate: &Estimate) -> bool {
    [estimate.lower_limit, estimate.upper_limit] != [Limit::Data; 2]
}

/// The groups of unknowns along which the information is singular.
fn confounded(information: &Matrix) -> Vec<Vec<usize>> {
    let size = information.size();
    let scale = |index: usize| information[(index, index)].sqrt().max(1e-100);
    let correlation = Matrix::from_fn(size, |i, j| information[(i, j)] / (scale(i) * scale(j)));
    let Some(factor) = correlation.cholesky(1e-3 * CONFOUNDED) else { return Vec::new() };
    let unit = |index: usize| (0..size).map(|other| f64::from(other == index)).collect::<Vec<f64>>();
    let inverse: Vec<Vec<f64>> = (0..size).map(|index| factor.solve(&unit(index))).collect();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for i in (0..size).filter(|&i| inverse[i][i] * CONFOUNDED > 1.0) {
        let is_linked = |&j: &usize| inverse[i][j].powi(2) > 1e-4 * inverse[i][i] * inverse[j][j];
        match groups.iter_mut().find(|group| group.iter().any(is_linked)) {
            Some(group) => group.push(i),
            None => groups.push(vec![i]),
        }
    }
    groups
}

fn of_interval(name: &str, kind: UnknownKind, estimate: &Estimate) -> Option<String> {
    let limits = [estimate.lower_limit, estimate.upper_limit];
    let side = limits.iter().position(|limit| matches!(limit, Limit::Bound | Limit::None))?;
    let (end, key, word) = [(estimate.lower, "min", "lower"), (estimate.upper, "max", "upper")][side];
    Some(match kind {
        UnknownKind::Dispersion if side == 1 => {
            format!("the interval of `{name}` runs into its bound: Poisson noise fits about as well")
        }
        UnknownKind::Deviation(_) if side == 0 => {
            format!("the interval of `{name}` runs into its bound: the model can match the data exactly")
        }
        _ if side == 0 && matches!(limits[1], Limit::Bound | Limit::None) => {
            format!("`{name}` is not identifiable: the data allow every value within its bounds")
        }
        _ if limits[side] == Limit::None => {
            format!("`{name}` is not identifiable: the data give it no {word} bound")
        }
        _ if estimate.estimate == end => {
            format!("the estimate of `{name}` lies on its bound, `{key}` = {end}")
        }
        _ => format!("the interval of `{name}` runs into its bound, `{key}` = {end}"),
    })
}

/// A second optimum that is plausible too, with a valley between it and the best.
fn rival(likelihood: &Likelihood<'_>, optima: &[Minimum]) -> Option<String> {
    let (subject, best) = (likelihood.subject, &optima[0]);
    let is_rival = |other: &&Minimum| {
        let middle: Vec<f64> = best.point.iter().zip(&other.point).map(|(a, b)| a.midpoint(*b)).collect();
        other.converged
            && other.local.value - best.local.value < EXCESS_LIMIT
            && likelihood.misfit(&middle).is_none_or(|misfit| misfit > other.local.value + 0.1)
    };
    let other = optima[1..].iter().find(is_rival)?;
    let values = subject.unknowns().iter().zip(subject.values(&other.point));
    let values: Vec<String> =
        values.map(|(unknown, value)| format!("{} = {value:.3e}", unknown.name)).collect();
    Some(format!(
        "the optimum is not uniquely identifiable: {} is plausible too, and the intervals span both",
        values.join(", ")
    ))
}

fn overdispersion(name: &str, series: &FittedSeries) -> Option<String> {
    let count = series.residuals.len() as f64;
    let mean_square = series.residuals.iter().map(|residual| residual * residual).sum::<f64>() / count;
    let advice = if series.noise == Noise::Poisson {
        "try `noise = \"negative-binomial\"`"
    } else {
        "let the fit find its noise"
    };
    (mean_square > OVERDISPERSED && mean_square > 1.0 + 4.0 * (2.0 / count).sqrt()).then(|| {
        let times = mean_square.sqrt();
        format!("`{name}` scatters {times:.1} times as widely as its noise allows, so the intervals are too narrow; {advice}")
    })
}
