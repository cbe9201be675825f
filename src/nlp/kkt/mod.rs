//! Solvers for IPOPT's symmetric indefinite systems: stage by stage, or a general one where that is less work.

mod chain;
mod general;
mod kernels;
mod pivots;
mod riccati;
mod stagewise;
#[cfg(test)]
mod tests;

use self::chain::Chain;
use self::general::General;
use self::stagewise::Stagewise;
use super::Place;
use crate::solution::Deadline;

/// Past this [`Chain::volume`] the general solver takes seconds for one matrix, in which the run
/// cannot be stopped, and IPOPT does better by regularising.
const MOST_VOLUME: usize = 1 << 30;

/// The pattern of a symmetric matrix: (row, column) in either triangle. Repeated entries add up.
pub struct Structure {
    pub size: usize,
    pub entries: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factorisation {
    Regular {
        negative_eigenvalues: usize,
    },
    Singular,
    /// For a reason that no regularisation cures, such as an entry that is not a number.
    Failed,
}

/// The stage-wise solver, with the general one to fall back on.
pub struct Kkt {
    structure: Structure,
    stagewise: Option<Stagewise>,
    general: Option<General>,
    fallen_back: bool,
    /// Whether the general solver is quick enough to be worth a try at better quality.
    is_small: bool,
    /// How many more matrices go to the general solver.
    spell: usize,
    /// Each time IPOPT asks for better quality, the spell is twice as long.
    next_spell: usize,
    deadline: Deadline,
}

impl Kkt {
    /// The first `primal_count` rows are variables. Without `places` all is left to the general solver.
    pub fn new(structure: Structure, places: Option<&[Place]>, primal_count: usize) -> Self {
        let chain = places.and_then(|places| Chain::new(&structure, places, primal_count));
        let is_small = chain.as_ref().is_none_or(|chain| chain.volume() <= MOST_VOLUME);
        // Ordering the general solver's pivots takes as long as a few factorisations, so it must have a chance.
        let least = General::least_work(&structure);
        let general =
            chain.as_ref().filter(|chain| chain.work() > 3.0 * least).map(|_| General::new(&structure));
        let is_worthwhile =
            |chain: &Chain| general.as_ref().is_none_or(|general| chain.work() < least + general.work());
        let stagewise = chain.filter(is_worthwhile).map(Stagewise::new);
        let (fallen_back, deadline) = (false, Deadline::default());
        Self { structure, stagewise, general, fallen_back, is_small, spell: 0, next_spell: 1, deadline }
    }

    /// Gives up a factorisation once the deadline is overdue.
    pub fn until(self, deadline: &Deadline) -> Self {
        Self { deadline: deadline.clone(), ..self }
    }

    /// Whether the general solver made the last factorisation.
    pub fn has_fallen_back(&self) -> bool {
        self.fallen_back
    }

    pub fn factor(&mut self, values: &[f64]) -> Factorisation {
        let stagewise = self.stagewise.as_mut().filter(|_| self.spell == 0);
        let factorisation = stagewise.and_then(|solver| solver.factor(values, &self.deadline));
        self.fallen_back = factorisation.is_none();
        self.spell = self.spell.saturating_sub(1);
        factorisation.unwrap_or_else(|| {
            self.general.get_or_insert_with(|| General::new(&self.structure)).factor(values)
        })
    }

    /// Overwrites `right_side` with the solution, and says whether that worked.
    pub fn solve(&mut self, right_side: &mut [f64]) -> bool {
        match (&mut self.stagewise, &mut self.general) {
            (_, Some(general)) if self.fallen_back => general.solve(right_side),
            (Some(stagewise), _) => {
                stagewise.solve(right_side);
                true
            }
            _ => false,
        }
    }

    /// Makes the next factorisation more careful, if it can be.
    pub fn improve(&mut self) -> bool {
        if self.fallen_back {
            self.spell = self.spell.max(1);
            return self.general.as_mut().is_some_and(General::improve);
        }
        if !self.is_small {
            return false;
        }
        self.spell = self.next_spell;
        self.next_spell = self.next_spell.saturating_mul(2);
        true
    }
}
