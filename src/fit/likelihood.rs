//! The negative log-likelihood, here called the *misfit*, as a function of a point.

use super::Subject;
use super::descent::Local;
use super::dual::{DualFunction, Duals};
use super::matrix::{Matrix, add_scaled};
use super::noise;
use super::reader::{Effort, Reader};
use crate::expr::Expr;
use crate::model::{Observation, Observations, UnknownKind};

pub struct Likelihood<'a> {
    pub subject: &'a Subject<'a>,
    pub reader: Reader<'a>,
    spreads: DualFunction,
    /// The share of each series that counts, from its start.
    share: f64,
    /// The part of the misfit that no unknown changes. The methods leave it out.
    pub constant: f64,
}

/// What the model says of the data at one point, with derivatives by the coordinates.
pub struct Prediction {
    /// A row for each observation, series after series.
    pub means: Duals,
    /// A row for each series.
    pub spreads: Duals,
}

/// One observation, and its rows in a [`Prediction`].
#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub row: usize,
    pub series: usize,
    pub of: &'a Observations,
    pub point: &'a Observation,
}

fn early(of: &Observations, share: f64) -> &[Observation] {
    &of.points[..(share * of.points.len() as f64).ceil() as usize]
}

impl<'a> Likelihood<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self::of_early_data(subject, 1.0)
    }

    pub fn of_early_data(subject: &'a Subject<'a>, share: f64) -> Self {
        let observations = &subject.problem.estimation.observations;
        let functionals: Vec<_> =
            observations.iter().flat_map(|of| of.functionals().take(early(of, share).len())).collect();
        let spreads: Vec<Expr> = observations.iter().map(|series| series.spread).collect();
        let (reader, spreads) =
            (Reader::new(subject, &functionals), subject.terminal_function(&spreads, Vec::new()));
        let mut likelihood = Self { subject, reader, spreads, share, constant: 0.0 };
        likelihood.constant =
            likelihood.data().map(|each| noise::constant(each.of.noise, each.point.value)).sum();
        likelihood
    }

    pub fn data(&self) -> impl Iterator<Item = Datum<'a>> + use<'a> {
        let all = self.subject.problem.estimation.observations.iter().enumerate();
        let share = self.share;
        let points =
            all.flat_map(move |(series, of)| early(of, share).iter().map(move |point| (series, of, point)));
        points.enumerate().map(|(row, (series, of, point))| Datum { row, series, of, point })
    }

    /// Nothing where the model cannot be integrated, or a noise has no positive spread.
    pub fn predict(&self, point: &[f64], width: usize, effort: Effort) -> Option<Prediction> {
        let spreads = self.spreads_at(point, width)?;
        let means = self.reader.read(&self.subject.variables(point), width, effort)?;
        Some(Prediction { means: self.subject.along_axes(point, means), spreads })
    }

    pub fn spreads_at(&self, point: &[f64], width: usize) -> Option<Duals> {
        let spreads = self.spreads.evaluate(&Duals::zeros(0, width), &self.subject.variables(point));
        let are_valid = spreads.values().all(|spread| spread > 0.0 && spread.is_finite());
        are_valid.then(|| self.subject.along_axes(point, spreads))
    }

    fn misfit_of(&self, Prediction { means, spreads }: &Prediction) -> Option<f64> {
        let term = |Datum { row, series, of, point }| {
            noise::misfit(of.noise, point.value, means.value(row), spreads.value(series))
        };
        Some(self.data().map(term).sum::<f64>()).filter(|misfit| misfit.is_finite())
    }

    pub fn misfit(&self, point: &[f64]) -> Option<f64> {
        self.misfit_of(&self.predict(point, 1, Effort::Full)?)
    }

    /// The misfit with its gradient, and the information as its curvature.
    pub fn local(&self, point: &[f64]) -> Option<Local> {
        let prediction = self.predict(point, self.subject.width(), Effort::Full)?;
        let Prediction { means, spreads } = &prediction;
        let (mut gradient, mut curvature) = (vec![0.0; point.len()], Matrix::zeros(point.len()));
        for Datum { row, series, of, point } in self.data() {
            let slopes = noise::slopes(of.noise, point.value, means.value(row), spreads.value(series));
            add_scaled(&mut gradient, slopes.by_mean, means.slopes(row));
            add_scaled(&mut gradient, slopes.by_spread, spreads.slopes(series));
            curvature.add_outer(slopes.mean_weight, means.slopes(row), means.slopes(row));
            curvature.add_outer(slopes.spread_weight, spreads.slopes(series), spreads.slopes(series));
        }
        let value = self.misfit_of(&prediction)?;
        curvature.is_finite().then_some(Local { value, gradient, curvature })
    }

    /// Moves each noise's own `sd` to its best value at `point`, and gives the misfit there.
    pub fn settle_deviations(&self, point: &mut [f64], effort: Effort) -> Option<f64> {
        let means = self.predict(point, 1, effort)?.means;
        for (index, unknown) in self.subject.unknowns().iter().enumerate() {
            let UnknownKind::Deviation(series) = unknown.kind else { continue };
            let squares: Vec<f64> = (self.data().filter(|each| each.series == series))
                .map(|each| {
                    noise::residual(each.of.noise, each.point.value, means.value(each.row), 1.0).powi(2)
                })
                .collect();
            let deviation = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
            point[index] = self.subject.axes[index].coordinate(deviation);
        }
        self.misfit_of(&Prediction { means, spreads: self.spreads_at(point, 1)? })
    }
}
