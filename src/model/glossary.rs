//! What plots and reports call the problem's names.

use rustc_hash::FxHashMap;

/// The `[labels]` table. An element without an entry of its own has that of its family.
#[derive(Clone, Debug, Default)]
pub struct Glossary {
    pub(super) texts: FxHashMap<String, String>,
    pub(super) units: FxHashMap<String, String>,
    /// For each indexed state and control, the names of its sets.
    pub(super) sets: FxHashMap<String, Vec<String>>,
}

/// `S` and `child` for the element `S[child]` and for its bound `S[child].max`; `None` for a name without an index.
pub fn split_element(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once(']')?.0.split_once('[')
}

/// Whether two names are elements of one indexed name.
pub fn are_of_a_family(one: &str, other: &str) -> bool {
    split_element(one).zip(split_element(other)).is_some_and(|(one, other)| one.0 == other.0)
}

impl Glossary {
    /// The text that the file gives `name`: for an element, `Susceptible, child`.
    pub fn label(&self, name: &str) -> Option<String> {
        self.texts.get(name).cloned().or_else(|| {
            let (family, element) = split_element(name)?;
            Some(format!("{}, {element}", self.texts.get(family)?))
        })
    }

    /// The label of `name`, or else the name itself.
    pub fn text(&self, name: &str) -> String {
        self.label(name).unwrap_or_else(|| name.to_owned())
    }

    pub fn unit(&self, name: &str) -> Option<&str> {
        self.units.get(name).or_else(|| self.units.get(split_element(name)?.0)).map(String::as_str)
    }

    /// What tells the element `name` from the rest of its family: its own text, or its labels.
    pub fn element<'a>(&'a self, name: &'a str) -> &'a str {
        let labels = split_element(name).map_or(name, |(_, labels)| labels);
        self.texts.get(name).map_or(labels, String::as_str)
    }

    /// What the elements of a state or control run over: `age`, or `region and age`.
    pub fn index(&self, family: &str) -> String {
        let sets = self.sets.get(family).into_iter().flatten();
        sets.map(|set| self.text(set)).collect::<Vec<_>>().join(" and ")
    }
}
