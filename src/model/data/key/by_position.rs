//! The layout of a vector or a matrix that has no labels, or has them only in its header.

use super::axis::Way;
use super::matching::Matcher;
use super::{Axis, Layout};
use crate::model::data::labels::whole_number;
use crate::model::data::table::Row;
use crate::model::data::words::{is_missing, is_placeholder};
use crate::model::data::{Account, Labels, Records, Request, Table};
use crate::model::spelling::list;

/// The numbers of a table, without the names that programs put around them.
struct Grid<'t> {
    records: Records<'t>,
    columns: Vec<usize>,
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
        let is_plain = |row: &Row<'_>| {
            let is_number = |(column, cell)| {
                row.is_number(column) || is_placeholder(cell) || table.is_filtered_by(column)
            };
            !row.is_remark()
                && row.filled().all(is_number)
                && row.filled().any(|(column, _)| row.is_number(column))
        };
        let first = table.rows().find(is_plain);
        let above =
            first.map(|first| first.index.checked_sub(1).map_or(table.no_header(), |above| table.row(above)));
        let headers = above.into_iter().chain(first.filter(|&row| is_counting(row)));
        headers.flat_map(|header| {
            [false, true].into_iter().filter_map(move |is_numbered| Self::new(header, is_numbered))
        })
    }

    fn new(header: Row<'t>, is_numbered: bool) -> Option<Self> {
        let mut records = Records::under(header, |_| false);
        let mut columns = records.numeric_columns(&[]);
        if records.rows.iter().all(|row| row.width() == header.width() + 1) && header.width() > 1 {
            records.shift = 1;
        }
        if is_numbered {
            let first = *columns.first()?;
            (records.counts_rows(first) && is_placeholder(records.heading(first)))
                .then(|| columns.remove(0))?;
        }
        let is_unlabelled = |(column, cell): (usize, &str)| {
            let is_inside = columns.binary_search(&column).is_ok();
            is_inside || is_placeholder(cell) || is_missing(cell) || header.table.is_filtered_by(column)
        };
        let is_bare = records.rows.iter().all(|row| row.filled().all(is_unlabelled));
        (is_bare && !columns.is_empty()).then_some(Self { records, columns })
    }

    fn headings(&self) -> impl Iterator<Item = &'t str> {
        self.columns.iter().map(|&column| self.records.heading(column))
    }

    /// Whether the row above the numbers is a title, or names the columns only by their places.
    fn is_unheaded(&self) -> bool {
        self.headings().any(str::is_empty) || self.headings().all(is_placeholder)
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
            (_, &[column], Some(heading)) if self.records.require(heading).ok() == Some(column) => Way::Down,
            (_, [_], None) => Way::Down,
            (1, _, None) if self.is_unheaded() => Way::Across,
            _ => return None,
        };
        let (axis, order) = self.in_order(way, matcher, bands, request)?;
        Some((vec![axis], format!("it has no labels, so it is read by position, as {order}")))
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
        if request.value.is_some() {
            None
        } else if headed.is_complete() {
            let is_square = down.labels.iter().eq(across.labels.iter());
            let (rows, order) = match is_square {
                true if self.records.rows.len() != headings.len() => return None,
                true => (self.axis(Way::Down, &headings, down, request), list(headings)),
                false => self.in_order(Way::Down, down, bands, request)?,
            };
            Some((
                vec![rows, headed],
                format!("its rows have no labels, so they are read by position, as {order}"),
            ))
        } else if self.is_unheaded() {
            let (rows, order) = self.in_order(Way::Down, down, bands, request)?;
            let (columns, _) = self.in_order(Way::Across, across, bands, request)?;
            Some((
                vec![rows, columns],
                format!("it has no labels, so it is read by position, with the rows as {order}"),
            ))
        } else {
            None
        }
    }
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
