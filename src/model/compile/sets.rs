//! The `[sets]` table, and the elements of what is indexed over its sets.

use std::borrow::Cow;
use std::ops::Index;

use indexmap::IndexMap;

use super::Builder;
use super::context::{Context, Lowered, Role, Stop};
use super::tables::file_of;
use crate::expr::{canonical, is_name};
use crate::model::data::Labels;
use crate::model::document::{Entry, Place, Value};
use crate::model::limits::{MAX_ELEMENTS, MAX_NAME_LENGTH, MAX_SET_SIZE};
use crate::model::spelling::suggest;

#[derive(Default)]
pub struct Sets<'a> {
    /// `None` for a set whose entry has a mistake.
    positions: IndexMap<Cow<'a, str>, Option<usize>>,
    labels: Vec<Labels>,
    /// Whether each was given as a count, and not as a list.
    counted: Vec<bool>,
}

impl Index<usize> for Sets<'_> {
    type Output = Labels;

    fn index(&self, set: usize) -> &Labels {
        &self.labels[set]
    }
}

impl Sets<'_> {
    pub fn contains(&self, name: &str) -> bool {
        self.positions.contains_key(&*canonical(name))
    }

    /// The labels of the set called `name`; 0 if there is none.
    pub fn count_of(&self, name: &str) -> usize {
        self.positions.get(&*canonical(name)).copied().flatten().map_or(0, |set| self[set].count())
    }

    /// A counted set is part of no other, or `patch = 2` would pass for part of `age = 5`.
    pub fn is_counted(&self, set: usize) -> bool {
        self.counted[set]
    }

    /// Whether an index over `set` may stand for one over `whole`.
    pub fn is_part_of(&self, set: usize, whole: usize) -> bool {
        set == whole
            || (!self.counted[set] && self[set].iter().all(|label| self[whole].position(label).is_some()))
    }

    /// The number of elements over `sets`.
    pub fn size(&self, sets: &[usize]) -> usize {
        sets.iter().fold(1, |size: usize, &set| size.saturating_mul(self[set].count()))
    }

    /// The position of `element` in each of `sets`; the last varies fastest.
    pub fn coordinates(&self, sets: &[usize], mut element: usize) -> Vec<usize> {
        let mut coordinates = vec![0; sets.len()];
        for (coordinate, &set) in coordinates.iter_mut().zip(sets).rev() {
            *coordinate = element % self[set].count();
            element /= self[set].count();
        }
        coordinates
    }

    /// `beta`, `S[child]` or `C[child,adult]`.
    pub fn element_name(&self, name: &str, sets: &[usize], element: usize) -> String {
        let coordinates = self.coordinates(sets, element);
        let labels: Vec<&str> =
            sets.iter().zip(coordinates).map(|(&set, position)| self[set].get(position)).collect();
        if labels.is_empty() { name.to_owned() } else { format!("{name}[{}]", labels.join(",")) }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn declare_sets(&mut self) {
        for entry in self.sections.table("sets") {
            let labels = self.read_set(entry).ok();
            let position = labels.is_some().then_some(self.sets.labels.len());
            self.sets.positions.insert(canonical(entry.key.trim()), position);
            self.sets
                .counted
                .extend(position.map(|_| entry.value.as_list().is_none() && file_of(&entry.value).is_none()));
            self.sets.labels.extend(labels);
        }
    }

    pub(super) fn find_set(&mut self, name: &str, place: Place) -> Lowered<usize> {
        if let Some(position) = self.sets.positions.get(&*canonical(name)) {
            return position.ok_or(Stop::Failed);
        }
        if self.sections.is_misspelt("sets") {
            return Err(Stop::Failed);
        }
        let help = || Some(suggest(name, "sets", self.sets.positions.keys().map(AsRef::as_ref)));
        Err(self.findings.error_with_search(place, format!("unknown set `{name}`"), help))
    }

    pub(super) fn find_label(&mut self, label: &str, set: usize, place: Place) -> Lowered<usize> {
        let labels = &self.sets[set];
        labels.position(label).ok_or_else(|| {
            let message = format!("`{label}` is not a label of the set `{}`", labels.set);
            self.findings.error_with_search(place, message, || Some(suggest(label, "labels", labels.iter())))
        })
    }

    fn read_set(&mut self, entry: &'a Entry) -> Lowered<Labels> {
        let (name, place) = (entry.key.trim(), entry.value.place);
        if !is_name(name) {
            return Err(self.findings.error_with(
                entry.place,
                format!("`{name}` is not a name"),
                "use letters, digits and `_`",
            ));
        }
        let from_file = file_of(&entry.value).map(|_| self.labels_of_file(name, &entry.value)).transpose()?;
        let count = match from_file.as_ref().map(Vec::len).or(entry.value.as_list().map(<[_]>::len)) {
            Some(count) => count as f64,
            None => self.number(&entry.value, &Context::plain(&Role::CONSTANT))?,
        };
        if count < 1.0 || count.is_finite() && count.fract() != 0.0 {
            let help = "give a list of labels, or how many there are";
            return Err(self.findings.error_with(
                place,
                format!("the set `{name}` cannot have {count} labels"),
                help,
            ));
        }
        let so_far: usize = self.sets.labels.iter().map(Labels::count).sum();
        if count > MAX_SET_SIZE as f64
            || so_far + count as usize > MAX_ELEMENTS
            || self.sets.labels.len() >= MAX_SET_SIZE
        {
            let message = format!(
                "`{name}` is too large: the limit is {MAX_SET_SIZE} labels a set, and {MAX_ELEMENTS} in all"
            );
            return Err(self.findings.error(place, message));
        }
        if let Some(labels) = from_file {
            return Ok(Labels::new(name, labels));
        }
        let Some(items) = entry.value.as_list() else {
            return Ok(Labels::new(name, (1..=count as usize).map(|label| label.to_string())));
        };
        let labels =
            Labels::new(name, items.iter().map(|item| self.read_label(item)).collect::<Lowered<Vec<_>>>()?);
        let is_repeat = |&(position, item): &(usize, &Value)| {
            item.as_label().and_then(|label| labels.position(&label)) != Some(position)
        };
        match items.iter().enumerate().find(is_repeat) {
            Some((_, item)) => {
                Err(self.findings.error(item.place, format!("the set `{name}` has this label twice")))
            }
            None => Ok(labels),
        }
    }

    fn read_label(&mut self, item: &Value) -> Lowered<String> {
        let is_fit = |label: &String| {
            (1..=MAX_NAME_LENGTH).contains(&label.chars().count()) && !label.contains(char::is_control)
        };
        let message = || format!("a label is a number, or one line of 1 to {MAX_NAME_LENGTH} characters");
        item.as_label().filter(is_fit).ok_or_else(|| self.findings.error(item.place, message()))
    }
}
