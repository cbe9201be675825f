//! What may stand wherever a value goes: a number, an expression, a date, and for an indexed key a
//! list, a table by label or a CSV file.

use super::Builder;
use super::context::{Context, Index, Lowered, Stop, Term};
use super::lower::Lowering;
use crate::expr::{Expr, Syntax};
use crate::model::data::{DateOrder, is_date_in_figures, is_iso_date, parse_date};
use crate::model::document::{Entry, Kind, Text, Value};
use crate::model::spelling::suggest;

impl<'a> Builder<'a> {
    /// Lowers the part of `value` that belongs to the context's indices.
    pub(super) fn evaluate(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered {
        self.settle(|builder| builder.lower_value(value, context))
    }

    /// Like [`evaluate`](Self::evaluate), with numbers for all parameters.
    pub(super) fn evaluate_folded(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<Expr> {
        let term = self.evaluate(value, context)?;
        Ok(self.folded(term.expr))
    }

    /// A value that must be constant, by the context's role.
    pub(super) fn number(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<f64> {
        let term = self.evaluate(value, context)?;
        self.as_number(term.expr)
            .filter(|number| !number.is_nan())
            .ok_or_else(|| self.findings.error(value.place, "this is not a number"))
    }

    pub(super) fn finite_number(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<f64> {
        let number = self.number(value, context)?;
        if number.is_finite() {
            Ok(number)
        } else {
            Err(self.findings.error(value.place, "this must be a finite number"))
        }
    }

    /// Refuses an expression that is a constant infinity.
    pub(super) fn require_finite(&mut self, expr: Expr, value: &Value) -> Lowered<Expr> {
        if self.as_number(expr).is_some_and(|number| !number.is_finite()) {
            return Err(self.findings.error_with(
                value.place,
                "this is not a finite number",
                "look for a division by zero",
            ));
        }
        Ok(expr)
    }

    pub(super) fn lower_value(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered {
        if self.names_file(value, &context.indices) {
            let number = self.file_entry(value, context)?;
            return Ok(Term::constant(self.graph.constant(number)));
        }
        let mut item = value;
        if matches!(value.kind, Kind::List(_) | Kind::Table(_)) {
            for index in &context.indices {
                item = self.item(item, index)?;
            }
        }
        self.lower_scalar(item, context)
    }

    pub(super) fn lower_scalar(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered {
        self.spend(1, value.place)?;
        let number = match &value.kind {
            Kind::Number(number) if number.is_nan() => {
                return Err(self.findings.error(value.place, "`nan` is not a number"));
            }
            Kind::Number(number) => *number,
            Kind::Text(text) if is_iso_date(&text.content) => self.time_of_date(value)?,
            Kind::Text(text) if is_date_in_figures(&text.content) => {
                let help = "write a date as in 2021-03-31, and arithmetic with spaces";
                return Err(self.findings.error_with(value.place, "this may be a date or arithmetic", help));
            }
            Kind::Text(text) => {
                let syntax = self.syntax_of(text)?;
                return Lowering::new(self, text, context.clone()).term(syntax);
            }
            Kind::Boolean | Kind::List(_) | Kind::Table(_) => {
                let message =
                    format!("expected a number or an expression, but found {}", value.description());
                let help = value.as_list().map(|_| {
                    "a list needs a key with a set for each level, as in `\"N[age]\" = [1, 2]`".to_owned()
                });
                return Err(self.findings.error_with_search(value.place, message, || help));
            }
        };
        Ok(Term::constant(self.graph.constant(number)))
    }

    pub(super) fn syntax_of(&mut self, text: &'a Text) -> Lowered<&'a Syntax> {
        let syntax = text.syntax().as_ref();
        syntax.map_err(|error| {
            self.findings.error_with_search(text.place_of(&error.span), &error.message, || error.help.clone())
        })
    }

    /// The part of a list, or of a table by label, at `index`.
    pub(super) fn item(&mut self, value: &'a Value, index: &Index<'_>) -> Lowered<&'a Value> {
        let labels = &self.sets[index.set];
        let (set, count) = (&labels.set, labels.count());
        let message = match &value.kind {
            Kind::List(items) if items.len() == count => return Ok(&items[index.position]),
            Kind::List(items) => {
                format!("this list has {} entries, but the set `{set}` has {count} labels", items.len())
            }
            Kind::Table(entries) => return self.labelled_item(value, entries, index),
            _ => format!(
                "expected a list with an entry for each label of `{set}`, but found {}",
                value.description()
            ),
        };
        Err(self.findings.error(value.place, message))
    }

    fn labelled_item(
        &mut self,
        value: &'a Value,
        entries: &'a [Entry],
        index: &Index<'_>,
    ) -> Lowered<&'a Value> {
        self.spend(entries.len() / 8, value.place)?;
        let labels = &self.sets[index.set];
        if let Some(stranger) = entries.iter().find(|entry| labels.position(&entry.key).is_none()) {
            let message = format!("`{}` is not a label of the set `{}`", stranger.key, labels.set);
            let help = || Some(suggest(&stranger.key, "keys here", labels.iter().chain(["csv"])));
            return Err(self.findings.error_with_search(stranger.place, message, help));
        }
        let label = labels.get(index.position);
        value.get(label).ok_or_else(|| {
            self.findings.error(value.place, format!("there is no value for the label `{label}`"))
        })
    }

    /// The time of the date that `value` spells.
    fn time_of_date(&mut self, value: &Value) -> Lowered<f64> {
        let text = value.as_str().unwrap_or_default();
        let date = parse_date(text, DateOrder::Year)
            .ok_or_else(|| self.findings.error(value.place, format!("`{text}` is not a date")))?;
        match self.calendar.time_of(date) {
            Some(time) => Ok(time),
            None if self.sections.field("time", "start_date").is_some() => Err(Stop::Failed),
            None => {
                let help = "add the date of time 0 to [time], as in `start_date = 2021-03-01`";
                Err(self.findings.error_with(
                    value.place,
                    "this is a date, but the problem has no `start_date`",
                    help,
                ))
            }
        }
    }
}
