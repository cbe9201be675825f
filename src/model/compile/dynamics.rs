//! The `[dynamics]` or `[update]` table, and the equations that stages override.

use rustc_hash::FxHashMap;

use super::Builder;
use super::clauses::{BareWords, CLAUSES_A_TERM, Choice, Clause, Query};
use super::context::{Lowered, Role, Stop, Uses};
use super::flows::Balance;
use super::names::{Declaration, NameKind};
use crate::expr::{Expr, Symbol};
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
pub type Equations<'a> = FxHashMap<usize, Vec<Clause<'a>>>;

impl<'a> Builder<'a> {
    /// For each stage, the equation of each state.
    pub(super) fn read_dynamics(&mut self) -> Vec<Vec<Formula>> {
        let table = self.sections.equations();
        let shared = self.sections.table(table).iter().map(|entry| (None, entry));
        let entries: Vec<_> =
            shared.chain(self.sections.in_stages(table).map(|(stage, entry)| (Some(stage), entry))).collect();
        let mut dynamics: Vec<Vec<Formula>> = self.sections.scopes().map(|_| Vec::new()).collect();
        let has_flows =
            self.sections.entry("flows").is_some() || self.sections.in_stages("flows").next().is_some();
        if entries.is_empty() && self.sections.entry(table).is_none() && !has_flows {
            if !["dynamics", "update", "flows"].iter().any(|table| self.sections.is_misspelt(table)) {
                let help = "list the [flows] between the states; or give each state's derivative under [dynamics], \
                            or its next value under [update]";
                self.findings.omission("the problem has no equations", help);
            }
            return dynamics;
        }
        let mut equations = Equations::default();
        for (stage, entry) in entries {
            self.add_equation(&mut equations, entry, stage).ok();
        }
        let balances = self.read_balances();
        self.for_each_element(NameKind::State, |builder, (name, element), full_name| {
            let clauses = equations.get(&name).map_or(&[][..], Vec::as_slice);
            let mut outcome = Ok(());
            let balance = balances.get(&(builder.names[name].first + element));
            for (stage, formulas) in builder.sections.scopes().zip(&mut dynamics) {
                let query = Query { name, element, stage, field: None, role: &EQUATION };
                match builder.read_equation(clauses, balance, query, &full_name) {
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
        // odin has `deriv(S)` and `update(S)`.
        let odin = ["deriv(", "update("]
            .iter()
            .find_map(|call| entry.key.trim().strip_prefix(call)?.strip_suffix(')'));
        let mut key = Key::of_equation(odin.unwrap_or(&entry.key), self.sections.discrete)
            .map_or_else(|| self.key_of(entry), Ok)?;
        // `dS` is the equation of `S`, as R's deSolve has it.
        if !self.sections.discrete && self.names.find(key.name).is_none() {
            let state = key.name.strip_prefix('d').filter(|state| self.names.find(state).is_some());
            key.name = state.unwrap_or(key.name);
        }
        self.add_state_clause(equations, (entry, &key), stage)
    }

    /// Adds the clause of a key that names a state, with indices as an equation has them.
    pub(super) fn add_state_clause(
        &mut self,
        equations: &mut Equations<'a>,
        (entry, key): (&'a Entry, &Key<'a>),
        stage: Option<usize>,
    ) -> Lowered<()> {
        let name = self.find_of_kind(NameKind::State, key.name, entry.place)?;
        let clauses = equations.entry(name).or_default();
        self.add_clause(clauses, name, (entry, key), stage, BareWords::Indices)
    }

    fn read_equation(
        &mut self,
        clauses: &[Clause<'a>],
        balance: Option<&Balance>,
        query: Query,
        full_name: &str,
    ) -> Lowered<Formula> {
        self.spend(TERMS_A_FORMULA + clauses.len() / CLAUSES_A_TERM, self.names[query.name].place)?;
        let Some(Choice { value, context, .. }) = self.choose_among(clauses, query) else {
            return self
                .equation_of_flows(balance, query, full_name)
                .ok_or_else(|| self.missing_equation(clauses, query, full_name));
        };
        if let Some(balance) = balance {
            let message = format!(
                "`{full_name}` has both this equation and {}",
                self.findings.origin("flows", balance.place)
            );
            return Err(self.findings.error_with(
                value.place,
                message,
                "write the terms of the equation as flows too",
            ));
        }
        let term = self.evaluate(value, &context)?;
        let what = format!("the {} of `{full_name}`", self.sections.equations());
        let origin = self.findings.origin(&what, value.place);
        Ok(Formula { expr: self.require_finite(term.expr, value)?, origin })
    }

    /// In discrete time the flows are those of one step. An element that they pass by stays as it is.
    fn equation_of_flows(
        &mut self,
        balance: Option<&Balance>,
        query: Query,
        full_name: &str,
    ) -> Option<Formula> {
        let Declaration { first, place, .. } = self.names[query.name];
        let (mut expr, place) = match balance {
            Some(balance) => (balance.net[query.stage.unwrap_or(0)], balance.place),
            None => self.has_flows(query.name).then_some((Expr::ZERO, place))?,
        };
        if self.sections.discrete {
            let state = self.graph.symbol(Symbol::State(first + query.element));
            expr = self.graph.add(state, expr);
        }
        Some(Formula { expr, origin: self.findings.origin(&format!("the net flow of `{full_name}`"), place) })
    }

    fn missing_equation(&mut self, clauses: &[Clause<'a>], query: Query, full_name: &str) -> Stop {
        // A flow with a mistake may have been meant for this state.
        if self.sections.entry("flows").is_some() && !self.findings.is_clean() {
            return Stop::Failed;
        }
        let Declaration { name, place, ref sets, .. } = self.names[query.name];
        let lacking = if clauses.is_empty() { name } else { full_name };
        let stage = query.stage.filter(|_| clauses.iter().any(|clause| clause.stage.is_some()));
        let message = format!("the state `{lacking}` has no equation{}", self.sections.in_stage(stage));
        let key = if sets.is_empty() { name.to_owned() } else { format!("\"{name}[a]\"") };
        let help = format!("add `{key} = \"…\"` under [{}], or give it [flows]", self.sections.equations());
        self.findings.error_with(place, message, help)
    }
}
