//! The layout of a vector or a matrix that has no labels, or has them along one side only.

use std::collections::BTreeSet;

use super::axis::Way;
use super::matching::Matcher;
use super::{Axis, Layout};
use crate::model::data::labels::whole_number;
use crate::model::data::row::Row;
use crate::model::data::words::{Meaning, is_placeholder};
use crate::model::data::{Account, Labels, Records, Request, Table};
use crate::model::spelling::list;

/// The numbers of a table, without the names that programs put around them.
struct Grid<'t> {
    records: Records<'t>,
    columns: Vec<usize>,
    /// The column of text in front of them, if there is one.
    labels: Option<usize>,
}

impl<'t> Layout<'t> {
    /// `None` unless the table has just the shape of `sets`, or a row and a column for each of `bands`.
    pub fn by_position(
        table: &'t Table,
        sets: &[&Labels],
        bands: &[String],
        request: &Request,
        account: &mut Account,
    ) -> Option<Self> {
        if !request.index.is_empty() {
            return None;
        }
        let matchers: Vec<Matcher<'_>> = sets.iter().map(|labels| Matcher::new(labels)).collect();
        Grid::readings(table).find_map(|grid| {
            let (axes, note) = match &matchers[..] {
                [matcher] => grid.vector(matcher, bands, request)?,
                [down, across] => grid.matrix(down, across, bands, request)?,
                _ => return None,
            };
            axes.iter().all(Axis::is_complete).then(|| {
                account.warn(note);
                Self { records: grid.records, axes, columns: grid.columns, keys: Vec::new() }
            })
        })
    }
}

impl<'t> Grid<'t> {
    /// With the first row and the first column as numbers, and as names where they look like them.
    fn readings(table: &'t Table) -> impl Iterator<Item = Self> {
        let first_with = move |texts: usize| {
            table.rows().find(|&row| {
                row.filled().any(|(column, _)| row.is_number(column)) && text_columns(row).count() == texts
            })
        };
        let headers = [0, 1].into_iter().filter_map(first_with).flat_map(move |first| {
            // A row of units may stand between the header and the numbers.
            let above = |rows: usize| first.index.checked_sub(rows).map(|above| table.row(above));
            let over_units = above(2).filter(|_| above(1).is_some_and(Row::is_remark));
            let headers =
                [above(1).or(Some(table.no_header())), over_units, is_counting(first).then_some(first)];
            headers.into_iter().flatten()
        });
        headers.flat_map(|header| {
            [false, true].into_iter().filter_map(move |is_numbered| Self::new(header, is_numbered))
        })
    }

    fn new(header: Row<'t>, is_numbered: bool) -> Option<Self> {
        let mut records = Records::under(header, |_| false);
        let mut columns = records.numeric_columns(&[]);
        let starts_with_names = records.counts_rows(0) || records.rows.iter().all(|row| !row.is_number(0));
        if starts_with_names
            && header.width() > 1
            && records.rows.iter().all(|row| row.width() == header.width() + 1)
        {
            records.shift = 1;
        }
        let front = *columns.first()?;
        let may_number = records.counts_rows(front) && is_placeholder(records.heading(front));
        let is_headed = |&column: &usize| !records.heading(column).is_empty();
        // Under an empty corner, a count is not data.
        let must_number =
            may_number && columns.len() > 1 && !is_headed(&front) && columns[1..].iter().all(is_headed);
        if is_numbered && may_number {
            columns.remove(0);
        } else if is_numbered || must_number {
            return None;
        }
        let (first, last) = (*columns.first()?, *columns.last()?);
        let is_remark = |column: usize| column > last && Meaning::REMARK.is_in(records.heading(column));
        let texts = records.rows.iter().flat_map(|&row| text_columns(row));
        let texts: BTreeSet<usize> =
            texts.filter(|&column| columns.binary_search(&column).is_err() && !is_remark(column)).collect();
        let labels = texts.first().copied();
        (texts.len() <= 1 && labels.is_none_or(|labels| labels < first)).then_some(Self {
            records,
            columns,
            labels,
        })
    }

