//! The local optima that a search has found, told apart by their costs and their schedules.

use super::outcome::{Candidate, Outcome};
use super::task::Task;
use crate::direct::Iterate;
use crate::solution::{LocalOptimum, Status};

/// Optima closer than this many tolerances are the same one.
const SAME: f64 = 3.0;
/// Schedules nearer than this lie in one valley; see [`Iterate::distance`].
const NEAR: f64 = 0.1;
/// The share by which a coarse mesh may misjudge an optimum.
const ROUGHNESS: f64 = 0.02;

pub struct Valley {
    /// As well as it is known.
    cost: f64,
    /// The cost on the coarse mesh of a start that found it.
    rough: f64,
    iterate: Iterate,
    starts: usize,
}

pub struct Valleys<'a> {
    /// Each with its scout, until that has been refined.
    found: Vec<(Valley, Option<Candidate<'a>>)>,
    /// The best outcome's cost, and whether it is verified.
    least: f64,
    is_verified: bool,
    /// What differences of cost are relative to.
    size: f64,
    tolerance: f64,
}

impl<'a> Valleys<'a> {
    pub fn new(task: &Task<'_>, first: &Outcome<'_>) -> Self {
        let least = task.cost(first.solved.results.objective);
        Self {
            found: vec![(
                Valley { cost: least, rough: least, iterate: first.iterate().clone(), starts: 1 },
                None,
            )],
            least,
            is_verified: first.status == Status::Optimal,
            size: first.solved.size.reference,
            tolerance: task.tolerance,
        }
    }

    fn margin(&self) -> f64 {
        SAME * self.tolerance * self.size
    }

    pub fn differ(&self) -> bool {
        self.found.len() > 1
    }

    pub fn all_agree(&self, count: usize) -> bool {
        matches!(&self.found[..], [(only, _)] if only.starts >= count)
    }

    /// The cost that another optimum must beat, if the best is verified.
    pub fn rival(&self) -> Option<f64> {
        self.is_verified.then(|| self.least - self.margin())
    }

    /// Counts a scout whose cost is about `rough`.
    pub fn enter(&mut self, rough: f64, scouted: Candidate<'a>) {
        let (margin, leeway) = (self.margin(), ROUGHNESS * self.size);
        let is_known = |valley: &&mut Valley| {
            let is_as_deep = (valley.rough.min(valley.cost) - margin..valley.rough + leeway).contains(&rough);
            (rough - valley.rough).abs() <= margin
                || (is_as_deep && valley.iterate.distance(scouted.iterate()) < NEAR)
        };
        match self.found.iter_mut().map(|(valley, _)| valley).find(is_known) {
            Some(valley) => valley.starts += 1,
            None => self.found.push((
                Valley { cost: rough, rough, iterate: scouted.iterate().clone(), starts: 1 },
                Some(scouted),
            )),
        }
    }

    /// The deepest valley that is still rough, if it seems the best, or if `on_chance` it may be.
    pub fn take_deepest(&mut self, on_chance: bool) -> Option<(Valley, Candidate<'a>)> {
        let bar = self.least + if on_chance { ROUGHNESS * self.size } else { -3.0 * self.margin() };
        let rough = self
            .found
            .iter()
            .enumerate()
            .filter(|(_, (valley, scout))| scout.is_some() && valley.rough < bar);
        let (index, _) = rough.min_by(|(_, (a, _)), (_, (b, _))| a.rough.total_cmp(&b.rough))?;
        let (valley, scout) = self.found.remove(index);
        Some((valley, scout?))
    }

    pub fn is_plainly_deeper(&self, valley: &Valley) -> bool {
        valley.rough < self.least - ROUGHNESS * self.size
    }

    /// Puts a valley back as its refinement found it, and says whether that is the best so far.
    pub fn settle(&mut self, task: &Task<'_>, valley: Valley, outcome: &Outcome<'_>) -> bool {
        let cost = task.cost(outcome.solved.results.objective);
        let is_best =
            outcome.status == Status::Optimal && cost < self.rival().unwrap_or(self.least + self.margin());
        let doubt = self.margin() + 2.0 * self.size * outcome.audit.verification.optimum_error.unwrap_or(0.0);
        let mut refined = self.found.iter_mut().filter(|(_, scout)| scout.is_none()).map(|(known, _)| known);
        match refined.find(|known| !is_best && (known.cost - cost).abs() <= doubt) {
            _ if !outcome.has_converged() => {}
            Some(known) => known.starts += valley.starts,
            None => self.found.push((Valley { cost, ..valley }, None)),
        }
        if is_best {
            (self.least, self.is_verified, self.size) = (cost, true, outcome.solved.size.reference);
        }
        is_best
    }

    /// Best first. A cost below the best was never verified, and is left out.
    pub fn listed(&self, task: &Task<'_>) -> Vec<LocalOptimum> {
        let mut valleys: Vec<&Valley> =
            self.found.iter().map(|(valley, _)| valley).filter(|valley| valley.cost >= self.least).collect();
        valleys.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        valleys
            .iter()
            .map(|valley| LocalOptimum { objective: task.cost(valley.cost), starts: valley.starts })
            .collect()
    }
}
