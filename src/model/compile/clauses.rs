//! Which entry speaks for an element: `"S[a]"` covers all of `S`, and `"S['old']"` overrides it for one.

use std::borrow::Cow;

use super::Builder;
use super::context::{Context, Index, Lowered, Role};
use super::names::Element;
use super::sets::Sets;
use crate::expr::{canonical, is_name};
use crate::model::document::{Entry, Key, Place, Subscript, Value};
use crate::model::limits::MAX_NESTING;
use crate::model::spelling::closest;

/// How many clauses can be searched for the cost of lowering one term.
pub const CLAUSES_A_TERM: usize = 64;

/// An entry, and the elements and the stage that it covers.
#[derive(Clone)]
pub struct Clause<'a> {
    pub entry: &'a Entry,
    /// For each set of the name.
    pub picks: Vec<Pick<'a>>,
    /// None for all stages.
    pub stage: Option<usize>,
}

#[derive(Clone)]
pub enum Pick<'a> {
    /// Every label of a set, which may be a part of the name's own.
    Each { index: Option<Cow<'a, str>>, set: usize },
    /// The label at this position.
    One(usize),
}

/// How a key's subscript is read when it is a bare word, and no set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BareWords {
    Labels,
    Indices,
}

/// The value that holds for one element, and the context to lower it in.
pub struct Choice<'a> {
    pub clause: usize,
    pub value: &'a Value,
    pub context: Context<'a>,
}

/// What to look for among the clauses of a name.
#[derive(Clone, Copy)]
pub struct Query {
    pub name: usize,
    pub element: usize,
    pub stage: Option<usize>,
    /// A key of the clause's table, or none for the whole value.
    pub field: Option<&'static str>,
    pub role: &'static Role,
}

impl<'a> Clause<'a> {
    /// Clauses are kept in this order, so that the last to cover an element is the one that holds.
    fn rank(&self, sets: &Sets<'_>) -> impl Ord + use<> {
        let setting = match self.entry.place {
            Place::Setting(position) => Some(position),
            Place::File { .. } => None,
        };
        let breadth = self.picks.iter().fold(1, |breadth: usize, pick| match pick {
            Pick::Each { set, .. } => breadth.saturating_mul(sets[*set].count()),
            Pick::One(_) => breadth,
        });
        (self.stage, setting, std::cmp::Reverse(breadth))
    }

    fn covers_the_same(&self, other: &Self) -> bool {
        self.picks.iter().zip(&other.picks).all(|picks| match picks {
            (Pick::Each { set, .. }, Pick::Each { set: other, .. }) | (Pick::One(set), Pick::One(other)) => {
                set == other
            }
            _ => false,
        })
    }

    /// The indices of the key at the element with these `coordinates` in `own` sets, if it is covered.
    pub fn indices(&self, sets: &Sets<'_>, own: &[usize], coordinates: &[usize]) -> Option<Vec<Index<'a>>> {
        let mut indices = Vec::new();
        for (pick, (&own, &coordinate)) in self.picks.iter().zip(own.iter().zip(coordinates)) {
            match pick {
                Pick::One(position) if *position == coordinate => {}
                Pick::One(_) => return None,
                Pick::Each { index, set } => {
                    let position = if *set == own {
                        coordinate
                    } else {
                        sets[*set].position(sets[own].get(coordinate))?
                    };
                    indices.push(Index { name: index.clone(), set: *set, position });
                }
            }
        }
        Some(indices)
    }
}

impl<'a> Builder<'a> {
    pub(super) fn key_of(&mut self, entry: &'a Entry) -> Lowered<Key<'a>> {
        Key::parse(&entry.key).filter(|key| key.subscripts.len() <= MAX_NESTING).ok_or_else(|| {
            let help = "a key is a name, as in `beta`, or a name with its sets, as in `\"foi[a in age]\"`";
            self.findings.error_with(entry.place, format!("`{}` is not a valid key", entry.key), help)
        })
    }

    /// The clause of a key that introduces its own sets, and those sets.
    pub(super) fn declaring_clause(
        &mut self,
        entry: &'a Entry,
        key: &Key<'a>,
    ) -> Lowered<(Clause<'a>, Vec<usize>)> {
        let (mut picks, mut sets) = (Vec::new(), Vec::new());
        for subscript in &key.subscripts {
            let (index, set) = match *subscript {
                Subscript::Bound { index, set } => (Some(index), set),
                Subscript::Word(set) if self.sets.contains(set) || set.len() > 1 => (
                    key.subscripts.iter().filter(|other| *other == subscript).nth(1).is_none().then_some(set),
                    set,
                ),
                Subscript::Word(word) | Subscript::Label(word) => {
                    let help = format!("declare `{0}` over a set, as in `\"{0}[a in age]\"`", key.name);
                    return Err(self.findings.error_with(
                        entry.place,
                        format!("`{word}` is not a set"),
                        help,
                    ));
                }
            };
            let set = self.find_set(set, entry.place)?;
            picks.push(Pick::Each { index: index.map(canonical), set });
            sets.push(set);
        }
        self.check_index_names(entry, &picks)?;
        Ok((Clause { entry, picks, stage: None }, sets))
    }

    /// Adds to `clauses` that of a key which refers to the declared `name`. A key without
    /// subscripts covers every element, with the indices of the first clause.
    pub(super) fn add_clause(
        &mut self,
        clauses: &mut Vec<Clause<'a>>,
        name: usize,
        (entry, key): (&'a Entry, &Key<'a>),
        stage: Option<usize>,
        words: BareWords,
    ) -> Lowered<()> {
        let own = self.names[name].sets.clone();
        let picks = if key.subscripts.is_empty() {
            let is_whole = |clause: &&Clause<'_>| {
                clause
                    .picks
                    .iter()
                    .zip(&own)
                    .all(|pair| matches!(pair, (Pick::Each { set, .. }, own) if set == own))
            };
            let model = clauses.iter().chain(&self.names[name].clauses).find(is_whole);
            model.map(|clause| clause.picks.clone()).unwrap_or_default()
        } else if key.subscripts.len() == own.len() {
            let picks = key
                .subscripts
                .iter()
                .zip(own)
                .map(|(subscript, set)| self.pick(subscript, set, words, entry.place));
            picks.collect::<Lowered<_>>()?
        } else {
            return Err(self.wrong_index_count(name, key.subscripts.len(), entry.place));
        };
        self.check_index_names(entry, &picks)?;
        self.spend(clauses.len() / CLAUSES_A_TERM, entry.place)?;
        let clause = Clause { entry, picks, stage };
        let rank = clause.rank(&self.sets);
        let position = clauses.partition_point(|other| other.rank(&self.sets) <= rank);
        let peers = clauses.partition_point(|other| other.rank(&self.sets) < rank)..position;
        if let Some(earlier) = clauses[peers].iter().find(|other| other.covers_the_same(&clause)) {
            let message = format!("`{}` says again what `{}` says", entry.key, earlier.entry.key);
            let help =
                format!("remove one; to single out an element, quote its label: `{}['label']`", key.name);
            return Err(self.findings.error_with(entry.place, message, help));
        }
        clauses.insert(position, clause);
        Ok(())
    }