    fn headings(&self) -> impl Iterator<Item = &'t str> {
        self.columns.iter().map(|&column| self.records.heading(column))
    }

    /// Whether the row above the numbers is a title or a comment, or names the columns only by their places.
    fn is_unheaded(&self, matcher: &Matcher<'_>) -> bool {
        let header = self.records.header;
        let is_title = header.cell(0).starts_with('#') || self.headings().any(str::is_empty);
        let has_labels =
            header.filled().any(|(column, cell)| !header.is_number(column) && matcher.may_match(cell));
        self.headings().all(is_placeholder) || (is_title && !has_labels)
    }

    fn axis(&self, way: Way, texts: &[&str], matcher: &Matcher<'_>, request: &Request) -> Axis {
        let line = |position: usize| if way == Way::Down { position } else { self.columns[position] };
        Axis::new(
            way,
            texts.iter().enumerate().map(|(position, &text)| (line(position), text)),
            matcher,
            request,
        )
    }

    /// The axis whose lines are the set's labels in order, or else the `bands`, and those texts.
    fn in_order(
        &self,
        way: Way,
        matcher: &Matcher<'_>,
        bands: &[String],
        request: &Request,
    ) -> Option<(Axis, String)> {
        let count = if way == Way::Down { self.records.rows.len() } else { self.columns.len() };
        let choices: [Vec<&str>; 2] =
            [matcher.labels.iter().collect(), bands.iter().map(String::as_str).collect()];
        let texts = choices.into_iter().rfind(|texts| texts.len() == count)?;
        Some((self.axis(way, &texts, matcher, request), list(texts)))
    }

    fn vector(
        &self,
        matcher: &Matcher<'_>,
        bands: &[String],
        request: &Request,
    ) -> Option<(Vec<Axis>, String)> {
        let way = match (self.records.rows.len(), &self.columns[..], &request.value) {
            _ if self.labels.is_some() => return None,
            (_, &[column], Some(heading)) if self.records.require(heading).ok() == Some(column) => Way::Down,
            (_, [_], None) => Way::Down,
            (1, _, None) if self.is_unheaded(matcher) => Way::Across,
            _ => return None,
        };
        let (axis, order) = self.in_order(way, matcher, bands, request)?;
        Some((vec![axis], format!("the numbers have no labels, and are read by position, as {order}")))
    }

    fn matrix(
        &self,
        down: &Matcher<'_>,
        across: &Matcher<'_>,
        bands: &[String],
        request: &Request,
    ) -> Option<(Vec<Axis>, String)> {
        let headings: Vec<&str> = self.headings().collect();
        let headed = self.axis(Way::Across, &headings, across, request);
        // In a square matrix, the side without labels is in the order of the side that has them.
        let following = |way: Way, matcher: &Matcher<'_>, texts: &[&str]| {
            if !down.labels.iter().eq(across.labels.iter()) {
                return self.in_order(way, matcher, bands, request);
            }
            let is_square = self.records.rows.len() == self.columns.len();
            is_square.then(|| (self.axis(way, texts, matcher, request), list(texts.iter().copied())))
        };
        match self.labels {
            _ if request.value.is_some() => None,
            None if headed.is_complete() => {
                let (rows, order) = following(Way::Down, down, &headings)?;
                Some((
                    vec![rows, headed],
                    format!("the rows have no labels, and are read by position, as {order}"),
                ))
            }
            _ if !self.is_unheaded(across) => None,
            Some(column) => {
                let labels: Vec<&str> = self.records.rows.iter().map(|row| row.cell(column)).collect();
                let (columns, order) = following(Way::Across, across, &labels)?;
                let note = format!("the columns have no labels, and are read by position, as {order}");
                Some((vec![self.axis(Way::Down, &labels, down, request), columns], note))
            }
            None => {
                let (rows, order) = self.in_order(Way::Down, down, bands, request)?;
                let (columns, _) = self.in_order(Way::Across, across, bands, request)?;
                Some((
                    vec![rows, columns],
                    format!("the numbers have no labels, and are read by position, with the rows as {order}"),
                ))
            }
        }
    }
}

/// The columns in which `row` has text that could be a label.
fn text_columns(row: Row<'_>) -> impl Iterator<Item = usize> {
    let is_text = move |&(column, cell): &(usize, &str)| {
        !(row.is_number(column) || is_placeholder(cell) || cell == "NA" || row.table.is_filtered_by(column))
    };
    row.filled().filter(is_text).map(|(column, _)| column)
}

/// Whether `row` is like `0, 1, 2` or `5, 10, 15`, and so may be a header.
fn is_counting(row: Row<'_>) -> bool {
    let numbers: Option<Vec<u64>> = row.filled().map(|(_, cell)| whole_number(cell)).collect();
    match numbers.as_deref() {
        Some(&[only]) => only == 0,
        Some(all @ &[first, second, ..]) if first < second => {
            all.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(second - first))
        }
        _ => false,
    }
}
