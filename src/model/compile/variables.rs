//! The `[variables]` table.

use super::Builder;
use super::clauses::Choice;
use super::constraints::written;
use super::context::{Lowered, Role, Uses};
use super::names::{Element, NameKind};
use crate::expr::Symbol;
use crate::model::document::Place;
use crate::model::{Comparison, Relation, Scope, Variable};

const BOUND: Role = Role {
    subject: "the bound of a variable",
    allows: Uses::VARIABLES,
    advice: "write it in [constraints] instead",
};

impl Builder<'_> {
    pub(super) fn read_variables(&mut self) {
        self.for_each_element(NameKind::Variable, |builder, element, name| {
            let variable = builder.read_variable(element, name)?;
            builder.variables.push(variable);
            Ok(())
        });
    }

    fn read_variable(&mut self, element: Element, name: String) -> Lowered<Variable> {
        let place = self.names[element.0].place;
        let min = self.variable_bound(element, &name, "min", Relation::AtLeast);
        let max = self.variable_bound(element, &name, "max", Relation::AtMost);
        let guess = self.field(element, "guess", None, &Role::CONSTANT);
        let guess =
            guess.map(|Choice { value, context, .. }| self.finite_number(value, &context)).transpose();
        let (min, max) = (min?.unwrap_or(f64::NEG_INFINITY), max?.unwrap_or(f64::INFINITY));
        self.check_range(&format!("`{name}`"), min, max, place)?;
        let Some(guess) = guess? else {
            self.unguessed.push(self.variables.len());
            return Ok(Variable { name, min, max, guess: inside(min, max) });
        };
        if !(min..=max).contains(&guess) {
            let message =
                format!("the guess of `{name}`, {guess}, is outside its bounds; the nearest one is used");
            self.findings.warn(place, message);
        }
        Ok(Variable { name, min, max, guess: guess.clamp(min, max) })
    }

    /// The bound, if it is a number. One that uses other variables becomes a constraint.
    fn variable_bound(
        &mut self,
        element: Element,
        name: &str,
        field: &'static str,
        relation: Relation,
    ) -> Lowered<Option<f64>> {
        let Some(Choice { value, context, .. }) = self.field(element, field, None, &BOUND) else {
            return Ok(None);
        };
        let right = self.evaluate_folded(value, &context)?;
        let number = self.graph.as_constant(right);
        if number.is_none() {
            let left = self.graph.symbol(Symbol::Variable(self.names[element.0].first + element.1));
            let scope = Scope::Once(vec![Comparison { left, relation, right }]);
            self.add_constraint(
                format!("{name}.{field}"),
                &written(name, relation, value),
                scope,
                value.place,
            )?;
        }
        Ok(number)
    }

    /// Checks that some number lies between the bounds of `what`.
    pub(super) fn check_range(&mut self, what: &str, min: f64, max: f64, place: Place) -> Lowered<()> {
        if min <= max && min < f64::INFINITY && max > f64::NEG_INFINITY {
            return Ok(());
        }
        let message = format!("no value of {what} is allowed: its `min` is {min} and its `max` is {max}");
        Err(self.findings.error(place, message))
    }
}

/// A guess well inside the bounds. With none it is 1, since variables often divide or end the horizon.
fn inside(min: f64, max: f64) -> f64 {
    // A bound this far from the other, or from 0, is a formality.
    const FAR: f64 = 1e7;
    let is_near = |bound: f64, other: f64| {
        bound.abs() < FAR * if other.abs() < bound.abs() { other.abs().max(1.0) } else { 1.0 }
    };
    match (is_near(min, max) || min > 0.0, is_near(max, min) || max < 0.0) {
        (true, true) => min.midpoint(max),
        (true, false) => min + min.abs().max(1.0),
        (false, true) => max - max.abs().max(1.0),
        (false, false) => 1.0,
    }
}
