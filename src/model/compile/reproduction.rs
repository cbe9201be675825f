//! The `[reproduction]` table: which states are infected, and the new infections that enter them.

use std::collections::BTreeSet;

use super::Builder;
use super::clauses::{BareWords, Choice, Clause, Query};
use super::context::{Lowered, Role, Uses};
use super::dynamics::Equations;
use super::names::NameKind;
use super::schema::{check_keys, expect_text};
use crate::model::Reproduction;
use crate::model::document::{Entry, Key, Value};

const NEW: Role = Role {
    subject: "the rate of new infections",
    allows: Uses::RUNNING,
    advice: "give the term of the state's equation, or the name of its flow",
};
const USAGE: &str = "write it as in `infected = [\"E\", \"I\"]` and `new.E = \"beta*S*I\"`";

impl<'a> Builder<'a> {
    pub(super) fn read_reproduction(&mut self) -> Option<Reproduction> {
        let (table, entries) = (self.sections.entry("reproduction")?, self.sections.table("reproduction"));
        check_keys(entries, &["infected", "new"], "in [reproduction]", &mut self.findings).then_some(())?;
        let [Some(infected), Some(new)] =
            ["infected", "new"].map(|key| entries.iter().find(|entry| entry.key == key))
        else {
            self.findings.error_with(table.place, "[reproduction] needs `infected` and `new`", USAGE);
            return None;
        };
        let mut states = BTreeSet::new();
        for item in infected.value.as_list().unwrap_or(std::slice::from_ref(&infected.value)) {
            states.extend(self.listed_states(infected, item).ok()?);
        }
        let mut reproduction = Reproduction { infected: states.into_iter().collect(), new: Vec::new() };
        self.read_new_infections(new, &mut reproduction).ok()?;
        Some(reproduction)
    }

    /// The positions of the states that an item such as `I` or `I['adult']` covers.
    fn listed_states(&mut self, entry: &'a Entry, item: &'a Value) -> Lowered<Vec<usize>> {
        let text = expect_text(item, &mut self.findings)?;
        let key = Key::parse(text)
            .ok_or_else(|| self.findings.error_with(item.place, "this is no state", USAGE))?;
        let name = self.find_of_kind(NameKind::State, key.name, item.place)?;
        let (sets, first, size) =
            (self.names[name].sets.clone(), self.names[name].first, self.names[name].size);
        if !key.subscripts.is_empty() && key.subscripts.len() != sets.len() {
            return Err(self.wrong_index_count(name, key.subscripts.len(), item.place));
        }
        self.spend(size, item.place)?;
        let picks = key
            .subscripts
            .iter()
            .zip(&sets)
            .map(|(subscript, &set)| self.pick(subscript, set, BareWords::Indices, item.place));
        let clause = Clause { entry, picks: picks.collect::<Lowered<_>>()?, stage: None };
        let is_covered = |&element: &usize| {
            clause.indices(&self.sets, &sets, &self.sets.coordinates(&sets, element)).is_some()
        };
        Ok((0..size).filter(is_covered).map(|element| first + element).collect())
    }

    fn read_new_infections(&mut self, new: &'a Entry, reproduction: &mut Reproduction) -> Lowered<()> {
        let Some(entries @ [_, ..]) = new.value.as_table() else {
            return Err(self.findings.error_with(
                new.place,
                "`new` names each state that new infections enter",
                USAGE,
            ));
        };
        let mut equations = Equations::default();
        for entry in entries {
            let key = self.key_of(entry)?;
            self.add_state_clause(&mut equations, (entry, &key), None)?;
        }
        self.for_each_element(NameKind::State, |builder, (name, element), full_name| {
            let (state, mut rates) = (builder.names[name].first + element, Vec::new());
            for stage in builder.sections.scopes() {
                let query = Query { name, element, stage, field: None, role: &NEW };
                let choice = equations.get(&name).and_then(|clauses| builder.choose_among(clauses, query));
                let Some(Choice { value, context, .. }) = choice else { return Ok(()) };
                if reproduction.infected.binary_search(&state).is_err() {
                    let message =
                        format!("new infections enter `{full_name}`, which is not among the `infected`");
                    return Err(builder.findings.error(value.place, message));
                }
                rates.push(builder.evaluate(value, &context)?.expr);
            }
            reproduction.new.push((state, rates));
            Ok(())
        });
        Ok(())
    }
}
