//! What has a profile: an unknown's coordinate, or an output.

use super::descent::{Descent, Local, Minimum};
use super::dual::{DualFunction, Duals};
use super::likelihood::Likelihood;
use super::matrix::{add_scaled, dot};
use super::profile::Limit;
use super::reader::{Effort, Reader};
use crate::expr::{Expr, Symbol};

/// The gain at which a minimisation along a profile ends.
const TOLERANCE: f64 = 1e-6;
/// The stiffness of the spring that pulls an output to a value, times the square of the step.
const STIFFNESS: f64 = 100.0;

pub struct Quantity<'a> {
    likelihood: &'a Likelihood<'a>,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Unknown(usize),
    Output { reader: Option<Box<Reader<'a>>>, function: DualFunction },
}

/// A point of a profile.
#[derive(Clone, Debug)]
pub struct Pin {
    /// The quantity.
    pub at: f64,
    /// The misfit, less the least.
    pub excess: f64,
    /// d excess/d quantity.
    pub slope: f64,
    pub point: Vec<f64>,
}

impl Pin {
    pub fn root(&self) -> f64 {
        (2.0 * self.excess.max(0.0)).sqrt()
    }
}

impl<'a> Quantity<'a> {
    pub fn unknown(likelihood: &'a Likelihood<'a>, index: usize) -> Self {
        Self { likelihood, kind: Kind::Unknown(index) }
    }

    pub fn output(likelihood: &'a Likelihood<'a>, expr: Expr) -> Self {
        let (subject, mut symbols, mut functionals) = (likelihood.subject, Vec::new(), Vec::new());
        for symbol in subject.problem.graph.symbols(&[expr]) {
            if let Symbol::Functional(index) = symbol {
                symbols.push(symbol);
                functionals.push(subject.problem.functionals[index].clone());
            }
        }
        let reader = (!functionals.is_empty()).then(|| Box::new(Reader::new(subject, &functionals)));
        Self {
            likelihood,
            kind: Kind::Output { reader, function: subject.terminal_function(&[expr], symbols) },
        }
    }

    pub fn is_output(&self) -> bool {
        matches!(self.kind, Kind::Output { .. })
    }

    /// The quantity in the user's units.
    pub fn shown(&self, at: f64) -> f64 {
        match self.kind {
            Kind::Unknown(index) => self.likelihood.subject.axes[index].value(at),
            Kind::Output { .. } => at,
        }
    }

    pub fn clamp(&self, at: f64) -> f64 {
        let Kind::Unknown(index) = self.kind else { return at };
        let [low, high] = self.likelihood.subject.axes[index].ends;
        at.clamp(low, high)
    }

    /// What ends the axis on this `side`, if `at` is its end.
    pub fn limit_at(&self, at: f64, side: usize) -> Option<Limit> {
        let Kind::Unknown(index) = self.kind else { return None };
        let axis = &self.likelihood.subject.axes[index];
        (at == axis.ends[side]).then_some(if axis.is_bound[side] { Limit::Bound } else { Limit::None })
    }

    /// The quantity at `point` as one row, if it is finite.
    pub fn evaluate(&self, point: &[f64], width: usize) -> Option<Duals> {
        let subject = self.likelihood.subject;
        let result = match &self.kind {
            &Kind::Unknown(index) => {
                let cell =
                    |column: usize| if column == 0 { point[index] } else { f64::from(column == index + 1) };
                Duals { width, cells: (0..width).map(cell).collect() }
            }
            Kind::Output { reader, function } => {
                let variables = &subject.variables(point);
                let read = |reader: &Reader<'_>| reader.read(variables, width, Effort::Full);
                let readings = reader.as_deref().map_or(Some(Duals::zeros(0, width)), read)?;
                subject.along_axes(point, function.evaluate(&readings, variables))
            }
        };
        result.value(0).is_finite().then_some(result)
    }

    /// An optimum as a point of the profile, and the quantity's standard deviation by the curvature
    /// there. That of a coordinate is 1 at most.
    pub fn at_optimum(&self, Minimum { point, local, .. }: &Minimum, least: f64) -> Option<(Pin, f64)> {
        let quantity = self.evaluate(point, self.likelihood.subject.width())?;
        let variance = dot(quantity.slopes(0), &local.curvature.cholesky(1.0)?.solve(quantity.slopes(0)));
        let pin =
            Pin { at: quantity.value(0), excess: local.value - least, slope: 0.0, point: point.clone() };
        Some((pin, variance.sqrt()))
    }

    /// The point of the profile at `wanted`, or for an output near it. `inner` is the point before.
    pub fn pin(&self, wanted: f64, start: &[f64], inner: &Pin, least: f64) -> Option<Pin> {
        let subject = self.likelihood.subject;
        let (mut ends, deadline) = (subject.ends(), &subject.deadline);
        if deadline.has_passed() {
            return None;
        }
        if let Kind::Unknown(index) = self.kind {
            ends[index] = [wanted; 2];
            let function = |point: &[f64]| self.likelihood.local(point);
            let Minimum { point, local, .. } =
                Descent { function, ends, tolerance: TOLERANCE, deadline }.from(start)?;
            return Some(Pin {
                at: wanted,
                excess: local.value - least,
                slope: local.gradient[index],
                point,
            });
        }
        // Whatever minimises the misfit plus a function of the output lies on the output's profile.
        let natural = if inner.slope == 0.0 { 0.0 } else { 0.3 * inner.excess.min(1.0) / inner.slope.abs() };
        let stiffness = STIFFNESS / (wanted - inner.at).abs().max(natural).powi(2);
        let target = wanted + inner.slope / stiffness;
        let function = |point: &[f64]| self.with_spring(point, stiffness, target);
        let Minimum { point, local, .. } =
            Descent { function, ends, tolerance: TOLERANCE, deadline }.from(start)?;
        let at = self.evaluate(&point, 1)?.value(0);
        let excess = local.value - 0.5 * stiffness * (at - target).powi(2) - least;
        Some(Pin { at, excess, slope: stiffness * (target - at), point })
    }

    /// The misfit plus stiffness·(output − target)²/2.
    fn with_spring(&self, point: &[f64], stiffness: f64, target: f64) -> Option<Local> {
        let (mut local, output) = (self.likelihood.local(point)?, self.evaluate(point, 1 + point.len())?);
        let stretch = output.value(0) - target;
        local.value += 0.5 * stiffness * stretch * stretch;
        add_scaled(&mut local.gradient, stiffness * stretch, output.slopes(0));
        local.curvature.add_outer(stiffness, output.slopes(0), output.slopes(0));
        (local.value.is_finite() && local.curvature.is_finite()).then_some(local)
    }
}
