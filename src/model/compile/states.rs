//! The `[states]` table.

use rustc_hash::FxHashMap;

use super::Builder;
use super::clauses::Choice;
use super::constraints::written;
use super::context::{Context, Lowered, Role, Stop, Term, Uses};
use super::names::{Element, NameKind};
use crate::expr::{Expr, Symbol};
use crate::model::document::Place;
use crate::model::{Comparison, FunctionalKind, Relation, Scope, State};

/// How far past a bound an end value may lie through rounding, as in 1 - 0.9 - 0.1.
const ROUNDING: f64 = 1e-12;

const END_VALUE: Role =
    Role { subject: "an end value that uses a functional", allows: Uses::TERMINAL, advice: "" };

impl<'a> Builder<'a> {
    pub(super) fn read_states(&mut self) -> Vec<State> {
        if self.sections.table("states").is_empty() && !self.sections.is_misspelt("states") {
            self.findings.omission(
                "the problem has no states",
                "list them under [states], as in `S = { initial = 0.99 }`",
            );
        }
        let mut states = Vec::new();
        self.for_each_element(NameKind::State, |builder, element, name| {
            states.push(builder.read_state(element, name)?);
            Ok(())
        });
        states
    }

    fn read_state(&mut self, element: Element, name: String) -> Lowered<State> {
        let state = self.graph.symbol(Symbol::State(self.names[element.0].first + element.1));
        let min = self.state_bound(element, (state, &name), "min", Relation::AtLeast);
        let max = self.state_bound(element, (state, &name), "max", Relation::AtMost);
        let [initial, terminal] =
            ["initial", "final"].map(|field| self.end_value(element, (state, &name), field));
        let guess = self.read_guess(element);
        let (min, max) = (min?.unwrap_or(f64::NEG_INFINITY), max?.unwrap_or(f64::INFINITY));
        self.check_range(&format!("`{name}`"), min, max, self.names[element.0].place)?;
        let mut within = |field: &str, end: Option<(Expr, Place)>| {
            end.map(|end| self.within_bounds(&format!("the {field} value of `{name}`"), end, min, max))
                .transpose()
        };
        let (initial, terminal) = (within("initial", initial?), within("final", terminal?));
        Ok(State { initial: initial?, terminal: terminal?, min, max, guess: guess?, name })
    }

    pub(super) fn read_guess(&mut self, element: Element) -> Lowered<Option<Expr>> {
        let Some(Choice { value, context, .. }) = self.field(element, "guess", None, &Role::GUESS) else {
            return Ok(None);
        };
        let guess = self.evaluate_folded(value, &context)?;
        self.require_finite(guess, value).map(Some)
    }

    /// The bound, if it is one number throughout. Any other becomes a constraint.
    fn state_bound(
        &mut self,
        element: Element,
        (state, name): (Expr, &str),
        field: &'static str,
        relation: Relation,
    ) -> Lowered<Option<f64>> {
        let Some(Choice { value, context, .. }) = self.field(element, field, None, &Role::BOUND) else {
            return Ok(None);
        };
        let limits = self
            .sections
            .scopes()
            .map(|stage| Ok(self.evaluate(value, &Context { stage, ..context.clone() })?.expr));
        let limits = limits.collect::<Lowered<Vec<Expr>>>()?;
        if let Some(number) =
            self.as_number(limits[0]).filter(|_| limits.iter().all(|&limit| limit == limits[0]))
        {
            return Ok(Some(number));
        }
        let sides = limits
            .into_iter()
            .map(|right| self.binding(vec![Comparison { left: state, relation, right }], value.place));
        let scope = Scope::Path(sides.collect::<Lowered<_>>()?);
        self.add_constraint(format!("{name}.{field}"), &written(name, relation, value), scope, value.place)?;
        Ok(None)
    }

    /// The `initial` or `final` value, if it needs only variables. Any other becomes a constraint.
    fn end_value(
        &mut self,
        element: Element,
        (state, name): (Expr, &str),
        field: &'static str,
    ) -> Lowered<Option<(Expr, Place)>> {
        let Some(Choice { value, context, .. }) = self.field(element, field, None, &Role::FREE) else {
            return Ok(None);
        };
        let mut term = self.evaluate(value, &context)?;
        if term.uses.includes(Uses::FUNCTIONALS) || term.uses.includes(Uses::STAGED) {
            term = self.evaluate(value, &Context { role: &END_VALUE, ..context })?;
        }
        term.expr = self.folded(term.expr);
        if field == "initial" {
            term = self.with_initial_values(term)?;
        }
        if Uses::VARIABLES.includes(term.uses) {
            return Ok(Some((self.require_finite(term.expr, value)?, value.place)));
        }
        let (start, end) = self.horizon.as_ref().ok_or(Stop::Failed)?.span(None);
        let kind = FunctionalKind::At(if field == "initial" { start } else { end });
        let origin = self.findings.origin(&format!("the {field} value of `{name}`"), value.place);
        let mut at_end = |expr| {
            let argument = self.sections.scopes().map(|_| expr).collect();
            self.graph.symbol(self.functionals.symbol(kind, argument, || origin.clone()))
        };
        let left = at_end(state);
        let right = if term.uses.includes(Uses::FUNCTIONALS) { term.expr } else { at_end(term.expr) };
        let sides = vec![Comparison { left, relation: Relation::Equal, right }];
        let text = written(&format!("{field}({name})"), Relation::Equal, value);
        self.add_constraint(format!("{name}.{field}"), &text, Scope::Once(sides), value.place)?;
        Ok(None)
    }

    /// Puts their own initial values in place of the states in `term`, as in `N - I`, if all are fixed.
    fn with_initial_values(&mut self, term: Term) -> Lowered<Term> {
        if !term.uses.includes(Uses::STATES) || !(Uses::STATES | Uses::VARIABLES).includes(term.uses) {
            return Ok(term);
        }
        let names = self.names.of_kind(NameKind::State);
        let mut initial = FxHashMap::default();
        for symbol in self.graph.symbols(&[term.expr]) {
            let Symbol::State(position) = symbol else { continue };
            let name = names[names.partition_point(|&name| self.names[name].first <= position) - 1];
            let element = (name, position - self.names[name].first);
            let Some(Choice { value, context, .. }) = self.field(element, "initial", None, &Role::FREE)
            else {
                return Ok(term);
            };
            let other = self.evaluate(value, &context)?;
            if !Uses::VARIABLES.includes(other.uses) {
                return Ok(term);
            }
            initial.insert(symbol, self.folded(other.expr));
        }
        Ok(Term {
            expr: self.graph.substitute(term.expr, |symbol| initial.get(&symbol).copied()),
            uses: Uses::VARIABLES,
        })
    }

    fn within_bounds(
        &mut self,
        what: &str,
        (expr, place): (Expr, Place),
        min: f64,
        max: f64,
    ) -> Lowered<Expr> {
        let Some(number) = self.graph.as_constant(expr) else { return Ok(expr) };
        let nearest = number.clamp(min, max);
        if (nearest - number).abs() <= ROUNDING * nearest.abs().max(1.0) {
            return Ok(self.graph.constant(nearest));
        }
        let side = if number < min { "below its `min`" } else { "above its `max`" };
        Err(self.findings.error(place, format!("{what} is {number}, {side} of {nearest}")))
    }
}
