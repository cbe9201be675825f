//! The layout of a table whose numbers are found by their labels. At most one set runs across the
//! columns; each of the others has a column of its own.

use super::index::{choose_columns, columns_with_labels, header_with_labels};
use super::matching::{Fit, Matcher};
use super::{Axis, Layout};
use crate::model::Diagnostic;
use crate::model::data::records::too_wide;
use crate::model::data::row::Row;
use crate::model::data::{Account, Labels, Read, Records, Request, Table};
use crate::model::spelling::list;

struct Search<'s, 't> {
    table: &'t Table,
    matchers: Vec<Matcher<'s>>,
    request: &'s Request,
}

impl<'t> Layout<'t> {
    pub fn by_label(
        table: &'t Table,
        sets: &[&Labels],
        request: &Request,
        account: &mut Account,
    ) -> Read<Self> {
        let search =
            Search { table, matchers: sets.iter().map(|labels| Matcher::new(labels)).collect(), request };
        let across = search.set_across();
        let down: Vec<&Matcher<'_>> = (0..sets.len())
            .filter(|&set| across.is_none_or(|(across, _)| across != set))
            .map(|set| &search.matchers[set])
            .collect();
        let (mut records, keys) = search.records(across.map(|(_, header)| header), &down, account)?;
        let mut axes = Vec::new();
        for (matcher, &column) in down.iter().zip(&keys) {
            axes.push(Axis::down(&records, column, matcher, request, account)?);
        }
        let is_used = |row: usize| {
            axes.iter().all(|axis| axis.key(row, 0).is_some_and(|key| !key.positions.is_empty()))
        };
        let used =
            records.rows.iter().enumerate().filter(|&(row, _)| is_used(row)).map(|(_, &row)| row).collect();
        let mut used = Records { rows: used, ..records };
        let Some((set, _)) = across else {
            let columns = vec![value_column(&used, &keys, request, account)?];
            return Ok(Self { records, axes, columns, keys });
        };
        if lacks_corner(&used, &keys, &search.matchers[set]) {
            (records.shift, used.shift) = (1, 1);
        }
        check_headed(&used, &keys)?;
        let axis = Axis::across(&used, &keys, &search.matchers[set], request, account)?;
        let columns = axis.used_lines().collect();
        axes.insert(set, axis);
        Ok(Self { records, axes, columns, keys })
    }
}

