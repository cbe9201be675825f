//! The `[objective]` and `[outputs]` tables.

use indexmap::IndexMap;

use super::Builder;
use super::context::{Context, Index, Lowered, Role, Stop, Uses};
use super::schema::check_keys;
use crate::expr::Expr;
use crate::model::Formula;
use crate::model::document::Entry;
use crate::model::limits::{MAX_NAME_LENGTH, MAX_OF_A_KIND};
use crate::solution::Sense;

const OBJECTIVE: Role =
    Role { subject: "the objective is one number, and", allows: Uses::TERMINAL, advice: "" };
const OUTPUT: Role = Role { subject: "an output is one number, and", allows: Uses::TERMINAL, advice: "" };

pub const OBJECTIVE_HELP: &str = "write one, as in `minimize = \"integral(I + u^2)\"`, under [objective]";

impl<'a> Builder<'a> {
    /// Without an `[objective]` it is 0, and only a solve will complain.
    pub(super) fn read_objective(&mut self) -> Lowered<(Sense, Formula)> {
        let entries = self.sections.table("objective");
        if !check_keys(entries, &["minimize", "maximize"], "in [objective]", &mut self.findings) {
            return Err(Stop::Failed);
        }
        let entry = match (entries, self.sections.entry("objective")) {
            ([entry], _) => entry,
            ([_, second, ..], _) => {
                return Err(self
                    .findings
                    .error(second.place, "the objective is either `minimize` or `maximize`, not both"));
            }
            ([], Some(table)) => {
                return Err(self.findings.error_with(
                    table.place,
                    "[objective] has no `minimize` or `maximize`",
                    OBJECTIVE_HELP,
                ));
            }
            ([], None) if self.sections.is_misspelt("objective") => return Err(Stop::Failed),
            ([], None) => return Ok((Sense::Minimize, Formula { expr: Expr::ZERO, origin: String::new() })),
        };
        let sense = if entry.key == "minimize" { Sense::Minimize } else { Sense::Maximize };
        let term = self.evaluate(&entry.value, &Context::plain(&OBJECTIVE))?;
        let expr = self.require_finite(term.expr, &entry.value)?;
        self.check_peaks(expr, sense.sign(), entry.value.place)?;
        Ok((sense, Formula { expr, origin: self.findings.origin("the objective", entry.value.place) }))
    }

    pub(super) fn read_outputs(&mut self) -> IndexMap<String, Formula> {
        let mut outputs = IndexMap::new();
        for entry in self.sections.table("outputs") {
            self.read_output(entry, &mut outputs).ok();
        }
        outputs
    }

    fn read_output(&mut self, entry: &'a Entry, outputs: &mut IndexMap<String, Formula>) -> Lowered<()> {
        for (name, indices) in self.reported_elements(entry)? {
            if outputs.len() >= MAX_OF_A_KIND {
                return Err(self.findings.error(
                    entry.place,
                    format!("there are more outputs than the limit of {MAX_OF_A_KIND}"),
                ));
            } else if outputs.contains_key(&name) {
                return Err(self
                    .findings
                    .error(entry.place, format!("there is already an output called `{name}`")));
            }
            let expr = self.evaluate(&entry.value, &Context { indices, ..Context::plain(&OUTPUT) })?.expr;
            let origin = self.findings.origin(&format!("the output `{name}`"), entry.value.place);
            outputs.insert(name, Formula { expr, origin });
        }
        Ok(())
    }

    /// The name and the indices of each element of a constraint or an output.
    pub(super) fn reported_elements(&mut self, entry: &'a Entry) -> Lowered<Vec<(String, Vec<Index<'a>>)>> {
        let key = self.key_of(entry)?;
        if key.name.chars().count() > MAX_NAME_LENGTH || key.name.contains(char::is_control) {
            return Err(self.findings.error(
                entry.place,
                format!("a name is one line, within the limit of {MAX_NAME_LENGTH} characters"),
            ));
        }
        let (clause, sets) = self.declaring_clause(entry, &key)?;
        let size = self.sets.size(&sets);
        if size > MAX_OF_A_KIND {
            return Err(self.findings.error(
                entry.place,
                format!("`{}` has {size} elements, and the limit is {MAX_OF_A_KIND}", key.name),
            ));
        }
        self.spend(size * (1 + sets.len()), entry.place)?;
        let element = |element| {
            let indices = clause.indices(&self.sets, &sets, &self.sets.coordinates(&sets, element));
            (self.sets.element_name(key.name, &sets, element), indices.unwrap_or_default())
        };
        Ok((0..size).map(element).collect())
    }
}
