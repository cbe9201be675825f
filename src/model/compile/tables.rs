//! The keys that stand beside `csv`: which file to open, which rows to keep, and what to make of them.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Builder;
use super::context::{Context, Index, Lowered, Role, Stop};
use super::schema::{check_keys, choose, expect_text};
use crate::model::data::{
    Account, Combine, Condition, DataError, DecimalMark, Labels, Request, Sample, Selection, Table,
    WeekSystem, read_labels, read_values,
};
use crate::model::document::{Entry, Kind, Value};

const SET_KEYS: [&str; 6] = ["csv", "file", "sheet", "where", "except", "value"];
const VALUE_KEYS: [&str; 5] = ["index", "combine", "fill", "missing", "decimal"];

/// What one build has read from files.
#[derive(Default)]
pub struct Data {
    /// The tables, each with the name that the problem gives its file.
    pub tables: IndexMap<*const Table, (String, Arc<Table>)>,
    pub accounts: Vec<Account>,
    /// What was read for the value at each address; nothing, after a mistake.
    numbers: FxHashMap<*const Value, Vec<f64>>,
    pub series: FxHashMap<*const Value, Vec<Vec<Sample>>>,
}

/// The name of the file that `value` reads, if it reads one.
pub fn file_of(value: &Value) -> Option<&Value> {
    value.get("csv").or(value.get("file"))
}

