//! The `[labels]` table.

use rustc_hash::FxHashSet;

use super::Builder;
use super::clauses::{BareWords, Pick};
use super::context::Lowered;
use super::names::NameKind;
use super::schema::{check_fields, expect_text};
use crate::model::document::{Entry, Key, Subscript, Value};
use crate::model::error::printable;
use crate::model::{Glossary, closest};

/// The characters of a text or a unit.
const LABEL_LENGTH: usize = 120;

/// The tables whose keys can be labelled, though no expression can use them as it does a name.
const TITLED_TABLES: [&str; 4] = ["sets", "constraints", "outputs", "policies"];

impl<'a> Builder<'a> {
    pub(super) fn read_glossary(&mut self) -> Glossary {
        let mut glossary = Glossary::default();
        for kind in [NameKind::State, NameKind::Control, NameKind::Definition] {
            for name in self.names.of_kind(kind) {
                let sets = self.names[name].sets.iter().map(|&set| self.sets[set].set.clone());
                glossary.sets.insert(self.names[name].name.to_owned(), sets.collect());
            }
        }
        let titles = self.titles();
        for entry in self.sections.table("labels") {
            self.read_entry(entry, &titles, &mut glossary).ok();
        }
        glossary
    }

    fn read_entry(
        &mut self,
        entry: &'a Entry,
        titles: &FxHashSet<&str>,
        glossary: &mut Glossary,
    ) -> Lowered<()> {
        let (text, unit) = if entry.value.as_str().is_some() {
            (Some(&entry.value), None)
        } else {
            let example = "ICU = { text = \"In intensive care\", unit = \"beds\" }";
            check_fields(entry, &["text", "unit"], example, &mut self.findings)?;
            (entry.value.get("text"), entry.value.get("unit"))
        };
        let name = self.labelled_name(entry, titles)?;
        for (value, labels) in [(text, &mut glossary.texts), (unit, &mut glossary.units)] {
            labels.extend(self.words(value)?.map(|words| (name.clone(), words)));
        }
        Ok(())
    }

    /// Sentences set what stands between backticks as code, so a label has none.
    fn words(&mut self, value: Option<&Value>) -> Lowered<Option<String>> {
        let text = value.map(|value| expect_text(value, &mut self.findings)).transpose()?;
        let words = text.map(|text| printable(text.trim(), LABEL_LENGTH).replace('`', "'"));
        Ok(words.filter(|words| !words.is_empty()))
    }

    /// What a key labels, spelt as in results: `S` for `S` or `S[a]`, and `S[child]` for `S['child']`.
    fn labelled_name(&mut self, entry: &'a Entry, titles: &FxHashSet<&str>) -> Lowered<String> {
        let key = self.key_of(entry)?;
        let Some(name) = self.names.find(key.name).filter(|&name| self.names[name].size > 0) else {
            if !titles.contains(key.name) {
                self.warn_of_unknown(entry, key.name, titles);
            }
            let labels = key.subscripts.iter().map(|subscript| match *subscript {
                Subscript::Label(label) => Some(label),
                _ => None,
            });
            return Ok(spelt(key.name, labels.collect()));
        };
        let mut clauses = Vec::new();
        self.add_clause(&mut clauses, name, (entry, &key), None, BareWords::Indices)?;
        let labels = clauses[0].picks.iter().zip(&self.names[name].sets).map(|(pick, &set)| match *pick {
            Pick::One(position) => Some(self.sets[set].get(position)),
            Pick::Each { .. } => None,
        });
        Ok(spelt(self.names[name].name, labels.collect()))
    }

    fn warn_of_unknown(&mut self, entry: &Entry, name: &str, titles: &FxHashSet<&str>) {
        let known = self.names.iter().map(|declaration| declaration.name).chain(titles.iter().copied());
        let help = closest(name, known).map(|meant| format!("; did you mean `{meant}`?"));
        self.findings.warn(entry.place, format!("there is no `{name}` to label{}", help.unwrap_or_default()));
    }

    /// All that can be labelled besides the declared names.
    fn titles(&self) -> FxHashSet<&'a str> {
        let sections = self.sections;
        let staged = sections.in_stages("constraints").map(|(_, entry)| entry);
        let observed = sections.field("fit", "observations").and_then(Value::as_table).unwrap_or_default();
        let entries =
            TITLED_TABLES.iter().flat_map(|table| sections.table(table)).chain(staged).chain(observed);
        let stages = sections.stages.iter().filter_map(|stage| stage.get("name")?.as_str());
        let keys = entries.filter_map(|entry| Some(Key::parse(&entry.key)?.name));
        keys.chain(stages).chain(["objective", "none"]).collect()
    }
}

/// An element's name, or the family's if a subscript is no label.
fn spelt(family: &str, labels: Option<Vec<&str>>) -> String {
    match labels {
        Some(labels) if !labels.is_empty() => format!("{family}[{}]", labels.join(",")),
        _ => family.to_owned(),
    }
}
