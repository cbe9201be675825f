//! Where the file has expressions that jump, and whether a solve can take them.
//!
//! One that jumps with a state has no derivative to tell the optimiser of the jump, so its optimum
//! would be wrong without a sign of it.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::findings::Findings;
use crate::expr::{Expr, Symbol};
use crate::model::document::Place;
use crate::model::events::{self, TooManyChanges};
use crate::model::limits::MAX_INTERVALS;
use crate::model::{Diagnostic, Problem};

#[derive(Default)]
pub struct Switches {
    /// The place of each comparison, `floor` and `sign`, or of the `if` around it.
    places: IndexMap<Expr, Place, FxBuildHasher>,
    /// What to write instead at a place.
    help: FxHashMap<Place, String>,
    /// The nodes that are conditions.
    pub truths: FxHashSet<Expr>,
}

impl Switches {
    pub fn count(&self) -> usize {
        self.places.len()
    }

    pub fn note(&mut self, switch: Expr, place: Place) {
        self.places.entry(switch).or_insert(place);
    }

    /// Gives `copy` the place of `original`, if that is a switch.
    pub fn inherit(&mut self, copy: Expr, original: Expr) {
        if let Some(&place) = self.places.get(&original) {
            self.note(copy, place);
        }
    }

    /// Moves to `place` the switches from `first` on that have no help yet.
    pub fn blame(&mut self, first: usize, place: Place, help: impl FnOnce() -> String) {
        for earlier in self.places[first..].values_mut().filter(|earlier| !self.help.contains_key(earlier)) {
            *earlier = place;
        }
        self.help.entry(place).or_insert_with(help);
    }

    /// An error for each switch that decides the optimum, and depends on what a solve chooses.
    pub fn obstacles(&self, problem: &Problem, findings: &Findings<'_>) -> Vec<Diagnostic> {
        if self.help.is_empty() {
            return Vec::new();
        }
        let roots = problem.decisive_exprs();
        let mut found = std::collections::BTreeMap::new();
        for switch in problem.graph.reachable(&roots) {
            let Some(&place) = self.places.get(&switch).filter(|place| !found.contains_key(*place)) else {
                continue;
            };
            if let Some(chosen) =
                problem.graph.symbols(&[switch]).into_iter().find_map(|symbol| describe(problem, symbol))
            {
                let message = format!("this jumps with {chosen}, which can be simulated but not solved for");
                found.insert(place, findings.diagnostic(place, message, self.help.get(&place).cloned()));
            }
        }
        found.into_values().collect()
    }

    /// Finds when the expressions of time change.
    pub fn locate(&self, problem: &mut Problem, findings: &mut Findings<'_>) {
        let Err(TooManyChanges(switch)) = events::locate(problem) else { return };
        let message = format!("this changes too often to follow; the limit is {MAX_INTERVALS} times in all");
        let help = "use its mean value over a period";
        match self.places.get(&switch) {
            Some(&place) => findings.error_with(place, message, help),
            None => findings.omission(&message, help),
        };
    }
}

/// `symbol` in words, if a solve chooses it from a continuum.
fn describe(problem: &Problem, symbol: Symbol) -> Option<String> {
    Some(match symbol {
        Symbol::Control(index) if problem.levels_of(index).is_some() => return None,
        Symbol::Lag(_) => "a delayed state or control".to_owned(),
        Symbol::Time | Symbol::Series(_) | Symbol::Parameter(_) => return None,
        Symbol::State(index) => format!("the state `{}`", problem.states[index].name),
        Symbol::Control(index) => format!("the control `{}`", problem.controls[index].name),
        Symbol::Variable(index) => format!("the variable `{}`", problem.variables[index].name),
        _ => "the course of the states".to_owned(),
    })
}
