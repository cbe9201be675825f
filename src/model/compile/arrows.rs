//! The key of a flow, such as `E[a, i] -> E[a, i + 1]`, and the pairs of states that it joins.

use std::borrow::Cow;

use super::Builder;
use super::clauses::{BareWords, Pick};
use super::context::{Context, Index, Lowered, Role};
use super::names::NameKind;
use crate::expr::{canonical, is_blank, is_name};
use crate::model::document::{Entry, Key, Place, Subscript};

const ARROWS: [&str; 4] = ["-->", "->", "→", "⟶"];

/// The label that a subscript picks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Axis {
    Label(usize),
    /// That of one of the route's indices, moved along the state's set.
    Index {
        index: usize,
        offset: isize,
    },
}

/// The source or the target of a flow.
#[derive(Clone, PartialEq, Eq)]
pub struct End {
    pub state: usize,
    axes: Vec<Axis>,
}

#[derive(Clone)]
pub struct Route<'a> {
    /// The source and the target; none for the outside.
    pub ends: [Option<End>; 2],
    /// The name of each index, in order of appearance.
    pub indices: Vec<Cow<'a, str>>,
    /// The set of each index.
    pub sets: Vec<usize>,
}

impl Route<'_> {
    pub fn is_same(&self, other: &Self) -> bool {
        self.ends == other.ends && self.sets == other.sets
    }
}

impl<'a> Builder<'a> {
    pub(super) fn read_route(&mut self, entry: &'a Entry) -> Lowered<Route<'a>> {
        let sides = ARROWS.iter().find_map(|arrow| entry.key.split_once(arrow));
        let sides = sides.map(|(from, to)| [from, to].map(|side| side.trim_matches(is_blank)));
        let keys = sides.filter(|sides| *sides != ["", ""]).and_then(|sides| {
            let keys = sides.map(|side| Key::parse(side).filter(|key| is_name(key.name)));
            keys.iter().zip(sides).all(|(key, side)| key.is_some() || side.is_empty()).then_some(keys)
        });
        let Some(keys) = keys else {
            let help =
                "a flow has one source and one target, in quotes: `\"S -> I\"`, `\"I ->\"` or `\"-> S\"`";
            return Err(self.findings.error_with(
                entry.place,
                format!("`{}` is not a flow", entry.key),
                help,
            ));
        };
        let mut route = Route { ends: [None, None], indices: Vec::new(), sets: Vec::new() };
        for (side, key) in keys.iter().enumerate() {
            route.ends[side] =
                key.as_ref().map(|key| self.read_end_of(&mut route, key, entry.place)).transpose()?;
        }
        if route.ends[0] == route.ends[1] {
            return Err(self.findings.error(entry.place, "this flow ends where it starts"));
        }
        Ok(route)
    }

    fn read_end_of(&mut self, route: &mut Route<'a>, key: &Key<'a>, place: Place) -> Lowered<End> {
        let state = self.find_of_kind(NameKind::State, key.name, place)?;
        let sets = self.names[state].sets.clone();
        if sets.len() != key.subscripts.len() {
            return Err(self.wrong_index_count(state, key.subscripts.len(), place));
        }
        let axes = key
            .subscripts
            .iter()
            .zip(sets)
            .map(|(subscript, set)| self.read_axis(route, subscript, set, place));
        Ok(End { state, axes: axes.collect::<Lowered<_>>()? })
    }

    fn read_axis(
        &mut self,
        route: &mut Route<'a>,
        subscript: &Subscript<'a>,
        own: usize,
        place: Place,
    ) -> Lowered<Axis> {
        let (subscript, offset) = match *subscript {
            Subscript::Word(word) if self.sets[own].position(word).is_none() => {
                let (word, offset) = split_offset(word);
                (Subscript::Word(word), offset)
            }
            _ => (subscript.clone(), 0),
        };
        let known = |word: &str| route.indices.iter().position(|index| *index == canonical(word));
        let index = match subscript {
            Subscript::Word(word) if self.is_size_of(word, own) => {
                let last = self.sets[own].count() as isize + offset;
                return self.find_label(&last.to_string(), own, place).map(Axis::Label);
            }
            Subscript::Word(word) | Subscript::Bound { index: word, .. } => known(word),
            Subscript::Label(_) => None,
        };
        if let Some(index) = index {
            let (name, set) = (&route.indices[index], route.sets[index]);
            if !self.sets.is_part_of(set, own) {
                let (set, own) = (&self.sets[set].set, &self.sets[own].set);
                let message =
                    format!("the index `{name}` runs over `{set}`, but the target's is over `{own}`");
                return Err(self.findings.error_with(
                    place,
                    message,
                    "give the target's index a name of its own",
                ));
            }
            return Ok(Axis::Index { index, offset });
        }
        match self.pick(&subscript, own, BareWords::Indices, place)? {
            Pick::One(_) if offset != 0 => Err(self.findings.error(place, "only an index can be added to")),
            Pick::One(position) => Ok(Axis::Label(position)),
            Pick::Each { index, set } => {
                route.indices.push(index.unwrap_or_default());
                route.sets.push(set);
                Ok(Axis::Index { index: route.sets.len() - 1, offset })
            }
        }
    }

    /// Whether `word` is the parameter that counts the labels of `set`, as `n` is in `step = "n"`.
    fn is_size_of(&self, word: &str, set: usize) -> bool {
        self.sections.field("sets", &self.sets[set].set).and_then(|size| size.as_str()).map(str::trim)
            == Some(word)
    }

    /// The context of the `element`th combination of a route's indices.
    pub(super) fn context_on(
        &self,
        route: &Route<'a>,
        element: usize,
        stage: Option<usize>,
        role: &'static Role,
    ) -> Context<'a> {
        let positions = self.sets.coordinates(&route.sets, element);
        let index = |((name, &set), position): ((&Cow<'a, str>, &usize), usize)| Index {
            name: Some(name.clone()),
            set,
            position,
        };
        let indices = route.indices.iter().zip(&route.sets).zip(positions).map(index).collect();
        Context { stage, indices, ..Context::plain(role) }
    }

    /// The positions among all states of the source and the target at `indices`. There is no flow
    /// if they are one, or if either lies past the end of its set.
    pub(super) fn joined_states(
        &self,
        route: &Route<'a>,
        indices: &[Index<'a>],
    ) -> Option<[Option<usize>; 2]> {
        let mut states = [None, None];
        for (state, end) in states.iter_mut().zip(&route.ends) {
            let Some(end) = end else { continue };
            let (declaration, mut element) = (&self.names[end.state], 0);
            for (axis, &own) in end.axes.iter().zip(&declaration.sets) {
                let labels = &self.sets[own];
                let position = match *axis {
                    Axis::Label(position) => position,
                    Axis::Index { index, offset } => {
                        let Index { set, position, .. } = indices[index];
                        let position = if set == own {
                            position
                        } else {
                            labels.position(self.sets[set].get(position))?
                        };
                        position.checked_add_signed(offset).filter(|&moved| moved < labels.count())?
                    }
                };
                element = element * labels.count() + position;
            }
            *state = Some(declaration.first + element);
        }
        (states[0] != states[1]).then_some(states)
    }
}

/// `i + 1` as `i` and 1.
fn split_offset(word: &str) -> (&str, isize) {
    let split = || {
        let (name, offset) = word.split_at(word.find(['+', '-'])?);
        let offset: i32 = offset.replace(is_blank, "").parse().ok()?;
        Some((name.trim_matches(is_blank), offset as isize)).filter(|(name, _)| is_name(name))
    };
    split().unwrap_or((word, 0))
}
