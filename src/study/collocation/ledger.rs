//! What a solve has spent, and the best schedule that it has seen. Nothing else in a solve changes.

use crate::analysis::Audit;
use crate::direct::Solved;
use crate::nlp::Work;

/// About a second's work. Effort is counted in the bytes that IPOPT's iterations go over, since
/// unlike time that is repeatable.
pub const SECOND: f64 = 6e9;

/// The effort of one state's step in a simulation.
pub const STEP_EFFORT: f64 = 2e3;

#[derive(Default)]
pub struct Ledger {
    /// Each run of IPOPT: its intervals and its cost.
    pub runs: Vec<(usize, Work)>,
    pub effort: f64,
    /// The effort at which runs are cut short, while one is set.
    pub ceiling: Option<f64>,
    /// The cheapest schedule that met every constraint in simulation.
    pub admissible: Option<Admissible>,
}

pub struct Admissible {
    /// The simulated objective, as it is minimised.
    pub cost: f64,
    pub solved: Solved,
    pub audit: Audit,
}

impl Ledger {
    pub fn enter_run(&mut self, solved: &Solved, interval_bytes: usize) {
        self.runs.push((solved.intervals, solved.work));
        // The general linear solver is about ten times slower.
        self.effort += (solved.intervals * (solved.work.iterations + 5 * solved.work.fallbacks)) as f64
            * interval_bytes as f64;
    }

    pub fn iterations(&self) -> usize {
        self.runs.iter().map(|(_, work)| work.iterations).sum()
    }

    /// Enters simulations that took this many steps of one state in all.
    pub fn enter_steps(&mut self, steps: usize) {
        self.effort += STEP_EFFORT * steps as f64;
    }

    pub fn offer(&mut self, cost: f64, solved: &Solved, audit: &Audit) {
        if self.admissible.as_ref().is_none_or(|best| cost < best.cost) && cost.is_finite() {
            self.admissible = Some(Admissible { cost, solved: solved.clone(), audit: audit.clone() });
        }
    }

    /// Takes over the costs of an auxiliary problem.
    pub fn absorb(&mut self, other: Self) {
        self.runs.extend(other.runs);
        self.effort += other.effort;
    }
}
