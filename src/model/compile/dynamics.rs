//! The `[dynamics]` or `[update]` table, and the equations that stages override.

use rustc_hash::FxHashMap;

use super::Builder;
use super::clauses::{BareWords, CLAUSES_A_TERM, Choice, Clause, Query};
use super::context::{Lowered, Role, Stop, Uses};
use super::names::{Declaration, NameKind};
use crate::model::Formula;
use crate::model::document::{Entry, Key};

const EQUATION: Role = Role {
    subject: "an equation",
    allows: Uses::RUNNING,
    advice: "use a state for a running total, or a variable and a constraint for the functional's value",
};

/// A formula and its origin take the memory of this many terms.
const TERMS_A_FORMULA: usize = 4;

/// The clauses that give each state's equations.
type Equations<'a> = FxHashMap<usize, Vec<Clause<'a>>>;

impl<'a> Builder<'a> {
    /// For each stage, the equation of each state.
    pub(super) fn read_dynamics(&mut self) -> Vec<Vec<Formula>> {
        let table = self.sections.equations();
        let shared = self.sections.table(table).iter().map(|entry| (None, entry));
        let entries: Vec<_> =
            shared.chain(self.sections.in_stages(table).map(|(stage, entry)| (Some(stage), entry))).collect();
        let mut dynamics: Vec<Vec<Formula>> = self.sections.scopes().map(|_| Vec::new()).collect();
        if entries.is_empty() && self.sections.entry(table).is_none() {
            if !self.sections.is_misspelt("dynamics") && !self.sections.is_misspelt("update") {
                let help = "give each state's derivative under [dynamics], or its next value under [update]";
                self.findings.omission("the problem has no equations", help);
            }
            return dynamics;
        }
        let mut equations = Equations::default();
        for (stage, entry) in entries {
            self.add_equation(&mut equations, entry, stage).ok();
        }
        self.for_each_element(NameKind::State, |builder, (name, element), full_name| {
            let clauses = equations.get(&name).map_or(&[][..], Vec::as_slice);
            let mut outcome = Ok(());
            for (stage, formulas) in builder.sections.scopes().zip(&mut dynamics) {
                let query = Query { name, element, stage, field: None, role: &EQUATION };
                match builder.read_equation(clauses, query, &full_name) {
                    Ok(formula) => formulas.push(formula),
                    Err(stop) => outcome = Err(stop),
                }
            }
            outcome
        });
        dynamics
    }

    fn add_equation(
        &mut self,
        equations: &mut Equations<'a>,
        entry: &'a Entry,
        stage: Option<usize>,
    ) -> Lowered<()> {
        let mut key =
            Key::of_equation(&entry.key, self.sections.discrete).map_or_else(|| self.key_of(entry), Ok)?;
        // `dS` is the equation of `S`, as R's deSolve has it.
        if !self.sections.discrete && self.names.find(key.name).is_none() {
            let state = key.name.strip_prefix('d').filter(|state| self.names.find(state).is_some());
            key.name = state.unwrap_or(key.name);
        }
        let name = self.find_of_kind(NameKind::State, key.name, entry.place)?;
        let clauses = equations.entry(name).or_default();
        self.add_clause(clauses, name, (entry, &key), stage, BareWords::Indices)
    }

    fn read_equation(&mut self, clauses: &[Clause<'a>], query: Query, full_name: &str) -> Lowered<Formula> {
        self.spend(TERMS_A_FORMULA + clauses.len() / CLAUSES_A_TERM, self.names[query.name].place)?;
        let Some(Choice { value, context, .. }) = self.choose_among(clauses, query) else {
            return Err(self.missing_equation(clauses, query, full_name));
        };
        let term = self.evaluate(value, &context)?;
        let what = format!("the {} of `{full_name}`", self.sections.equations());
        let origin = self.findings.origin(&what, value.place);
        Ok(Formula { expr: self.require_finite(term.expr, value)?, origin })
    }

    fn missing_equation(&mut self, clauses: &[Clause<'a>], query: Query, full_name: &str) -> Stop {
        let Declaration { name, place, ref sets, .. } = self.names[query.name];
        let lacking = if clauses.is_empty() { name } else { full_name };
        let stage = query.stage.filter(|_| clauses.iter().any(|clause| clause.stage.is_some()));
        let message = format!("the state `{lacking}` has no equation{}", self.sections.in_stage(stage));
        let key = if sets.is_empty() { name.to_owned() } else { format!("\"{name}[a]\"") };
        let help = format!("add `{key} = \"…\"` under [{}]", self.sections.equations());
        self.findings.error_with(place, message, help)
    }
}
