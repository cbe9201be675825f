//! What a fit found, in the user's names and units.

use indexmap::IndexMap;
use serde::Serialize;

use super::Subject;
use super::band::fitted_series;
use super::descent::Minimum;
use super::draws::Sample;
use super::likelihood::Likelihood;
use super::matrix::dot;
use super::profile::{EXCESS_LIMIT, Limit, Side};
use super::quantity::Quantity;
use super::search::confirmations;
use crate::model::Noise;
use crate::solution::{Columns, Status};

/// Draws that are worth fewer independent ones than this share of their number get a warning.
const WELL_MIXED: f64 = 0.25;

#[derive(Clone, Debug, Serialize)]
pub struct Estimates {
    pub status: Status,
    /// Why the status is not `optimal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    pub log_likelihood: f64,
    /// Akaike's criterion: twice the number of unknowns, less twice the log-likelihood.
    pub aic: f64,
    pub parameters: IndexMap<String, Estimate>,
    pub outputs: IndexMap<String, Estimate>,
    pub warnings: Vec<String>,
    pub starts: usize,
    /// How many of the starts ended at the best optimum.
    pub starts_at_best: usize,
    /// Whether the derivatives are exact, and not differences.
    pub exact_derivatives: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub draws: Option<Draws>,
    pub observations: IndexMap<String, FittedSeries>,
}

/// A value with its 95% profile interval. An end that nothing limits is infinite.
#[derive(Clone, Debug, Serialize)]
pub struct Estimate {
    pub estimate: f64,
    pub lower: f64,
    pub upper: f64,
    pub lower_limit: Limit,
    pub upper_limit: Limit,
    /// Values in order, each with the fall of the log-likelihood there.
    pub profile: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Draws {
    pub count: usize,
    /// How many independent draws they are worth.
    pub effective: f64,
    #[serde(skip)]
    pub columns: Columns,
}

/// One series of data beside the model.
#[derive(Clone, Debug, Serialize)]
pub struct FittedSeries {
    pub noise: Noise,
    pub time: Vec<f64>,
    pub observed: Vec<f64>,
    pub fitted: Vec<f64>,
    /// The 95% band of the model's value.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The band in which 95% of the data should lie.
    pub data_lower: Vec<f64>,
    pub data_upper: Vec<f64>,
    /// Deviance residuals.
    pub residuals: Vec<f64>,
}

impl Estimates {
    /// `quantities` are the unknowns, then the outputs. The status and the warnings are left to be set.
    pub(super) fn new(
        likelihood: &Likelihood<'_>,
        quantities: &[Quantity<'_>],
        sides: &[[Side; 2]],
        optima: &[Minimum],
        starts: usize,
    ) -> Self {
        let (subject, best) = (likelihood.subject, &optima[0]);
        let mut estimates =
            quantities.iter().zip(sides).map(|(quantity, sides)| Estimate::new(quantity, sides, best));
        let names = subject.unknowns().iter().map(|unknown| unknown.name.clone());
        let log_likelihood = -best.local.value - likelihood.constant;
        Self {
            status: Status::NotConverged,
            message: None,
            log_likelihood,
            aic: 2.0 * (best.point.len() as f64 - log_likelihood),
            parameters: names.zip(estimates.by_ref()).collect(),
            outputs: subject.problem.outputs.keys().cloned().zip(estimates).collect(),
            warnings: Vec::new(),
            starts,
            starts_at_best: confirmations(optima),
            exact_derivatives: likelihood.reader.is_exact(),
            draws: None,
            observations: fitted_series(likelihood, best).unwrap_or_default(),
        }
    }

    pub(super) fn add_draws(&mut self, subject: &Subject<'_>, sample: Option<Sample>) {
        let Some(Sample { points, effective }) = sample else {
            let reason = subject.deadline.reason().unwrap_or("the likelihood has no curvature to start from");
            (self.status, self.message) = (Status::Inaccurate, Some(format!("there are no draws: {reason}")));
            return;
        };
        let count = points.len();
        if effective < WELL_MIXED * count as f64 {
            self.warnings.push(format!(
                "the {count} draws are worth only about {effective:.0} independent ones; \
                 narrow the bounds of what the data say little about, or fix it"
            ));
        }
        let column = |index: usize| points.iter().map(|point| point[index]).collect();
        let columns = self.parameters.keys().cloned().zip((0..subject.axes.len()).map(column)).collect();
        self.draws = Some(Draws { count, effective: effective.round(), columns });
    }
}

impl FittedSeries {
    /// Whether each residual is so like the one before that chance does not explain it.
    pub(super) fn has_runs(&self) -> bool {
        let (residuals, count) = (&self.residuals, self.residuals.len() as f64);
        let squares = dot(residuals, residuals);
        // Where the model matches the data exactly, they are the integrator's smooth error.
        squares > 0.1 * count && dot(residuals, &residuals[1..]) > squares * (3.0 / count.sqrt()).max(0.5)
    }
}

impl Estimate {
    fn new(quantity: &Quantity<'_>, sides: &[Side; 2], best: &Minimum) -> Self {
        let estimate = quantity.evaluate(&best.point, 1).map_or(f64::NAN, |row| quantity.shown(row.value(0)));
        let [lower, upper] =
            [(&sides[0], f64::NEG_INFINITY), (&sides[1], f64::INFINITY)].map(|(side, endless)| {
                if side.limit == Limit::None { endless } else { quantity.shown(side.end) }
            });
        // Beyond an end there may be points whose minimisation had failed.
        let pins = sides.iter().flat_map(|side| &side.pins).filter(|pin| pin.excess < 1.01 * EXCESS_LIMIT);
        let mut profile: Vec<(f64, f64)> =
            pins.map(|pin| (quantity.shown(pin.at), pin.excess.max(0.0))).collect();
        profile.push((estimate, 0.0));
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        profile.dedup_by_key(|point| point.0);
        Self { estimate, lower, upper, lower_limit: sides[0].limit, upper_limit: sides[1].limit, profile }
    }
}
