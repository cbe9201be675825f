//! Rows that were not meant to be read together, and the key that would part or join them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::model::Diagnostic;
use crate::model::data::date::is_weekday;
use crate::model::data::key::{Entry, Layout};
use crate::model::data::request::filter_setting;
use crate::model::data::row::Row;
use crate::model::data::words::{Meaning, is_total};
use crate::model::data::{Account, Read, Records, Request};
use crate::model::spelling::list;

/// The most conditions that a help text proposes.
const PROPOSED: usize = 4;

/// The first entry that is for the same bands as one before it.
pub fn first_repeat(group: &[Entry]) -> Option<Entry> {
    let mut parts = FxHashSet::default();
    group.iter().copied().find(|entry| !parts.insert(entry.part))
}

/// Why `group` has several entries for `what`.
pub fn explain(layout: &Layout<'_>, group: &[Entry], what: &str, is_series: bool) -> Diagnostic {
    let records = &layout.records;
    let Some(repeat) = first_repeat(group) else {
        let help = match layout.axes.len() {
            2 if !is_series => {
                "for contacts, add the population in the file's bands, as in `weights = { csv = \"people.csv\" }`; for counts, add `combine = \"sum\"`"
            }
            _ => "add `combine = \"sum\"` for counts, or `combine = \"mean\"` for rates",
        };
        let (row, column) =
            (records.rows[group[1].row], layout.keys.last().copied().unwrap_or(group[1].column));
        return row
            .error(column, format!("{what} is made of {} finer bands", group.len()))
            .with_help(help.to_owned());
    };
    let same = group.iter().filter(|entry| entry.part == repeat.part);
    let rows: Vec<Row<'_>> = same.map(|entry| records.rows[entry.row]).collect();
    let times = if rows.len() == 2 { "twice".to_owned() } else { format!("{} times", rows.len()) };
    if rows[0].index == rows[1].index {
        return records.heading_error(repeat.column, format!("{what} appears {times} in the header"));
    }
    let join = "`combine = \"sum\"` to add them up, or `combine = \"mean\"`";
    let columns = parting_columns(layout, &rows);
    let help = match columns.first() {
        Some(&first) => format!("add {}; or {join}", choice(records, &rows, &columns, first)),
        None if is_series => format!("add {join}; for a jump, keep one row and use `interpolate = \"step\"`"),
        None => format!("remove one, or add {join}"),
    };
    let column = columns.first().or(layout.keys.first()).copied().unwrap_or(repeat.column);
    rows[1].error(column, format!("{what} appears {times}")).with_help(help)
}

/// The `where` that picks one of `rows` by `columns`, and the other values of the `first` of them.
fn choice(records: &Records<'_>, rows: &[Row<'_>], columns: &[usize], first: usize) -> String {
    let example = example(rows, columns);
    let conditions: Vec<_> =
        columns.iter().map(|&column| (records.heading(column), example.cell(column))).collect();
    let values: IndexSet<&str> = rows.iter().map(|row| row.cell(first)).collect();
    let setting = filter_setting(records.table(), true, &conditions);
    format!("{setting} to keep one (`{}` is {})", records.heading(first), list(values.into_iter().take(6)))
}

/// The first of the rows that are totals in the most of `columns`.
fn example<'t>(rows: &[Row<'t>], columns: &[usize]) -> Row<'t> {
    let totals = |row: &&Row<'_>| columns.iter().filter(|&&column| is_total(row.cell(column))).count();
    *rows.iter().rev().max_by_key(totals).unwrap_or(&rows[0])
}