    pub(super) fn pick(
        &mut self,
        subscript: &Subscript<'a>,
        own: usize,
        words: BareWords,
        place: Place,
    ) -> Lowered<Pick<'a>> {
        let is_index = |word: &str| words == BareWords::Indices && is_name(word);
        let is_label = |word| self.sets[own].position(word).is_some();
        let (index, set) = match *subscript {
            Subscript::Bound { index, set } => (index, self.find_set(set, place)?),
            // In an equation a single letter is an index, even if a set or a label is called that.
            Subscript::Word(word) if is_index(word) && word.chars().count() == 1 => (word, own),
            Subscript::Word(word) if !is_label(word) && self.sets.contains(word) => {
                (word, self.find_set(word, place)?)
            }
            Subscript::Word(word) if !is_label(word) && is_index(word) => (word, own),
            Subscript::Word(label) | Subscript::Label(label) => {
                return self.find_label(label, own, place).map(Pick::One);
            }
        };
        if matches!(subscript, Subscript::Word(_)) && !self.sets.contains(index) {
            self.warn_if_like_a_label(index, own, place)?;
        }
        if !self.sets.is_part_of(set, own) {
            let message = format!(
                "this subscript must run over `{}`, not `{}`",
                self.sets[own].set, self.sets[set].set
            );
            return Err(self.findings.error(place, message));
        }
        Ok(Pick::Each { index: Some(canonical(index)), set })
    }

    /// A label that is taken for an index would silently cover every element.
    fn warn_if_like_a_label(&mut self, index: &str, set: usize, place: Place) -> Lowered<()> {
        self.spend(self.sets[set].count() / 8, place)?;
        let labels = &self.sets[set];
        let same = labels.position(index).map(|_| index);
        if let Some(label) = same.or_else(|| closest(index, labels.iter().filter(|_| index.len() > 2))) {
            let message =
                format!("`{index}` is an index over the whole set here; the label alone is `'{label}'`");
            self.findings.warn(place, message);
        }
        Ok(())
    }

    fn check_index_names(&mut self, entry: &Entry, picks: &[Pick<'_>]) -> Lowered<()> {
        let mut seen = Vec::new();
        for pick in picks {
            let Pick::Each { index: Some(index), .. } = pick else { continue };
            if !is_name(index) {
                return Err(self.findings.error(entry.place, format!("`{index}` cannot name an index")));
            } else if seen.contains(&index) && !self.sets.contains(index) {
                return Err(self.findings.error_with(
                    entry.place,
                    format!("the index `{index}` is used twice"),
                    "give each its own name",
                ));
            }
            seen.push(index);
        }
        Ok(())
    }

    /// The last of `clauses` that answers `query`.
    pub(super) fn choose_among(&self, clauses: &[Clause<'a>], query: Query) -> Option<Choice<'a>> {
        let own = &self.names[query.name].sets;
        let coordinates = self.sets.coordinates(own, query.element);
        let applicable = clauses
            .iter()
            .enumerate()
            .filter(|(_, clause)| clause.stage.is_none() || clause.stage == query.stage);
        applicable.rev().find_map(|(position, clause)| {
            let indices = clause.indices(&self.sets, own, &coordinates)?;
            let value =
                query.field.map_or(Some(&clause.entry.value), |field| clause.entry.value.get(field))?;
            let context = Context { role: query.role, stage: query.stage, indices, overriding: None };
            Some(Choice { clause: position, value, context })
        })
    }

    /// Counts one search through the clauses of `name`.
    pub(super) fn spend_search(&mut self, name: usize, place: Place) -> Lowered<()> {
        self.spend(1 + self.names[name].clauses.len() / CLAUSES_A_TERM, place)
    }

    /// The value of one `field` of an element, from the table that declares it or a stage's override.
    pub(super) fn field(
        &self,
        (name, element): Element,
        field: &'static str,
        stage: Option<usize>,
        role: &'static Role,
    ) -> Option<Choice<'a>> {
        self.choose_among(&self.names[name].clauses, Query { name, element, stage, field: Some(field), role })
    }
}
