//! A control's `levels`, `min_stay` and `max_switches`.

use super::Builder;
use super::clauses::Choice;
use super::context::{Context, Lowered, Role};
use super::names::Element;
use crate::expr::Binary;
use crate::model::document::{Place, Value};
use crate::model::limits::{MAX_INTERVALS, MAX_LEVELS};
use crate::model::{Bounds, Levels};

impl<'a> Builder<'a> {
    pub(super) fn read_levels(&mut self, element: Element, hold: Option<f64>) -> Lowered<Option<Levels>> {
        let [levels, stay, switches] = ["levels", "min_stay", "max_switches"]
            .map(|field| self.field(element, field, None, &Role::CONSTANT));
        let Some(Choice { value, context, .. }) = levels else {
            let Some(rule) = stay.or(switches) else { return Ok(None) };
            let help = "add them, as in `levels = [0, 0.3, 0.6]`";
            return Err(self.findings.error_with(
                rule.value.place,
                "this is a rule for a control with `levels`",
                help,
            ));
        };
        let values = self.level_values(value, &context)?;
        let Some(hold) = hold else {
            let help = "add the time from one decision to the next, as in `hold = 7`";
            return Err(self.findings.error_with(value.place, "a control in levels needs `hold`", help));
        };
        let stay =
            stay.map(|stay| self.amount(&stay, "`min_stay` is a length of time, so it cannot be", false));
        let switches =
            switches.map(|most| self.amount(&most, "`max_switches` is a count, so it cannot be", true));
        let periods = |stay: f64| ((stay / hold - 1e-9).ceil() as usize).clamp(1, MAX_INTERVALS);
        Ok(Some(Levels {
            control: self.names[element.0].first + element.1,
            values,
            hold,
            least_periods: stay.transpose()?.map_or(1, periods),
            most_switches: switches.transpose()?.filter(|most| most.is_finite()).map(|most| most as usize),
        }))
    }

    /// One list serves every element, and a list or table of lists has one for each.
    fn level_values(&mut self, mut value: &'a Value, context: &Context<'a>) -> Lowered<Vec<f64>> {
        let is_nested = |value: &Value| {
            let is_compound = |value: &Value| value.as_list().is_some() || value.as_table().is_some();
            value.as_list().map_or(is_compound(value), |items| items.iter().any(is_compound))
        };
        for index in &context.indices {
            if is_nested(value) {
                value = self.item(value, index)?;
            }
        }
        let Some(items) = value.as_list().filter(|items| !items.is_empty() && !is_nested(value)) else {
            let help = "write them as in `levels = [0, 0.3, 0.6]`";
            return Err(self.findings.error_with(
                value.place,
                "`levels` is a list of one or more numbers",
                help,
            ));
        };
        if items.len() > MAX_LEVELS {
            let message = format!("there are {} levels, and the limit is {MAX_LEVELS}", items.len());
            return Err(self.findings.error_with(
                value.place,
                message,
                "with so many, use `min` and `max` instead",
            ));
        }
        let mut values =
            items.iter().map(|item| self.finite_number(item, context)).collect::<Lowered<Vec<f64>>>()?;
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.len() < items.len() {
            self.findings.warn(value.place, "a level is listed more than once");
        }
        Ok(values)
    }

    /// A number that is not negative.
    fn amount(&mut self, choice: &Choice<'a>, complaint: &str, is_whole: bool) -> Lowered<f64> {
        let number = self.number(choice.value, &choice.context)?;
        if number < 0.0 || (is_whole && number != number.round()) {
            return Err(self.findings.error(choice.value.place, format!("{complaint} {number}")));
        }
        Ok(number)
    }

    /// `bounds` narrowed to the lowest and the highest level that they allow.
    pub(super) fn within_levels(
        &mut self,
        what: &str,
        bounds: Bounds,
        levels: &Levels,
        place: Place,
    ) -> Lowered<Bounds> {
        let [min, max] = [bounds.min, bounds.max].map(|bound| self.as_number(bound));
        let allowed = levels.between(min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY));
        if allowed.is_empty() {
            return Err(self.findings.error(place, format!("the bounds of {what} allow none of its levels")));
        }
        let mut narrowed = |bound, number: Option<f64>, operation, level: usize| {
            let level = self.graph.constant(levels.values[level]);
            if number.is_some() { level } else { self.graph.binary(operation, bound, level) }
        };
        Ok(Bounds {
            min: narrowed(bounds.min, min, Binary::Max, allowed.start),
            max: narrowed(bounds.max, max, Binary::Min, allowed.end - 1),
        })
    }
}
