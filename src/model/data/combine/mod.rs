//! The last step: the cells that fall on one element become one number.

mod regroup;
mod repeats;
mod totals;

pub use regroup::regrouped;
pub use repeats::check_one_series;

use self::totals::Totals;
use super::account::counted;
use super::key::{Entry, Layout};
use super::words::is_missing;
use super::{Account, Combine, Read, Request};
use crate::model::Diagnostic;

/// Why some entries give no number. It is put into words only if the number is needed.
#[derive(Clone, Copy)]
pub enum Fault {
    Missing(Entry),
    NotANumber(Entry),
    Overflow(Entry),
    /// There are several, and no `combine`.
    Repeated,
    /// The entry's row calls itself a total in this column, but is not the sum of the others.
    Total(Entry, usize),
}

pub struct Joiner<'j> {
    layout: &'j Layout<'j>,
    request: &'j Request,
    totals: Totals,
    /// What each row has added, if it was used.
    added: Vec<Option<f64>>,
    /// The missing cells that `fill` or `missing` has dealt with.
    gaps: usize,
    /// Whether `fill` has replaced a mark, such as `<5`, that stands for some number.
    has_filled_marks: bool,
}

impl<'j> Joiner<'j> {
    pub fn new(layout: &'j Layout<'j>, request: &'j Request) -> Self {
        let totals = if request.combine.is_some() { Totals::new(layout) } else { Totals::default() };
        Self {
            layout,
            request,
            totals,
            added: vec![None; layout.records.rows.len()],
            gaps: 0,
            has_filled_marks: false,
        }
    }

    /// The number that `group`, which is not empty, stands for.
    pub fn join(&mut self, group: &[Entry]) -> Result<f64, Fault> {
        let sums_bands = self.request.sums_bands && repeats::first_repeat(group).is_none();
        if group.len() > 1 && self.request.combine.is_none() && !sums_bands {
            return Err(Fault::Repeated);
        }
        let mut values = Vec::with_capacity(group.len());
        for &entry in group {
            values.extend(self.value(entry)?.map(|value| (entry, value)));
        }
        self.totals.remove(&mut values, self.request.combine)?;
        if values.is_empty() {
            return Err(Fault::Missing(group[0]));
        }
        for &(entry, value) in &values {
            *self.added[entry.row].get_or_insert(0.0) += value;
        }
        let sum: f64 = values.iter().map(|&(_, value)| value).sum();
        let joined =
            if self.request.combine == Some(Combine::Mean) { sum / values.len() as f64 } else { sum };
        if joined.is_finite() { Ok(joined) } else { Err(Fault::Overflow(group[0])) }
    }

    /// `None` for a missing value that is to be skipped.
    fn value(&mut self, entry: Entry) -> Result<Option<f64>, Fault> {
        let row = self.layout.records.rows[entry.row];
        match row.value(entry.column, self.request.calendar.conventions) {
            Some(value) => Ok(Some(value)),
            None if !is_missing(row.cell(entry.column)) => Err(Fault::NotANumber(entry)),
            None if self.request.fill.is_none() && !self.request.skips_missing => Err(Fault::Missing(entry)),
            None => {
                self.gaps += 1;
                self.has_filled_marks |= !self.request.skips_missing && !row.cell(entry.column).is_empty();
                Ok(self.request.fill.filter(|_| !self.request.skips_missing))
            }
        }
    }

    /// The `fault` of `group`, which messages call `what`.
    pub fn explain(&self, fault: Fault, group: &[Entry], what: &str, is_series: bool) -> Diagnostic {
        let row = |entry: Entry| self.layout.records.rows[entry.row];
        match fault {
            Fault::Missing(entry) => {
                let skip = if is_series { ", or `missing = \"skip\"` to pass over them" } else { "" };
                let help = format!("fill it in, or add `fill = 0` to give such cells a value{skip}");
                row(entry).no_number(entry.column, what).with_help(help)
            }
            Fault::NotANumber(entry) => row(entry).no_number(entry.column, what),
            Fault::Overflow(entry) => {
                row(entry).error(entry.column, format!("the sum for {what} is too large"))
            }
            Fault::Repeated => repeats::explain(self.layout, group, what, is_series),
            Fault::Total(entry, column) => totals::explain(
                &self.layout.records,
                entry.row,
                column,
                "is a total, but not the sum of the rows that would be joined to it",
            ),
        }
    }

    /// Accounts for all that was joined. Fails if one group of rows is the total of the others.
    pub fn finish(self, account: &mut Account) -> Read<()> {
        account.rows_used = self.added.iter().flatten().count();
        if self.gaps > 0 {
            let fate = self
                .request
                .fill
                .filter(|_| !self.request.skips_missing)
                .map_or("skipped".to_owned(), |fill| format!("taken as {fill}"));
            let note = format!("{} without a number: {fate}", counted(self.gaps, "cell"));
            if self.has_filled_marks { account.warn(note) } else { account.note(note) }
        }
        self.totals.report(&self.layout.records, account);
        match self.request.combine {
            Some(Combine::Sum) => totals::check_unnamed(self.layout, &self.added, account),
            _ => Ok(()),
        }
    }
}
