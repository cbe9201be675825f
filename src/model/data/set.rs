//! The labels of a set, from a column.

use indexmap::IndexMap;

use super::labels::{loosely, whole_number};
use super::request::setting;
use super::row::Row;
use super::words::{is_footnote, is_prose, is_total};
use super::{Account, Read, Records, Request, Table};
use crate::model::limits::MAX_NAME_LENGTH;
use crate::model::spelling::list;

/// The distinct cells of the column that `value` names, in order of first appearance.
pub fn read_labels(table: &Table, request: &Request) -> Read<(Vec<String>, Account)> {
    let header = table.header_with(&request.headings()).unwrap_or_else(|| table.likely_header());
    let records = Records::under(header, |row| !is_aside(row, header));
    let column = match &request.value {
        Some(heading) => records.require(heading)?,
        None => only_text_column(&records)?,
    };
    let (mut labels, mut account) = (IndexMap::new(), Account::of(table));
    for row in records.rows.iter().filter(|&&row| !is_aside(row, header)) {
        let cell = row.cell(column);
        if cell.is_empty() {
            account.warn(format!("the rows with nothing under `{}` are left out", records.heading(column)));
        } else if is_total(cell) {
            account.warn(format!("`{cell}` is taken as a total, and left out of the set"));
        } else if cell.chars().count() > MAX_NAME_LENGTH || cell.contains(char::is_control) {
            return Err(
                row.error(column, format!("a label is one line of 1 to {MAX_NAME_LENGTH} characters"))
            );
        } else {
            // `3.0` is `3`, but a code such as `01` keeps its zero.
            let number = whole_number(cell).filter(|_| cell.contains(['.', ',']));
            labels
                .entry(loosely(cell))
                .or_insert_with(|| number.map_or(cell.to_owned(), |number| number.to_string()));
            account.rows_used += 1;
        }
    }
    if labels.is_empty() {
        return Err(records.heading_error(column, "there are no labels under this heading"));
    }
    account.count = labels.len();
    Ok((labels.into_values().collect(), account))
}

/// Whether `row` is a comment, a footnote, a rule or the header again. Words alone may be a label, but
/// not among rows of words and numbers.
fn is_aside(row: Row<'_>, header: Row<'_>) -> bool {
    let first = row.filled().next().map_or("", |(_, cell)| cell);

    let is_short = row.filled().count() == 1 && header.filled().count() > 1;
    (is_footnote(first) && (is_short || row.width() < header.width().max(2)))
        || (is_short && is_prose(first))
        || row.filled().eq(header.filled())
        || !row.filled().any(|(_, cell)| cell.contains(char::is_alphanumeric))
}

fn only_text_column(records: &Records<'_>) -> Read<usize> {
    let numeric = records.numeric_columns(&[]);
    let is_text =
        |&(column, _): &(usize, &str)| !numeric.contains(&column) && !records.table().is_filtered_by(column);
    match records.headings().filter(is_text).collect::<Vec<_>>()[..] {
        [(column, _)] if records.header.is_remark() && !numeric.is_empty() => Ok(column),
        ref texts => {
            let example = setting("value", texts.first().map_or("name", |&(_, heading)| heading));
            let help = format!(
                "add {example}; the columns are {}",
                list(records.headings().map(|(_, heading)| heading))
            );
            Err(records.header.error(0, "nothing tells which column has the labels").with_help(help))
        }
    }
}
