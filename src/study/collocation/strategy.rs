//! How a problem is put to IPOPT: the scheme and the restatements in force.

use std::rc::Rc;

use crate::analysis::Audit;
use crate::direct::{Corners, Formulation, Iterate, Logarithms, Shape, Stencil};
use crate::model::Problem;
use crate::model::limits::MAX_INTERVALS;

/// The memory that refinement may take.
const REFINEMENT_BYTES: usize = 2 << 30;
const LARGE_BYTES: usize = 300_000;

/// A value: each change makes a new one, so nothing carries over from a failed attempt.
#[derive(Clone)]
pub struct Strategy<'a> {
    pub problem: &'a Problem,
    pub formulation: Rc<Formulation<'a>>,
    pub stencil: &'static Stencil,
    /// For each state, whether it is taken never to go negative.
    pub positive: Vec<bool>,
    /// Whether the equations are loosened, so that some may be redundant.
    pub is_loose: bool,
    /// Whether warm solves too keep the positive states from going below 0.
    pub is_guarded: bool,
}

impl<'a> Strategy<'a> {
    pub fn new(problem: &'a Problem, stencil: &'static Stencil, positive: &[bool], shape: Shape) -> Self {
        let formulation = Rc::new(Formulation::new(problem, positive, shape));
        Self {
            problem,
            formulation,
            stencil,
            positive: positive.to_vec(),
            is_loose: false,
            is_guarded: false,
        }
    }

    pub fn shape(&self) -> &Shape {
        &self.formulation.shape
    }

    fn reshaped(&self, shape: Shape) -> Self {
        Self { formulation: Rc::new(Formulation::new(self.problem, &self.positive, shape)), ..self.clone() }
    }

    /// Whether these logarithms could be taken, and are not yet.
    pub fn lacks(&self, logarithms: Option<&Logarithms>) -> bool {
        self.shape().logarithms.is_none() && logarithms.is_some_and(|found| found.suit(&self.positive))
    }

    /// `None` if that changes nothing.
    pub fn in_logarithms(&self, logarithms: Option<&Logarithms>) -> Option<Self> {
        let shape = || Shape { logarithms: logarithms.cloned(), ..self.shape().clone() };
        self.lacks(logarithms).then(|| self.reshaped(shape()))
    }

    pub fn without_logarithms(&self) -> Self {
        match self.shape().logarithms {
            Some(_) => self.reshaped(Shape { logarithms: None, ..self.shape().clone() }),
            None => self.clone(),
        }
    }

    pub fn floating(&self, floats: bool) -> Self {
        if floats == self.shape().floats {
            self.clone()
        } else {
            self.reshaped(Shape { floats, ..self.shape().clone() })
        }
    }

    /// With the corners of `abs`, `min` and `max` lifted, as sharply as suits `iterate`.
    pub fn with_corners(&self, mut corners: Corners, iterate: &Iterate) -> Self {
        corners.measure(self.problem, iterate);
        self.reshaped(Shape { corners: Some(corners), ..self.shape().clone() })
    }

    /// `None` if there are no lifted corners to make more exact.
    pub fn with_narrower_corners(&self, iterate: &Iterate) -> Option<Self> {
        Some(self.with_corners(self.shape().corners.as_ref()?.narrowed()?, iterate))
    }

    /// No longer takes a state for positive once a simulation has driven it below 0. `None` if none was.
    pub fn revised(&self, audit: &Audit) -> Option<Self> {
        let run = audit.run.as_ref().ok().filter(|_| !audit.verification.piecewise)?;
        let stays = |(&is_positive, &(least, greatest)): (&bool, &(f64, f64))| {
            is_positive && least >= -1e-6 * greatest
        };
        let positive: Vec<bool> = self.positive.iter().zip(&run.state_ranges).map(stays).collect();
        (positive != self.positive).then(|| {
            Self { positive, ..self.clone() }.reshaped(Shape { logarithms: None, ..self.shape().clone() })
        })
    }

    pub fn interval_bytes(&self) -> usize {
        self.formulation.interval_bytes() * self.stencil.defects.len().pow(2)
    }

    /// Whether iterations are so dear, from about 50 states, that none may be spent on a mere chance.
    pub fn is_large(&self) -> bool {
        self.formulation.interval_bytes() > LARGE_BYTES
    }

    /// The finest mesh that refinement may reach.
    pub fn most_intervals(&self) -> usize {
        (REFINEMENT_BYTES / self.interval_bytes()).clamp(100, MAX_INTERVALS)
    }

    /// How far any positive state goes below 0, relative to the most it has been by then.
    pub fn undershoot(&self, iterate: &Iterate) -> f64 {
        let trajectory = &iterate.trajectory;
        let of_state = |(values, size): (&Vec<f64>, f64)| {
            let (mut size, mut worst) = (if values[0] > 0.0 { 0.0 } else { size }, 0.0f64);
            for value in values {
                size = size.max(*value);
                worst = worst.max(-value / size);
            }
            worst
        };
        let states = trajectory.states.iter().zip(trajectory.state_sizes()).zip(&self.positive);
        states.filter(|(_, is_positive)| **is_positive).map(|(state, _)| of_state(state)).fold(0.0, f64::max)
    }

    /// For the trace: `trapezoid, logarithms`.
    pub fn describe(&self) -> String {
        let parts = [
            (true, self.stencil.name),
            (self.shape().logarithms.is_some(), "logarithms"),
            (self.shape().corners.is_some(), "lifted corners"),
            (self.shape().floats, "floating switches"),
            (self.is_loose, "loosened"),
        ];
        parts.iter().filter_map(|&(is_on, name)| is_on.then_some(name)).collect::<Vec<_>>().join(", ")
    }
}
