//! Declares every name of the file, before any expression is lowered.

use super::Builder;
use super::clauses::{BareWords, Clause, Pick};
use super::context::{Lowered, Stop};
use super::names::{Declaration, Element, NameKind};
use super::schema::check_fields;
use super::series::SERIES_KEYS;
use crate::expr::{canonical, is_name};
use crate::model::document::{Entry, Key, Place, Subscript};
use crate::model::limits::{MAX_ELEMENTS, MAX_NAME_LENGTH, MAX_OF_A_KIND};
use crate::model::spelling::suggest;

impl<'a> Builder<'a> {
    pub(super) fn declare_all(&mut self, settings: &'a [Entry]) {
        // The size of a set may use parameters without indices, so those come first.
        let is_scalar = |entry: &&Entry| !entry.key.contains('[');
        self.declare_table(NameKind::Parameter, self.sections.table("parameters").iter().filter(is_scalar));
        let (early, late): (Vec<_>, Vec<_>) =
            settings.iter().partition(|entry| self.names.find(entry.key.trim()).is_some());
        self.apply_settings(early);
        self.declare_sets();
        for kind in NameKind::ALL {
            let entries = self.sections.table(kind.table()).iter();
            self.declare_table(
                kind,
                entries.filter(|entry| kind != NameKind::Parameter || !is_scalar(entry)),
            );
        }
        self.declare_flows();
        self.apply_settings(late);
        self.apply_stage_overrides();
        self.names.number_elements();
    }

    fn declare_table(&mut self, kind: NameKind, entries: impl Iterator<Item = &'a Entry>) {
        let mut keyed: Vec<_> = entries.filter_map(|entry| Some((entry, self.key_of(entry).ok()?))).collect();
        // An entry for some elements refines the entry for all, wherever that stands.
        keyed.sort_by_key(|(_, key)| std::cmp::Reverse(self.breadth(key)));
        for (entry, key) in keyed {
            if let Some((known, example)) = fields_of(kind) {
                check_fields(entry, known, &format!("{} = {example}", key.name), &mut self.findings).ok();
            }
            match self.names.find(key.name) {
                Some(name)
                    if self.names[name].kind == kind
                        && !key.subscripts.is_empty()
                        && !self.names[name].sets.is_empty() =>
                {
                    self.refine(name, (entry, &key), None, BareWords::Labels).ok();
                }
                Some(name) => self.report_clash(name, entry.place),
                None => self.declare(kind, entry, &key, None),
            }
        }
    }

