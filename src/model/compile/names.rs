//! The names that expressions can use.

use std::borrow::Cow;
use std::ops::{Index, IndexMut};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::clauses::Clause;
use crate::expr::canonical;
use crate::model::document::Place;

/// A name's position in [`Names`], and one of its elements.
pub type Element = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Parameter,
    Definition,
    Series,
    Variable,
    State,
    Control,
}

impl NameKind {
    pub const ALL: [Self; 6] =
        [Self::Parameter, Self::Definition, Self::Series, Self::Variable, Self::State, Self::Control];

    /// The table that declares names of this kind.
    pub fn table(self) -> &'static str {
        match self {
            Self::Parameter => "parameters",
            Self::Definition => "define",
            Self::Series => "series",
            Self::Variable => "variables",
            Self::State => "states",
            Self::Control => "controls",
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Parameter => "parameter",
            Self::Definition => "definition",
            Self::Series => "series",
            Self::Variable => "variable",
            Self::State => "state",
            Self::Control => "control",
        }
    }

    pub fn plural(self) -> &'static str {
        if self == Self::Definition { "definitions" } else { self.table() }
    }
}

pub struct Declaration<'a> {
    /// As the user spelt it.
    pub name: &'a str,
    pub place: Place,
    pub kind: NameKind,
    pub sets: Vec<usize>,
    /// The number of its elements; 0 if its key has a mistake.
    pub size: usize,
    /// The position of its first element among all of its kind.
    pub first: usize,
    /// What the file, the overrides and the stages say about it. Later clauses win.
    pub clauses: Vec<Clause<'a>>,
    /// Whether only stages define it.
    pub staged: bool,
    pub used: bool,
    /// Whether it is the name of a flow, which is a definition whose value is the flow's total.
    pub is_flow: bool,
}

/// The declarations, by canonical name and by position.
#[derive(Default)]
pub struct Names<'a> {
    declarations: IndexMap<Cow<'a, str>, Declaration<'a>, FxBuildHasher>,
    /// The elements declared so far, by kind. Definitions count as parameters.
    pub totals: [usize; NameKind::ALL.len()],
}

impl<'a> Names<'a> {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.declarations.get_index_of(&*canonical(name))
    }

    pub fn insert(&mut self, declaration: Declaration<'a>) -> usize {
        self.declarations.insert_full(canonical(declaration.name), declaration).0
    }

    pub fn iter(&self) -> impl Iterator<Item = &Declaration<'a>> {
        self.declarations.values()
    }

    /// The positions of the names of one kind that exist outside the stages, in the file's order.
    pub fn of_kind(&self, kind: NameKind) -> Vec<usize> {
        let mut found: Vec<usize> = (0..self.declarations.len())
            .filter(|&name| self[name].kind == kind && !self[name].staged)
            .collect();
        found.sort_by_key(|&name| self[name].place);
        found
    }

    /// Sets each declaration's `first`.
    pub fn number_elements(&mut self) {
        for kind in NameKind::ALL {
            let mut first = 0;
            for name in self.of_kind(kind) {
                self[name].first = first;
                first += self[name].size;
            }
        }
    }
}

impl<'a> Index<usize> for Names<'a> {
    type Output = Declaration<'a>;

    fn index(&self, name: usize) -> &Self::Output {
        &self.declarations[name]
    }
}

impl IndexMut<usize> for Names<'_> {
    fn index_mut(&mut self, name: usize) -> &mut Self::Output {
        &mut self.declarations[name]
    }
}