impl<'t> Search<'_, 't> {
    /// The rows in which labels are looked for.
    fn body(&self, header: Option<Row<'t>>) -> impl Iterator<Item = Row<'t>> + use<'t> {
        let filtered = self.table.filtered.as_ref().map(|filtered| self.table.row(filtered.header));
        header.or(filtered).unwrap_or(self.table.no_header()).below().filter(|row| !row.is_remark())
    }

    /// The set that runs across the columns, and the header that has it.
    fn set_across(&self) -> Option<(usize, Row<'t>)> {
        let (stated, count) = (self.request.index.len(), self.matchers.len());
        if stated == count || (self.request.value.is_some() && count > 1) {
            return None;
        }
        let headers = (stated..count)
            .filter_map(|set| Some((set, header_with_labels(self.table, &self.matchers[set])?)));
        let share = |&(set, (_, fit)): &(usize, (Row<'_>, Fit))| {
            fit.covered * 1000 / self.matchers[set].labels.count()
        };
        let (set, (header, fit)) = headers.max_by_key(share)?;
        let beats_columns = || {
            let columns = columns_with_labels(self.body(None), &self.matchers[set]);
            columns.first().is_none_or(|&(_, best)| fit > best)
        };
        (count > 1 || beats_columns()).then_some((set, header))
    }

    /// The rows of data, and the column of each set that runs `down`.
    fn records(
        &self,
        header: Option<Row<'t>>,
        down: &[&Matcher<'_>],
        account: &mut Account,
    ) -> Read<(Records<'t>, Vec<usize>)> {
        let headings = self.request.headings();
        let named = || self.table.header_with(&headings).unwrap_or_else(|| self.table.likely_header());
        let filtered = || self.table.filtered.as_ref().map(|filtered| self.table.row(filtered.header));
        let header =
            header.or_else(|| (!headings.is_empty() || down.is_empty()).then(named)).or_else(filtered);
        if let Some(header) = header.filter(|_| self.request.index.len() == down.len()) {
            let first = Records::under(header, |_| false);
            let keys =
                self.request.index.iter().map(|heading| first.require(heading)).collect::<Read<Vec<_>>>()?;
            return Ok((self.labelled(header, down, &keys)?, keys));
        }
        let mut candidates: Vec<_> =
            down.iter().map(|matcher| columns_with_labels(self.body(header), matcher)).collect();
        if let (Some(header), Some(heading)) = (header, &self.request.value) {
            let values = Records::under(header, |_| false).require(heading)?;
            candidates.iter_mut().for_each(|columns| columns.retain(|&(column, _)| column != values));
        }
        let best = down.iter().zip(&candidates).map(|(matcher, columns)| {
            columns.first().map(|&(column, _)| column).ok_or_else(|| self.no_labels(matcher.labels))
        });
        let best = best.collect::<Read<Vec<usize>>>()?;
        let records =
            self.labelled(header.unwrap_or_else(|| self.header_above(best[0], down[0])), down, &best)?;
        let keys = choose_columns(&records, down, &candidates, self.request, account)?;
        Ok((records, keys.ok_or_else(|| self.no_labels(down[down.len() - 1].labels))?))
    }

    /// The rows under `header`. One with a label is data, even if its cells are all words.
    fn labelled(&self, header: Row<'t>, down: &[&Matcher<'_>], keys: &[usize]) -> Read<Records<'t>> {
        let has_label = |row: Row<'_>| {
            down.iter().zip(keys).any(|(matcher, &key)| matcher.spelt(row.cell(key)).is_some())
        };
        let records = Records::under(header, has_label);
        if records.rows.is_empty() {
            return Err(header.error(0, "there are no rows of data under the header"));
        }
        Ok(records)
    }

    /// The header over the first label in `column`, if there is one.
    fn header_above(&self, column: usize, matcher: &Matcher<'_>) -> Row<'t> {
        let above: Vec<Row<'t>> =
            self.table.rows().take_while(|row| !matcher.may_match(row.cell(column))).collect();
        let header = above.iter().rfind(|row| row.width() > 1 && row.is_remark()).or(above.last());
        header.copied().unwrap_or(self.table.no_header())
    }

    fn no_labels(&self, labels: &Labels) -> Diagnostic {
        let message = format!("no column or header has the labels of the set `{}`", labels.set);
        let help = format!(
            "the labels are {}; `index = \"column\"` names the column to look in, and a table without \
             labels must have just the shape of its sets",
            list(labels.iter())
        );
        self.table.error(message).with_help(help)
    }
}

/// The column that `value` names, or else the only one with numbers.
pub(super) fn value_column(
    records: &Records<'_>,
    keys: &[usize],
    request: &Request,
    account: &mut Account,
) -> Read<usize> {
    let Some(heading) = &request.value else {
        let column = records.only_value_column(keys)?;
        if records.header.width() > keys.len() + 1 {
            account.note(format!(
                "the values are those of `{}`, the only column of numbers",
                records.heading(column)
            ));
        }
        return Ok(column);
    };
    records.check_widths(records.rows.iter().copied())?;
    records.require(heading)
}

/// R's `write.table` leaves out the corner cell, so that the header sits one cell to the left.
fn lacks_corner(records: &Records<'_>, keys: &[usize], matcher: &Matcher<'_>) -> bool {
    let header = records.header;
    keys.first().is_some_and(|&column| matcher.may_match(header.cell(column)))
        && records.rows.iter().any(|row| row.width() > header.width())
}

/// Refuses a column of numbers under no heading, unless it numbers the rows.
fn check_headed(records: &Records<'_>, keys: &[usize]) -> Read<()> {
    let is_unheaded = |&column: &usize| column > 0 && records.heading(column).is_empty();
    let column = records.value_columns(keys).into_iter().find(is_unheaded);
    let cell =
        column.and_then(|column| Some((*records.rows.iter().find(|row| row.is_number(column))?, column)));
    cell.map_or(Ok(()), |(row, column)| Err(too_wide(row, column)))
}
