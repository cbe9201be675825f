//! Rows of totals, which a sum would count a second time.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Fault;
use crate::model::Diagnostic;
use crate::model::data::key::{Entry, Layout};
use crate::model::data::request::filter_setting;
use crate::model::data::words::{Meaning, is_total};
use crate::model::data::{Account, Combine, Read, Records};

/// How far a published total may be from the sum of its parts, through rounding.
const ROUNDING: f64 = 5e-3;

/// The same, for a row that only its value shows to be a total.
const COINCIDENCE: f64 = 1e-4;

/// The rows that call themselves totals.
#[derive(Default)]
pub struct Totals {
    /// Each column with such a word, and whether each row has it.
    columns: Vec<(usize, Vec<bool>)>,
    /// The row and the column of one that was left out.
    removed: Option<(usize, usize)>,
}

/// The columns that may sort rows into groups. One whose values `where` lists has been thought about.
fn grouping_columns<'l>(layout: &'l Layout<'_>) -> impl Iterator<Item = usize> + 'l {
    let conditions = layout.records.table().filtered.iter().flat_map(|filtered| &filtered.conditions);
    let listed: Vec<usize> =
        conditions.filter(|(_, condition)| condition.keeps).map(|&(column, _)| column).collect();
    (0..layout.records.width()).filter(move |column| {
        !layout.keys.contains(column)
            && layout.columns.binary_search(column).is_err()
            && !listed.contains(column)
    })
}

impl Totals {
    pub fn new(layout: &Layout<'_>) -> Self {
        let rows = &layout.records.rows;
        let with_totals =
            grouping_columns(layout).filter(|&column| rows.iter().any(|row| is_total(row.cell(column))));
        let marks = |column: usize| (column, rows.iter().map(|row| is_total(row.cell(column))).collect());
        Self { columns: with_totals.map(marks).collect(), removed: None }
    }

    /// Takes the totals out of `values` if the rest add up to them. If not, either might be meant.
    pub fn remove(&mut self, values: &mut Vec<(Entry, f64)>, combine: Option<Combine>) -> Result<(), Fault> {
        let is_mixed = |(_, marks): &&(usize, Vec<bool>)| {
            values.iter().any(|(entry, _)| marks[entry.row])
                && !values.iter().all(|(entry, _)| marks[entry.row])
        };
        let mixed: Vec<&(usize, Vec<bool>)> = self.columns.iter().filter(is_mixed).collect();
        let Some((column, marks)) = mixed.first() else { return Ok(()) };
        let Some(&(first, _)) = values.iter().find(|(entry, _)| marks[entry.row]) else { return Ok(()) };
        let level = |entry: &Entry| mixed.iter().filter(|(_, marks)| marks[entry.row]).count();
        let sum_at = |wanted: usize| -> f64 {
            values.iter().filter(|(entry, _)| level(entry) == wanted).map(|&(_, value)| value).sum()
        };
        let (parts, whole) = (sum_at(0), sum_at(mixed.len()));
        if combine != Some(Combine::Sum) || (parts - whole).abs() > ROUNDING * whole.abs() {
            return Err(Fault::Total(first, *column));
        }
        values.retain(|(entry, _)| level(entry) == 0);
        self.removed = Some((first.row, *column));
        Ok(())
    }

    pub fn report(&self, records: &Records<'_>, account: &mut Account) {
        if let Some((row, column)) = self.removed {
            let cell = records.rows[row].cell(column);
            account.warn(format!("the rows `{cell}` add up the others, and are left out of the sum"));
        }
    }
}

/// Looks for a group, such as a country among its regions, that has `added` as much as all the others.
pub fn check_unnamed(layout: &Layout<'_>, added: &[Option<f64>], account: &mut Account) -> Read<()> {
    let records = &layout.records;
    let is_naming =
        |&column: &usize| !records.rows[0].is_datum(column) || Meaning::GROUP.is_in(records.heading(column));
    for column in grouping_columns(layout).filter(is_naming) {
        // The sum, the count and the first of each group's rows.
        let mut groups: IndexMap<&str, (f64, usize, usize), FxBuildHasher> = IndexMap::default();
        for (row, value) in added.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?))) {
            let group = groups.entry(records.rows[row].cell(column)).or_insert((0.0, 0, row));
            *group = (group.0 + value, group.1 + 1, group.2);
        }
        let mut groups: Vec<_> = groups.into_values().filter(|group| group.0 > 0.0).collect();
        groups.sort_by(|a, b| b.0.total_cmp(&a.0));
        let [(whole, rows, row), ref others @ ..] = groups[..] else { continue };
        let rest: f64 = others.iter().map(|group| group.0).sum();
        if (whole - rest).abs() > COINCIDENCE * whole || others.iter().all(|group| group.0 == others[0].0) {
            continue;
        }
        let doubt = "is as large as all the others together, so it may be their total";
        // Among a few round numbers, that happens by chance.
        if others.len() >= 6 || (others.len() >= 3 && rows > 1) {
            return Err(explain(records, row, column, doubt));
        }
        account.warn(format!("`{}` {doubt}, counted twice", records.rows[row].cell(column)));
    }
    Ok(())
}

pub fn explain(records: &Records<'_>, row: usize, column: usize, doubt: &str) -> Diagnostic {
    let (row, table) = (records.rows[row], records.table());
    let condition = [(records.heading(column), row.cell(column))];
    let (alone, without) =
        (filter_setting(table, true, &condition), filter_setting(table, false, &condition));
    let help = format!(
        "take it alone with {alone}, leave it out with {without}, or list the values to join in `where`"
    );
    row.error(column, format!("`{}` {doubt}", row.cell(column))).with_help(help)
}
