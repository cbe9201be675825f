//! What `--set` and the stages put in place of the file's entries.

use super::Builder;
use super::clauses::BareWords;
use super::context::Lowered;
use super::names::NameKind;
use super::schema::check_fields;
use crate::model::document::Entry;

impl<'a> Builder<'a> {
    pub(super) fn apply_settings(&mut self, settings: Vec<&'a Entry>) {
        for entry in settings {
            self.apply_override(NameKind::Parameter, entry, None).ok();
        }
    }

    pub(super) fn apply_stage_overrides(&mut self) {
        for kind in [NameKind::Parameter, NameKind::Definition, NameKind::Control] {
            for (stage, entry) in self.sections.in_stages(kind.table()) {
                if kind == NameKind::Control {
                    let example = format!("controls.{} = {{ max = 0 }}", entry.key);
                    check_fields(entry, &["min", "max"], &example, &mut self.findings).ok();
                }
                self.apply_override(kind, entry, Some(stage)).ok();
            }
        }
    }

    /// A stage may also bring a parameter or a definition of its own. If nothing uses it, it is
    /// later reported as a misspelt override.
    fn apply_override(&mut self, kind: NameKind, entry: &'a Entry, stage: Option<usize>) -> Lowered<()> {
        let key = self.key_of(entry)?;
        if stage.is_some() && kind != NameKind::Control && self.names.find(key.name).is_none() {
            self.declare(kind, entry, &key, stage);
            return Ok(());
        }
        let name = self.find_of_kind(kind, key.name, entry.place)?;
        let words = if stage.is_some() { BareWords::Indices } else { BareWords::Labels };
        self.refine(name, (entry, &key), stage, words)
    }
}