/// Columns that together tell `rows` apart: names before codes, and codes before other numbers.
fn parting_columns(layout: &Layout<'_>, rows: &[Row<'_>]) -> Vec<usize> {
    let (records, mut rest, mut chosen) = (&layout.records, rows.to_vec(), Vec::new());
    while rest.len() > 1 && chosen.len() < PROPOSED {
        let merit = |(column, heading): (usize, &str)| {
            let cells: FxHashSet<&str> = rest.iter().map(|row| row.cell(column)).collect();
            let is_text = rest.iter().any(|row| !row.is_number(column) && !row.cell(column).is_empty());
            let is_code = [Meaning::GROUP, Meaning::YEAR].iter().any(|meaning| meaning.is_in(heading))
                || heading == "Time";
            let is_free = !layout.keys.contains(&column) && layout.columns.binary_search(&column).is_err();
            let length: usize = cells.iter().map(|cell| cell.len()).sum();
            let merit = (!Meaning::REMARK.is_in(heading), is_text, cells.len(), is_code, length, column);
            (is_free
                && cells.len() > 1
                && (is_text || is_code || !heading.contains(char::is_numeric) && is_counter(&cells)))
            .then_some(merit)
        };
        let Some((.., column)) = records.headings().filter_map(merit).max() else { break };
        chosen.push(column);
        let kept = example(&rest, &chosen).cell(column);
        rest.retain(|row| row.cell(column) == kept);
    }
    chosen
}

/// Whether `cells` are small whole numbers, as the number of a dose or of a region is.
fn is_counter(cells: &FxHashSet<&str>) -> bool {
    cells.iter().all(|cell| cell.parse::<usize>().is_ok_and(|number| number <= 2 * cells.len()))
}

/// Refuses `points`, in order of time and one to a time, if they are several series that take turns,
/// as regions do that report on different days.
pub fn check_one_series(
    layout: &Layout<'_>,
    points: &[(Entry, f64)],
    request: &Request,
    account: &mut Account,
) -> Read<()> {
    let records = &layout.records;
    let rows: Vec<Row<'_>> = points.iter().map(|(entry, _)| records.rows[entry.row]).collect();
    let is_free = |&(column, heading): &(usize, &str)| {
        !layout.keys.contains(&column)
            && layout.columns.binary_search(&column).is_err()
            && !Meaning::REMARK.is_in(heading)
    };
    for (column, heading) in records.headings().filter(is_free) {
        let Some(first) = rows.first() else { break };
        let (is_named, is_text) =
            (Meaning::GROUP.is_in(heading), !first.is_datum(column) && !first.cell(column).is_empty());
        if !(is_named || is_text) || is_weekday(&first.cell(column).to_lowercase()) {
            continue;
        }
        let cells: Vec<&str> = rows.iter().map(|row| row.cell(column)).collect();
        let Some(turns) = Turns::of(&cells, points).filter(|_| is_named || !cells.contains(&"")) else {
            continue;
        };
        let is_sure = (is_named && is_text) || turns.is_rough;
        let message =
            format!("the rows take turns between values of `{heading}`, which may be separate series");
        if is_sure && request.combine.is_none() {
            let help = format!(
                "add {}; or `combine = \"sum\", every = 7` to add them up by period; or `combine = \"mean\"` if they are one series",
                choice(records, &rows, &[column], column)
            );
            return Err(rows[turns.first_return].error(column, message).with_help(help));
        } else if is_sure || (is_text && turns.vary) {
            account.warn(message);
        }
    }
    Ok(())
}

/// How the points of several groups alternate.
struct Turns {
    /// The first point at which a group comes back.
    first_return: usize,
    /// Whether the values change within the groups, so that these are not just names of levels.
    vary: bool,
    /// Whether, besides, they move far more between the groups.
    is_rough: bool,
}

impl Turns {
    fn of(cells: &[&str], points: &[(Entry, f64)]) -> Option<Self> {
        let mut latest: IndexMap<&str, f64, FxBuildHasher> = IndexMap::default();
        let (mut first_return, mut within, mut overall) = (None, 0.0, 0.0);
        for (k, (&cell, &(_, value))) in cells.iter().zip(points).enumerate() {
            if let Some(previous) = latest.insert(cell, value) {
                within += (value - previous).abs();
                first_return = first_return.or((cells[k - 1] != cell).then_some(k));
            }
            overall += (value - points[k.saturating_sub(1)].1).abs();
        }
        let vary = within > 0.0 && cells.len() >= 2 * latest.len();
        Some(Self { first_return: first_return?, vary, is_rough: vary && overall > 3.0 * within })
    }
}
