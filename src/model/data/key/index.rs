//! The search for the columns, and the row, that hold the labels of some sets.

use std::cmp::Reverse;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::axis::{Axis, Way};
use super::matching::{Fit, Matcher};
use crate::model::data::request::{quoted, setting};
use crate::model::data::row::Row;
use crate::model::data::words::{Meaning, is_footnote, is_missing};
use crate::model::data::{Account, Read, Records, Request, Table};

/// The rows under a possible header that are looked at for numbers.
const SAMPLED_ROWS: usize = 20;

type Texts<'t> = IndexSet<&'t str, FxBuildHasher>;

/// The columns of `rows` that have labels of the set, the best fit first and then from the left.
pub fn columns_with_labels<'t>(
    rows: impl Iterator<Item = Row<'t>>,
    matcher: &Matcher<'_>,
) -> Vec<(usize, Fit)> {
    let mut columns: Vec<Texts<'t>> = Vec::new();
    for (column, cell) in rows.flat_map(Row::filled) {
        if !columns.get(column).is_some_and(|texts| texts.contains(cell)) && matcher.may_match(cell) {
            columns.resize_with(columns.len().max(column + 1), Texts::default);
            columns[column].insert(cell);
        }
    }
    let fits = columns.iter().map(|texts| matcher.keys(texts.iter().copied(), false).1).enumerate();
    let mut fits: Vec<(usize, Fit)> = fits.filter(|(_, fit)| fit.covered > 0).collect();
    fits.sort_by_key(|&(_, fit)| Reverse(fit));
    fits
}

/// The first of the rows that best fit the set and have numbers under their labels.
pub fn header_with_labels<'t>(table: &'t Table, matcher: &Matcher<'_>) -> Option<(Row<'t>, Fit)> {
    let mut best: Option<(Row<'t>, Fit)> = None;
    let mut widest_words = 0;
    for row in table.head() {
        let mut cells: Vec<(usize, &str)> =
            row.filled().filter(|(_, cell)| matcher.may_match(cell)).collect();
        let (keys, fit) = matcher.keys(cells.iter().map(|&(_, cell)| cell), false);
        let mut keys = keys.iter();
        cells.retain(|_| keys.next().is_some_and(|key| !key.positions.is_empty()));
        // Under a full row of headings, numbers are data even where they are also labels.
        let is_data =
            widest_words >= row.filled().count() && cells.iter().all(|&(column, _)| row.is_number(column));
        if fit.covered > 0
            && !is_data
            && best.is_none_or(|(_, best)| fit > best)
            && heads_numbers(row, &cells)
        {
            best = Some((row, fit));
        }
        widest_words = widest_words.max(if row.is_remark() { row.filled().count() } else { 0 });
    }
    best
}

fn heads_numbers(header: Row<'_>, headings: &[(usize, &str)]) -> bool {
    let is_data =
        |row: &Row<'_>| !row.is_remark() && !row.filled().take(1).any(|(_, cell)| is_footnote(cell));
    let rows = header.below().take(SAMPLED_ROWS).filter(is_data);
    // Where the corner cell is left out, the header sits one cell to the left.
    let under = |row: Row<'_>, column: usize| {
        column + usize::from(column == 0 && row.width() > header.width() && headings.len() == header.width())
    };
    let cells = rows.flat_map(|row| headings.iter().map(move |&(column, _)| (row, under(row, column))));
    let cells = cells.filter(|&(row, column)| !is_missing(row.cell(column)));
    let (numbers, others): (Vec<_>, Vec<_>) = cells.partition(|&(row, column)| row.is_number(column));
    numbers.len() > others.len()
}

/// A column for each set, from its `candidates`. Sets with the same labels take theirs from the
/// left, unless the headings say which way they go.
pub fn choose_columns(
    records: &Records<'_>,
    matchers: &[&Matcher<'_>],
    candidates: &[Vec<(usize, Fit)>],
    request: &Request,
    account: &mut Account,
) -> Read<Option<Vec<usize>>> {
    let mut chosen: Vec<(usize, Fit)> = Vec::new();
    for columns in candidates {
        let free = columns.iter().find(|(column, _)| chosen.iter().all(|(taken, _)| taken != column));
        let Some(&best) = free else { return Ok(None) };
        chosen.push(best);
    }
    let mut columns: Vec<usize> = chosen.iter().map(|&(column, _)| column).collect();
    for (set, &(column, fit)) in chosen.iter().enumerate() {
        let is_rival = |&&(other, other_fit): &&(usize, Fit)| {
            other_fit == fit
                && !columns.contains(&other)
                && differ(records, [column, other], matchers[set], request)
        };
        if let Some(&(rival, _)) = candidates[set].iter().find(is_rival) {
            settle_rivalry(records, &columns, (set, rival), matchers[set], request, account)?;
        }
    }
    if let [first, second] = matchers
        && first.labels.iter().eq(second.labels.iter())
    {
        orient(records, &mut columns, account);
    }
    Ok(Some(columns))
}

/// Whether two columns would put some row under different labels.
fn differ(records: &Records<'_>, columns: [usize; 2], matcher: &Matcher<'_>, request: &Request) -> bool {
    let texts = |column: usize| records.rows.iter().map(move |row| row.cell(column)).enumerate();
    let [one, other] = columns.map(|column| Axis::new(Way::Down, texts(column), matcher, request));
    (0..records.rows.len())
        .any(|row| one.key(row, 0).map(|key| &key.positions) != other.key(row, 0).map(|key| &key.positions))
}

/// Where each label must appear once, the first column is the index, as in any table. With sums or
/// gaps, nothing would show that it was the wrong one.
fn settle_rivalry(
    records: &Records<'_>,
    columns: &[usize],
    (set, rival): (usize, usize),
    matcher: &Matcher<'_>,
    request: &Request,
    account: &mut Account,
) -> Read<()> {
    let (name, heading, other) = (&matcher.labels.set, records.heading(columns[set]), records.heading(rival));
    if request.combine.is_none() && request.fill.is_none() {
        account.note(format!("the labels of `{name}` are taken from the first column that has them"));
        return Ok(());
    }
    let mut instead = columns.to_vec();
    instead[set] = rival;
    let message = format!("the columns `{heading}` and `{other}` both have the labels of `{name}`");
    let help = format!("add {} or {}", index_setting(records, columns), index_setting(records, &instead));
    Err(records.heading_error(rival, message).with_help(help))
}

fn orient(records: &Records<'_>, columns: &mut [usize], account: &mut Account) {
    let leaning = |column: usize| {
        let heading = records.heading(column);
        i8::from(Meaning::TO.is_in(heading)) - i8::from(Meaning::FROM.is_in(heading))
    };
    columns.sort_by_key(|&column| (leaning(column), column));
    let is_told = leaning(columns[0]) != leaning(columns[1]);
    let note = format!("the indices are taken as {}", index_setting(records, columns));
    if is_told { account.note(note) } else { account.warn(format!("{note}, in the order of the file")) }
}

fn index_setting(records: &Records<'_>, columns: &[usize]) -> String {
    let headings: Vec<String> = columns.iter().map(|&column| quoted(records.heading(column))).collect();
    match *columns {
        [column] => setting("index", records.heading(column)),
        _ => format!("`index = [{}]`", headings.join(", ")),
    }
}
