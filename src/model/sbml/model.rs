//! What an SBML file says, under the names that the problem file will use.

use std::ops::Range;

use indexmap::IndexMap;

use super::math::{Expander, Math};

#[derive(Default)]
pub struct Model {
    pub title: String,
    /// Where the file says that the model is described.
    pub references: Vec<String>,
    pub time_unit: Option<&'static str>,
    /// Species, compartments, parameters, and the rates of the reactions.
    pub quantities: IndexMap<String, Quantity>,
    pub reactions: Vec<Reaction>,
    pub events: Vec<Event>,
    pub warnings: Vec<String>,
    pub expander: Expander,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    /// A species that reactions change.
    Species,
    /// A species that they do not.
    Boundary,
    Rate,
    #[default]
    Other,
}

#[derive(Default)]
pub struct Quantity {
    pub kind: Kind,
    /// Its name for people, if that says more than its id.
    pub label: Option<String>,
    pub initial: Option<Math>,
    /// Its value at all times.
    pub formula: Option<Math>,
    pub derivative: Option<Math>,
    /// The compartment of a species that is a concentration.
    pub volume: Option<String>,
    /// The parameter that converts a reaction's extent to an amount of a species.
    pub conversion: Option<String>,
    pub span: Range<usize>,
}

impl Quantity {
    pub fn is_species(&self) -> bool {
        matches!(self.kind, Kind::Species | Kind::Boundary)
    }

    /// The formulas that say what it is. A formula for all times covers the start too.
    pub fn formulas(&self) -> impl Iterator<Item = &Math> {
        self.formula.as_ref().or(self.initial.as_ref()).into_iter().chain(&self.derivative)
    }
}

pub struct Reaction {
    /// The quantity that is its rate.
    pub id: String,
    /// The net gain of each species that it changes.
    pub gains: IndexMap<String, Math>,
}

pub struct Event {
    pub name: String,
    pub trigger: Math,
    /// Whether the trigger counts as true before the start.
    pub was_true: bool,
    pub delay: Math,
    /// Whether its values are taken after the delay.
    pub takes_values_late: bool,
    /// Whether it happens even if the trigger turns false during the delay.
    pub is_persistent: bool,
    pub priority: Math,
    pub assignments: Vec<(String, Math)>,
    pub span: Range<usize>,
}

impl Event {
    pub fn formulas(&self) -> impl Iterator<Item = &Math> {
        [&self.trigger, &self.delay, &self.priority]
            .into_iter()
            .chain(self.assignments.iter().map(|(_, value)| value))
    }
}

impl Model {
    /// `wanted`, with as many `_` after it as make it a new name.
    pub fn fresh_name(&self, mut wanted: String) -> String {
        while self.quantities.contains_key(&wanted) {
            wanted.push('_');
        }
        wanted
    }

    /// `math` in numbers and the time, with each quantity as it is at the start.
    pub fn in_numbers(&self, math: &Math) -> Math {
        let at_start =
            |id: &str| Some(self.in_numbers(self.quantities.get(id)?.formulas().next()?).value(0.0));
        self.expander.expand(math, &|id| at_start(id).map(Math::Number))
    }
}
