//! The `[series]` table.

use super::Builder;
use super::clauses::{Choice, Query};
use super::context::{Context, Index, Lowered, Role, Stop};
use super::names::NameKind;
use super::schema::choose;
use super::tables::file_of;
use crate::model::data::{Sample, SeriesUse, read_series};
use crate::model::document::Value;
use crate::model::limits::MAX_INTERVALS;
use crate::model::{Interpolation, Series};

const INTERPOLATIONS: [(&str, Interpolation); 2] =
    [("step", Interpolation::Step), ("linear", Interpolation::Linear)];

/// The keys of a series: three of its own, then those by which any table names data over time.
pub(super) const SERIES_KEYS: &[&str] = &[
    "times",
    "values",
    "interpolate",
    "csv",
    "file",
    "sheet",
    "where",
    "except",
    "time",
    "value",
    "index",
    "combine",
    "every",
    "weeks",
    "fill",
    "missing",
    "decimal",
];
pub(super) const SERIES_FILE_KEYS: &[&str] = SERIES_KEYS.split_at(3).1;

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
        let from_file = file_of(table).is_some();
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
            let samples = self.read_samples(&name, table, &context, Some(interpolation?))?;
            Ok(samples.iter().filter_map(|sample| Some((sample.time, sample.value?))).collect())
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
        if let (Some(horizon), Some(times), [(first, _), .., (last, _)]) =
            (&self.horizon, table.get("times"), &points[..])
            && (*first > horizon.guessed_end || *last < horizon.start)
        {
            self.findings.warn(
                times.place,
                format!("the times of `{name}`, {first} to {last}, all lie outside the horizon"),
            );
        }
        let (times, values) = points.into_iter().unzip();
        Ok(Series { name, times, values, interpolation: interpolation? })
    }

    /// The rows of the file that `table` names, in order of time, with those that lack a value.
    pub(super) fn samples(
        &mut self,
        name: &str,
        table: &'a Value,
        context: &Context<'a>,
    ) -> Lowered<Vec<Sample>> {
        self.read_samples(name, table, context, None)
    }

    /// The samples of the element `name`. The file is read once for all the elements.
    fn read_samples(
        &mut self,
        name: &str,
        table: &'a Value,
        context: &Context<'a>,
        interpolation: Option<Interpolation>,
    ) -> Lowered<Vec<Sample>> {
        let address = std::ptr::from_ref(table);
        if !self.data.series.contains_key(&address) {
            let name = if context.indices.is_empty() { name } else { name.split('[').next().unwrap_or(name) };
            let elements = self.read_elements(name, table, context, interpolation).unwrap_or_default();
            self.data.series.insert(address, elements);
        }
        let elements = &self.data.series[&address];
        elements.get(self.element_at(&context.indices)).or(elements.first()).cloned().ok_or(Stop::Failed)
    }

    fn read_elements(
        &mut self,
        name: &str,
        table: &'a Value,
        context: &Context<'a>,
        interpolation: Option<Interpolation>,
    ) -> Lowered<Vec<Vec<Sample>>> {
        let sets: Vec<usize> = context.indices.iter().map(|index| index.set).collect();
        let stated = table.get("value").filter(|headings| headings.as_list().is_some());
        let headings = (0..self.sets.size(&sets)).map(|element| self.heading(name, stated, &sets, element));
        let headings = headings.collect::<Lowered<Vec<String>>>()?;
        let (file, request) = self.open(table, sets.len())?;
        if self.calendar.start_date.is_none() && self.sections.field("time", "start_date").is_some() {
            return Err(Stop::Failed);
        }
        let horizon = self.horizon.as_ref().ok_or(Stop::Failed)?;
        let series = SeriesUse {
            name,
            sets: &sets.iter().map(|&set| &self.sets[set]).collect::<Vec<_>>(),
            headings: &headings,
            are_headings_stated: stated.is_some(),
            start: horizon.start,
            end: horizon.guessed_end,
            is_end_free: self.graph.as_constant(horizon.span(None).1).is_none(),
            interpolation,
        };
        let (elements, account) = read_series(&file, &series, &request)
            .map_err(|diagnostic| self.findings.data_error(table.place, diagnostic))?;
        self.record(table, name, account);
        Ok(elements)
    }

    /// The column of `element`: its own of those `stated`, or else the one named after it or its label.
    fn heading(
        &mut self,
        name: &str,
        stated: Option<&'a Value>,
        sets: &[usize],
        element: usize,
    ) -> Lowered<String> {
        match (stated, sets) {
            (Some(headings), _) => {
                let mut places = sets.iter().zip(self.sets.coordinates(sets, element));
                let heading = places.try_fold(headings, |value, (&set, position)| {
                    self.item(value, &Index { name: None, set, position })
                })?;
                self.text(heading)
            }
            (None, &[set]) => Ok(self.sets[set].get(element).to_owned()),
            (None, _) => Ok(self.sets.element_name(name, sets, element)),
        }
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
