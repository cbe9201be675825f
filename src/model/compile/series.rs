//! The `[series]` table.

use super::Builder;
use super::clauses::{Choice, Query};
use super::context::{Context, Lowered, Role, Stop};
use super::names::NameKind;
use super::schema::{choose, expect_text};
use crate::model::data::{Calendar, Sample, read_series};
use crate::model::document::Value;
use crate::model::limits::MAX_INTERVALS;
use crate::model::{Interpolation, Series};

const INTERPOLATIONS: [(&str, Interpolation); 2] =
    [("step", Interpolation::Step), ("linear", Interpolation::Linear)];

/// The keys by which a table of the problem names data over time.
pub(super) const SERIES_FILE_KEYS: &[&str] = &["csv", "time", "value", "decimal"];

type Points = Vec<(f64, f64)>;

impl<'a> Builder<'a> {
    pub(super) fn read_series(&mut self) -> Vec<Series> {
        let mut series = Vec::new();
        self.for_each_element(NameKind::Series, |builder, (name, element), full_name| {
            let query = Query { name, element, stage: None, field: None, role: &Role::CONSTANT };
            let choice = builder.choose_among(&builder.names[name].clauses, query).ok_or(Stop::Failed)?;
            series.push(builder.read_one_series(full_name, choice)?);
            Ok(())
        });
        series
    }

    fn read_one_series(
        &mut self,
        name: String,
        Choice { value: table, context, .. }: Choice<'a>,
    ) -> Lowered<Series> {
        let fields = table.as_table().ok_or(Stop::Failed)?;
        let interpolation = match table.get("interpolate") {
            Some(word) => choose(word, &INTERPOLATIONS, &mut self.findings),
            None => {
                let warning = format!(
                    "the series `{name}` has no `interpolate`, and is taken as \"linear\"; \
                     \"step\" would hold each value until the next"
                );
                self.findings.warn(table.place, warning);
                Ok(Interpolation::Linear)
            }
        };
        let from_file = table.get("csv").is_some();
        let foreign: &[&str] = if from_file { &["times", "values"] } else { SERIES_FILE_KEYS };
        if let Some(field) = fields.iter().find(|field| foreign.contains(&field.key.as_str())) {
            let help = "a series has either `times` and `values`, or `csv`, `time` and `value`";
            return Err(self.findings.error_with(
                field.place,
                format!("`{}` does not belong here", field.key),
                help,
            ));
        }
        let points = if from_file {
            self.points_of_file(&name, table, &context)
        } else {
            self.points_of_lists(table, &context)
        }?;
        self.spend(points.len(), table.place)?;
        if points.len() > MAX_INTERVALS {
            return Err(self.findings.error(
                table.place,
                format!("the series `{name}` has more points than the limit of {MAX_INTERVALS}"),
            ));
        }
        if let (Some(horizon), [(first, _), .., (last, _)]) = (&self.horizon, &points[..])
            && (*first > horizon.guessed_end || *last < horizon.start)
        {
            self.findings.warn(
                table.get("times").or(table.get("csv")).map_or(table.place, |source| source.place),
                format!("the times of `{name}`, {first} to {last}, all lie outside the horizon"),
            );
        }
        let (times, values) = points.into_iter().unzip();
        Ok(Series { name, times, values, interpolation: interpolation? })
    }

    fn points_of_file(&mut self, name: &str, table: &'a Value, context: &Context<'a>) -> Lowered<Points> {
        let point = |sample: &Sample| {
            let missing = || sample.value_error(format!("the cell for `{name}` is missing"));
            Ok((sample.time, sample.value.ok_or_else(missing)?))
        };
        let points: Result<Points, _> = self.samples(name, table, context)?.iter().map(point).collect();
        points.map_err(|diagnostic| self.findings.data_error(table.place, diagnostic))
    }

    /// The rows of the file that `table` names, in order of time, with those that lack a value.
    /// Without `value`, the column is the one named after the series, or after its label.
    pub(super) fn samples(
        &mut self,
        name: &str,
        table: &'a Value,
        context: &Context<'a>,
    ) -> Lowered<Vec<Sample>> {
        let time = table.get("time").map(|heading| expect_text(heading, &mut self.findings)).transpose()?;
        let heading = match (table.get("value"), &context.indices[..]) {
            (Some(headings), indices) if headings.as_list().is_some() && !indices.is_empty() => {
                let heading = indices.iter().try_fold(headings, |value, index| self.item(value, index))?;
                expect_text(heading, &mut self.findings)?.to_owned()
            }
            (Some(heading), _) => expect_text(heading, &mut self.findings)?.to_owned(),
            (None, [index]) => self.sets[index.set].get(index.position).to_owned(),
            (None, _) => name.to_owned(),
        };
        let (file, conventions) = self.open_csv(table)?;
        if self.calendar.start_date.is_none() && self.sections.field("time", "start_date").is_some() {
            return Err(Stop::Failed);
        }
        let points = read_series(&file, time, &heading, Calendar { conventions, ..self.calendar });
        points.map_err(|diagnostic| self.findings.data_error(table.place, diagnostic))
    }

    fn points_of_lists(&mut self, table: &'a Value, context: &Context<'a>) -> Lowered<Points> {
        let (times, values) = (self.list_of(table, "times", context), self.list_of(table, "values", context));
        let (times, values) = (times?, values?);
        if times.len() != values.len() {
            let message = format!("the series has {} `times` but {} `values`", times.len(), values.len());
            return Err(self.findings.error(table.place, message));
        }
        let mut points: Points = Vec::with_capacity(times.len());
        for (time, value) in times.iter().zip(values) {
            let point = (self.list_entry(time, context)?, self.list_entry(value, context)?);
            if let Some((previous, _)) = points.last().filter(|(previous, _)| *previous >= point.0) {
                return Err(self.findings.error(
                    time.place,
                    format!("the `times` must increase, but {} follows {previous}", point.0),
                ));
            }
            points.push(point);
        }
        Ok(points)
    }

    /// The list under `key`. An indexed series has one for all labels, or one for each.
    fn list_of(&mut self, table: &'a Value, key: &str, context: &Context<'a>) -> Lowered<&'a [Value]> {
        let mut list = table
            .get(key)
            .ok_or_else(|| self.findings.error(table.place, format!("the series has no `{key}`")))?;
        if list.as_list().is_none_or(|items| items.first().is_some_and(|first| first.as_list().is_some())) {
            list = context.indices.iter().try_fold(list, |value, index| self.item(value, index))?;
        }
        let items = list.as_list().filter(|items| !items.is_empty());
        items.ok_or_else(|| {
            self.findings.error(list.place, format!("`{key}` must be a list of at least one number"))
        })
    }

    fn list_entry(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<f64> {
        let term = self.settle(|builder| builder.lower_scalar(value, context))?;
        self.as_number(term.expr)
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.findings.error(value.place, "this must be a finite number"))
    }
}
