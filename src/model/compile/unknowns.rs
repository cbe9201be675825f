//! The `[fit.parameters]` table, and the variables that stand for its parameters in a fit.

use super::Builder;
use super::clauses::{BareWords, Choice, Clause, Query};
use super::context::{Lowered, Role, Term, Uses};
use super::names::{Element, NameKind};
use super::schema::{check_fields, check_keys, expect_table};
use crate::expr::{Expr, Symbol};
use crate::model::document::Entry;
use crate::model::limits::MAX_UNKNOWNS;
use crate::model::{Estimation, Unknown, UnknownKind, Variable};

const PARTS: [&str; 2] = ["parameters", "observations"];

impl<'a> Builder<'a> {
    /// Other commands only check the table, so that they need no data.
    pub(super) fn read_estimation(&mut self) -> Estimation {
        let Some(table) = self.sections.entry("fit") else { return Estimation::default() };
        let is_well_spelt = check_keys(self.sections.table("fit"), &PARTS, "in [fit]", &mut self.findings);
        let examples = ["`beta = { min = 0, max = 2 }` under [fit.parameters]", "[fit.observations.cases]"];
        let [parameters, observations] = [0, 1].map(|part| {
            let entry = self.sections.table("fit").iter().find(|entry| entry.key == PARTS[part]);
            let entries = entry.map_or(Ok(&[][..]), |entry| expect_table(entry, &mut self.findings));
            if is_well_spelt && entries.is_ok_and(<[Entry]>::is_empty) {
                let (message, help) =
                    (format!("[fit] has no {}", PARTS[part]), format!("add {}", examples[part]));
                self.findings.error_with(table.place, message, help);
            }
            entries.unwrap_or_default()
        });
        let unknowns = if self.is_for_fit() { self.fitted.clone() } else { self.read_unknowns(parameters) };
        let mut estimation = Estimation { unknowns, observations: Vec::new() };
        for entry in observations {
            self.read_observations(entry, &mut estimation).ok();
        }
        if estimation.unknowns.len() > MAX_UNKNOWNS {
            let message = format!("the fit has more unknowns than the limit of {MAX_UNKNOWNS}");
            self.findings.error(table.place, message);
        }
        estimation
    }

    /// From now on these parameters are variables, and so is what is computed from them.
    pub(super) fn promote(&mut self, unknowns: &[Unknown]) {
        self.fitted = unknowns.to_vec();
        self.definitions = Default::default();
    }

    pub(super) fn is_for_fit(&self) -> bool {
        !self.fitted.is_empty()
    }

    /// The variable that stands for this element of a parameter, if it is fitted.
    pub(super) fn fitted_term(&mut self, (name, element): Element) -> Option<Term> {
        let position =
            self.fitted.iter().position(|each| each.kind == UnknownKind::Parameter { name, element })?;
        let variable = Symbol::Variable(self.names.totals[NameKind::Variable as usize] + position);
        Some(Term { expr: self.graph.symbol(variable), uses: Uses::VARIABLES })
    }

    /// The first guess of the fitted parameter that `symbol` stands for, even before the variables are read.
    pub(super) fn fitted_guess(&self, symbol: Symbol) -> f64 {
        let Symbol::Variable(position) = symbol else { return f64::NAN };
        let own = self.names.totals[NameKind::Variable as usize];
        position
            .checked_sub(own)
            .and_then(|position| self.fitted.get(position))
            .map_or(f64::NAN, |each| each.guess)
    }

    /// Adds the variables of the fitted parameters after the file's own.
    pub(super) fn add_fitted_variables(&mut self) {
        for unknown in self.fitted.clone() {
            self.add_variable(&unknown);
        }
    }

    pub(super) fn add_variable(&mut self, &Unknown { ref name, guess, min, max, .. }: &Unknown) -> Expr {
        self.variables.push(Variable { name: name.clone(), min, max, guess });
        self.graph.symbol(Symbol::Variable(self.variables.len() - 1))
    }

    fn read_unknowns(&mut self, entries: &'a [Entry]) -> Vec<Unknown> {
        let mut clauses: indexmap::IndexMap<usize, Vec<Clause<'a>>> = Default::default();
        for entry in entries {
            let example = format!("{} = {{ min = 0, max = 10 }}", entry.key);
            if check_fields(entry, &["min", "max"], &example, &mut self.findings).is_ok()
                && let Ok(key) = self.key_of(entry)
                && let Ok(name) = self.find_of_kind(NameKind::Parameter, key.name, entry.place)
            {
                self.add_clause(
                    clauses.entry(name).or_default(),
                    name,
                    (entry, &key),
                    None,
                    BareWords::Labels,
                )
                .ok();
            }
        }
        let mut unknowns = Vec::new();
        for (&name, clauses) in &clauses {
            let mut elements = 0..self.names[name].size;
            let read =
                |element| self.read_unknown((name, element), clauses).map(|each| unknowns.extend(each));
            elements.try_for_each(read).ok();
        }
        unknowns
    }

    /// Nothing if no clause covers the element.
    fn read_unknown(&mut self, (name, element): Element, clauses: &[Clause<'a>]) -> Lowered<Option<Unknown>> {
        let query = Query { name, element, stage: None, field: None, role: &Role::CONSTANT };
        let Some(choice) = self.choose_among(clauses, query) else { return Ok(None) };
        let (place, full_name) = (clauses[choice.clause].entry.place, self.element_name(name, element));
        let [min, max] = [("min", f64::NEG_INFINITY), ("max", f64::INFINITY)].map(|(field, default)| {
            let choice = self.choose_among(clauses, Query { field: Some(field), ..query });
            choice.map_or(Ok(default), |Choice { value, context, .. }| self.number(value, &context))
        });
        let (min, max) = (min?, max?);
        if min >= max {
            let message =
                format!("there is nothing to fit: `{full_name}` has a `min` of {min} and a `max` of {max}");
            return Err(self.findings.error_with(
                place,
                message,
                "to fix a parameter, leave it out of [fit]",
            ));
        }
        let term = self.settle(|builder| builder.defined((name, element), None, None, place))?;
        let value = self.as_number(term.expr).filter(|value| value.is_finite() && term.uses == Uses::NOTHING);
        let value = value.ok_or_else(|| {
            let message = format!("`{full_name}` has no finite value to start the fit from");
            self.findings.error_with(place, message, "give it a first guess in [parameters]")
        })?;
        let guess = value.clamp(min, max);
        if guess != value {
            self.findings.warn(place, format!("`{full_name}` is {value}, outside the bounds of its fit"));
        }
        Ok(Some(Unknown { name: full_name, kind: UnknownKind::Parameter { name, element }, guess, min, max }))
    }
}