impl<'a> Builder<'a> {
    /// Whether `value` names a file, and is not a table by label of which one is `file`.
    pub(super) fn names_file(&self, value: &Value, indices: &[Index<'_>]) -> bool {
        let is_label =
            || indices.first().is_some_and(|index| self.sets[index.set].position("file").is_some());
        value.get("csv").is_some() || (value.get("file").is_some() && !is_label())
    }

    /// The position of `indices` among the elements over their sets.
    pub(super) fn element_at(&self, indices: &[Index<'_>]) -> usize {
        indices.iter().fold(0, |element, index| element * self.sets[index.set].count() + index.position)
    }

    /// The number at `indices` in the file that `value` names.
    pub(super) fn file_entry(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<f64> {
        let address = std::ptr::from_ref(value);
        if !self.data.numbers.contains_key(&address) {
            let numbers = self.read_numbers(value, context).unwrap_or_default();
            self.data.numbers.insert(address, numbers);
        }
        self.data.numbers[&address].get(self.element_at(&context.indices)).copied().ok_or(Stop::Failed)
    }

    fn read_numbers(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<Vec<f64>> {
        let (indices, keys) = (&context.indices, [&SET_KEYS[..], &VALUE_KEYS].concat());
        self.check_file_keys(value, &[&keys[..], &["weights"]].concat())?;
        let (table, request) = self.open(value, indices.len())?;
        let weights = match value.get("weights") {
            Some(weights) if file_of(weights).is_none() || !(1..=2).contains(&indices.len()) => {
                let help = "write it as in `\"C[age, age]\" = { csv = \"contacts.csv\", weights = { csv = \"people.csv\" } }`";
                let message = "`weights` names the file of a population, for a vector or a matrix by age";
                return Err(self.findings.error_with(weights.place, message, help));
            }
            Some(weights) => Some(self.check_file_keys(weights, &keys).and_then(|()| self.open(weights, 1))?),
            None => None,
        };
        let sets: Vec<&Labels> = indices.iter().map(|index| &self.sets[index.set]).collect();
        let weights = weights.as_ref().map(|(table, request)| (&**table, request));
        let (numbers, accounts) = read_values((&table, &request), &sets, weights)
            .map_err(|diagnostic| self.findings.data_error(value.place, diagnostic))?;
        let name = &self.key_holding(value);
        let mut accounts = accounts.into_iter();
        accounts.next().into_iter().for_each(|account| self.record(value, name, account));
        for (weights, account) in value.get("weights").into_iter().zip(accounts) {
            self.record(weights, &format!("the weights of {name}"), account);
        }
        Ok(numbers)
    }

    /// What an account calls `value`: `N[age]`, or `S[age].initial`.
    fn key_holding(&self, value: &Value) -> String {
        let tables = ["parameters", "define", "states", "controls", "variables"]
            .map(|table| self.sections.table(table));
        let staged =
            ["parameters", "define", "controls"].into_iter().flat_map(|table| self.sections.in_stages(table));
        let key = |entry: &Entry| {
            let field = entry.value.as_table()?.iter().find(|field| std::ptr::eq(&field.value, value));
            let own = || std::ptr::eq(&entry.value, value).then(|| entry.key.clone());
            field.map(|field| format!("{}.{}", entry.key, field.key)).or_else(own)
        };
        let mut entries = tables.into_iter().flatten().chain(staged.map(|(_, entry)| entry));
        entries.find_map(key).unwrap_or_else(|| "a value".to_owned())
    }

    /// The labels of the set `name`, from the file that `value` names.
    pub(super) fn labels_of_file(&mut self, name: &str, value: &'a Value) -> Lowered<Vec<String>> {
        self.check_file_keys(value, &SET_KEYS)?;
        let (table, request) = self.open(value, 0)?;
        let (labels, account) = read_labels(&table, &request)
            .map_err(|diagnostic| self.findings.data_error(value.place, diagnostic))?;
        self.record(value, name, account);
        Ok(labels)
    }

    /// Keeps the `account` of what `name` has read by `value`, and passes its warnings on.
    pub(super) fn record(&mut self, value: &Value, name: &str, account: Account) {
        let Some(file) = file_of(value) else { return };
        if !account.warnings.is_empty() {
            let warnings = account.warnings.join("; ");
            self.findings.warn(file.place, format!("in `{}`, {warnings}", file.as_str().unwrap_or_default()));
        }
        self.data.accounts.push(Account { name: name.to_owned(), ..account });
    }

    fn check_file_keys(&mut self, value: &Value, known: &[&str]) -> Lowered<()> {
        let are_known =
            check_keys(value.as_table().unwrap_or_default(), known, "beside `csv`", &mut self.findings);
        value.get("value").map(|heading| self.text(heading)).transpose()?;
        are_known.then_some(()).ok_or(Stop::Failed)
    }

    /// The rows that `value` selects, and what it asks of them over `sets` sets.
    pub(super) fn open(&mut self, value: &'a Value, sets: usize) -> Lowered<(Arc<Table>, Request)> {
        let (request, selection) = (self.request(value, sets), self.selection(value));
        let (request, selection, file) = (request?, selection?, file_of(value).ok_or(Stop::Failed)?);
        if let (Some(_), Some(second)) = (value.get("csv"), value.get("file")) {
            return Err(self.findings.error(second.place, "`file` is another name for `csv`; give only one"));
        }
        let name = expect_text(file, &mut self.findings)?;
        if !self.findings.has_room(file.place) {
            return Err(Stop::Failed);
        }
        let table = self.source.table(name, &selection).map_err(|error| match error {
            DataError::Malformed(diagnostic) => self.findings.data_error(file.place, diagnostic),
            DataError::Unreadable(cause) => {
                let help = self.source.data_path(name).map(|path| {
                    format!("paths start from the problem file's folder, so this is `{}`", path.display())
                });
                self.findings.error_with_search(file.place, format!("cannot read `{name}`: {cause}"), || help)
            }
        })?;
        self.spend(table.cell_count() / 16, file.place)?;
        self.data.tables.insert(Arc::as_ptr(&table), (name.to_owned(), Arc::clone(&table)));
        Ok((table, request))
    }

    fn selection(&mut self, value: &Value) -> Lowered<Selection> {
        let mut conditions = Vec::new();
        for (key, keeps) in [("where", true), ("except", false)] {
            let Some(table) = value.get(key) else { continue };
            let entries = table.as_table().ok_or_else(|| {
                let help = format!("write it as in `{key} = {{ location = \"Italy\" }}`");
                self.findings.error_with(
                    table.place,
                    format!("`{key}` takes a table of columns and values"),
                    help,
                )
            })?;
            for entry in entries {
                conditions.push(Condition {
                    heading: entry.key.clone(),
                    values: self.texts(&entry.value)?,
                    keeps,
                });
            }
        }
        let sheet = value.get("sheet").map(|sheet| self.text(sheet)).transpose()?;
        Ok(Selection { sheet, conditions, dates: self.calendar.conventions.dates })
    }

    fn request(&mut self, value: &'a Value, sets: usize) -> Lowered<Request> {
        let marks = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];
        let mut calendar = self.calendar;
        calendar.conventions.decimal = self.choice(value, "decimal", &marks)?;
        let mut headings = |key: &str| value.get(key).map_or(Ok(Vec::new()), |texts| self.texts(texts));
        let (time, index) = (headings("time")?, headings("index")?);
        // A series takes a list too, with a column for each label.
        let column = value.get("value").filter(|column| column.as_list().is_none());
        let request = Request {
            value: column.map(|heading| self.text(heading)).transpose()?,
            time,
            index,
            combine: self.choice(value, "combine", &[("sum", Combine::Sum), ("mean", Combine::Mean)])?,
            sums_bands: false,
            fill: value.get("fill").map(|fill| self.fill(fill)).transpose()?,
            skips_missing: self.choice(value, "missing", &[("skip", ())])?.is_some(),
            every: value
                .get("every")
                .map(|every| self.finite_number(every, &Context::plain(&Role::CONSTANT)))
                .transpose()?,
            weeks: self.choice(value, "weeks", &[("iso", WeekSystem::Iso), ("mmwr", WeekSystem::Mmwr)])?,
            calendar,
        };
        match mistake_in(&request, sets, value.get("value").is_some()) {
            Some((key, message)) => Err(self.findings.error(value.get(key).unwrap_or(value).place, message)),
            None => Ok(request),
        }
    }

    fn choice<T: Copy>(&mut self, value: &Value, key: &str, choices: &[(&str, T)]) -> Lowered<Option<T>> {
        value.get(key).map(|word| choose(word, choices, &mut self.findings)).transpose()
    }

    fn fill(&mut self, value: &Value) -> Lowered<f64> {
        match value.kind {
            Kind::Number(number) if number.is_finite() => Ok(number),
            _ => Err(self.findings.error(value.place, "`fill` takes a plain number")),
        }
    }

    /// A heading, or the content of a cell, which may be written as a number or a date.
    pub(super) fn text(&mut self, value: &Value) -> Lowered<String> {
        value.as_label().map_or_else(|| expect_text(value, &mut self.findings).map(str::to_owned), Ok)
    }

    /// One text, or a list of them.
    fn texts(&mut self, value: &Value) -> Lowered<Vec<String>> {
        match value.as_list() {
            Some([]) => Err(self.findings.error(value.place, "this list is empty")),
            items => {
                items.unwrap_or(std::slice::from_ref(value)).iter().map(|item| self.text(item)).collect()
            }
        }
    }
}

/// The key of `request` that does not go with the others, or with `sets` sets, and why.
fn mistake_in(request: &Request, sets: usize, has_value: bool) -> Option<(&'static str, String)> {
    let (columns, is_one_across) = (request.index.len(), !has_value && request.time.is_empty());
    let is_repeat = |(k, heading): (usize, &String)| request.index[..k].contains(heading);
    if columns > sets || (columns > 0 && columns + usize::from(is_one_across) < sets) {
        Some(("index", format!("`index` names a column for each set of the key: {sets}, not {columns}")))
    } else if request.index.iter().enumerate().any(is_repeat) {
        Some(("index", "`index` names this column twice".to_owned()))
    } else if request.time.len() > 3 {
        Some(("time", "`time` names one column, or those of the year and the week, or of the year, the month and the day".to_owned()))
    } else if request.every.is_some_and(|every| every <= 0.0) {
        Some(("every", "`every` is the length of a period, and must be positive".to_owned()))
    } else if request.every.is_some() && request.combine.is_none() {
        Some(("every", "`every` needs `combine = \"sum\"` or `combine = \"mean\"`".to_owned()))
    } else {
        None
    }
}