    /// How many elements `key` would declare; 0 if it names a label.
    fn breadth(&self, key: &Key<'_>) -> usize {
        let count = |subscript: &Subscript<'_>| match *subscript {
            Subscript::Word(set) | Subscript::Bound { set, .. } => self.sets.count_of(set),
            Subscript::Label(_) => 0,
        };
        key.subscripts.iter().map(count).fold(1, usize::saturating_mul)
    }

    /// Declares the name of `key`, which only `stage` defines if there is one. A name whose key
    /// has a mistake is declared with no elements, so that its uses raise no further errors.
    pub(super) fn declare(&mut self, kind: NameKind, entry: &'a Entry, key: &Key<'a>, stage: Option<usize>) {
        let (name, place, staged) = (key.name, entry.place, stage.is_some());
        let mut declaration = Declaration {
            name,
            place,
            kind,
            sets: Vec::new(),
            size: 0,
            first: 0,
            clauses: Vec::new(),
            staged,
            used: false,
            is_flow: false,
        };
        if let Ok((mut clause, sets)) =
            self.check_name(name, place).and_then(|()| self.declaring_clause(entry, key))
            && self.reserve(kind, self.sets.size(&sets), place).is_ok()
        {
            clause.stage = stage;
            declaration =
                Declaration { size: self.sets.size(&sets), sets, clauses: vec![clause], ..declaration };
        }
        self.names.insert(declaration);
    }

    /// Declares the `name` of the flow in `entry`, over the sets of its indices.
    pub(super) fn declare_flow(
        &mut self,
        name: &'a str,
        place: Place,
        entry: &'a Entry,
        sets: &[usize],
    ) -> Lowered<usize> {
        if let Some(other) = self.names.find(name) {
            self.report_clash(other, place);
            return Err(Stop::Failed);
        }
        let (kind, size) = (NameKind::Definition, self.sets.size(sets));
        self.check_name(name, place)?;
        self.reserve(kind, size, place)?;
        let picks = sets.iter().map(|&set| Pick::Each { index: None, set }).collect();
        let (sets, clauses) = (sets.to_vec(), vec![Clause { entry, picks, stage: None }]);
        let (first, staged, used, is_flow) = (0, false, true, true);
        Ok(self.names.insert(Declaration {
            name,
            place,
            kind,
            sets,
            size,
            first,
            clauses,
            staged,
            used,
            is_flow,
        }))
    }

    /// Adds a clause to a name that is already declared.
    pub(super) fn refine(
        &mut self,
        name: usize,
        keyed: (&'a Entry, &Key<'a>),
        stage: Option<usize>,
        words: BareWords,
    ) -> Lowered<()> {
        if self.names[name].size == 0 {
            return Err(Stop::Failed);
        }
        let mut clauses = std::mem::take(&mut self.names[name].clauses);
        let outcome = self.add_clause(&mut clauses, name, keyed, stage, words);
        self.names[name].clauses = clauses;
        outcome
    }

    fn check_name(&mut self, name: &str, place: Place) -> Lowered<()> {
        let (message, help) = match &*canonical(name) {
            "t" => ("`t` is the time, and cannot name anything else".to_owned(), "choose another name"),
            "pi" => {
                self.findings.warn(place, "this `pi` hides the constant 3.14159… throughout the file");
                return Ok(());
            }
            _ if name.chars().count() > MAX_NAME_LENGTH => (
                format!("this name is longer than the limit of {MAX_NAME_LENGTH} characters"),
                "choose a shorter name",
            ),
            _ if !is_name(name) => (
                format!("`{name}` is not a name"),
                "start with a letter, and use only letters, digits and `_`",
            ),
            _ => return Ok(()),
        };
        Err(self.findings.error_with(place, message, help))
    }

    /// Counts `size` more elements of `kind` against its limit.
    fn reserve(&mut self, kind: NameKind, size: usize, place: Place) -> Lowered<()> {
        let (counted, limit, what) = match kind {
            NameKind::Parameter | NameKind::Definition => {
                (NameKind::Parameter, MAX_ELEMENTS, "elements of parameters and definitions")
            }
            _ => (kind, MAX_OF_A_KIND, kind.plural()),
        };
        let total = self.names.totals[counted as usize].saturating_add(size);
        if total > limit {
            return Err(self.findings.error(
                place,
                format!("the model is too large: this makes {total} {what}, and the limit is {limit}"),
            ));
        }
        self.names.totals[counted as usize] = total;
        Ok(())
    }

    fn report_clash(&mut self, name: usize, place: Place) {
        let Declaration { name, kind, place: other, .. } = self.names[name];
        let earlier = self.findings.origin(&format!("a {}", kind.noun()), other);
        self.findings.error_with(
            place,
            format!("`{name}` is already {earlier}"),
            "a name can mean only one thing; rename one of them",
        );
    }

    /// The declared name of `kind` that a key refers to.
    pub(super) fn find_of_kind(&mut self, kind: NameKind, name: &str, place: Place) -> Lowered<usize> {
        let found = self.names.find(name);
        let message = match found.map(|found| &self.names[found]) {
            Some(declaration) if declaration.size == 0 => return Err(Stop::Failed),
            Some(declaration) if declaration.kind == kind => return found.ok_or(Stop::Failed),
            Some(declaration) => format!("`{name}` is a {}, not a {}", declaration.kind.noun(), kind.noun()),
            None if self.sections.is_misspelt(kind.table()) => return Err(Stop::Failed),
            None => format!("unknown {} `{name}`", kind.noun()),
        };
        let candidates = self
            .names
            .iter()
            .filter(|declaration| declaration.kind == kind)
            .map(|declaration| declaration.name);
        Err(self
            .findings
            .error_with_search(place, message, || Some(suggest(name, kind.plural(), candidates))))
    }

    /// Calls `read` with each name of `kind`, each of its elements and that element's name. After
    /// a mistake it goes on to the next name.
    pub(super) fn for_each_element(
        &mut self,
        kind: NameKind,
        mut read: impl FnMut(&mut Self, Element, String) -> Lowered<()>,
    ) {
        for name in self.names.of_kind(kind) {
            let Declaration { size, place, .. } = self.names[name];
            let read_element = |element| {
                let full_name = self.element_name(name, element);
                // Long names take memory as terms do.
                self.spend(full_name.len() / 32, place)?;
                self.spend_search(name, place)?;
                read(self, (name, element), full_name)
            };
            (0..size).try_for_each(read_element).ok();
        }
    }

    pub(super) fn element_name(&self, name: usize, element: usize) -> String {
        self.sets.element_name(self.names[name].name, &self.names[name].sets, element)
    }
}

/// The keys that an entry of `kind` takes, and an example.
fn fields_of(kind: NameKind) -> Option<(&'static [&'static str], &'static str)> {
    match kind {
        NameKind::Parameter | NameKind::Definition => None,
        NameKind::Series => {
            Some((SERIES_KEYS, "{ times = [0, 30], values = [1, 2], interpolate = \"step\" }"))
        }
        NameKind::Variable => Some((&["min", "max", "guess"], "{ min = 0, max = 10 }")),
        NameKind::State => {
            Some((&["initial", "final", "min", "max", "guess", "history"], "{ initial = 0.99, min = 0 }"))
        }
        NameKind::Control => Some((
            &["min", "max", "guess", "hold", "levels", "min_stay", "max_switches", "history"],
            "{ min = 0, max = 1 }",
        )),
    }
}
