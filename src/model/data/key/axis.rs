//! The labels of one set, as they run down the rows of a table or across its columns.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::matching::{Key, Matcher, found};
use crate::model::Diagnostic;
use crate::model::data::account::counted;
use crate::model::data::request::filter_setting;
use crate::model::data::words::is_total;
use crate::model::data::{Account, DateOrder, Labels, Read, Records, Request, parse_date};
use crate::model::spelling::{closest, list};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Down,
    Across,
}

pub struct Axis {
    way: Way,
    /// The labels of the set.
    pub count: usize,
    keys: Vec<Key>,
    /// The key of each row, or of each column.
    lines: Vec<Option<usize>>,
}

impl Axis {
    /// Matches the text of each row or column, given with its number.
    pub(super) fn new<'t>(
        way: Way,
        texts: impl Iterator<Item = (usize, &'t str)>,
        matcher: &Matcher<'_>,
        request: &Request,
    ) -> Self {
        let (mut distinct, mut lines) = (IndexSet::<&str, FxBuildHasher>::default(), Vec::new());
        for (line, text) in texts {
            lines.resize(lines.len().max(line + 1), None);
            lines[line] = Some(distinct.insert_full(text).0);
        }
        let (keys, _) = matcher.keys(distinct.iter().copied(), request.fill.is_some());
        Self { way, count: matcher.labels.count(), keys, lines }
    }

    /// The axis whose label `k` is the column `columns[k]`.
    pub(super) fn of_columns(columns: &[usize]) -> Self {
        let mut keys = vec![Key::default(); columns.iter().max().map_or(0, |last| last + 1)];
        columns.iter().enumerate().for_each(|(position, &column)| keys[column].positions.push(position));
        Self { way: Way::Across, count: columns.len(), lines: (0..keys.len()).map(Some).collect(), keys }
    }

    /// The labels in `column`. Fails if one of the set is lacking, and notes the rows left out.
    pub(super) fn down(
        records: &Records<'_>,
        column: usize,
        matcher: &Matcher<'_>,
        request: &Request,
        account: &mut Account,
    ) -> Read<Self> {
        let texts = records.rows.iter().map(|row| row.cell(column)).enumerate();
        let axis = Self::new(Way::Down, texts, matcher, request);
        axis.check_complete(records, matcher, request, |row, message| {
            records.rows[row].error(column, message)
        })?;
        let is_sum = |row: usize| records.rows[row].filled().any(|(_, cell)| is_total(cell));
        let is_unlabelled = |&(row, key): &(usize, &Key)| key.text.is_empty() && !is_sum(row);
        if let Some((row, _)) = axis.left_out().find(is_unlabelled) {
            let setting = filter_setting(records.table(), false, &[(records.heading(column), "")]);
            let help = format!("fill it in, or leave such rows out with {setting}");
            return Err(records.rows[row].error(column, "this row has no label").with_help(help));
        }
        axis.report(matcher.labels, |_| true, |_, key| !key.text.is_empty() && !is_total(&key.text), account);
        Ok(axis)
    }

    /// The labels in the header, but for the columns of `keys`. Like [`down`](Self::down) otherwise.
    pub(super) fn across(
        records: &Records<'_>,
        keys: &[usize],
        matcher: &Matcher<'_>,
        request: &Request,
        account: &mut Account,
    ) -> Read<Self> {
        let is_free =
            |&(column, _): &(usize, &str)| !keys.contains(&column) && !records.table().is_filtered_by(column);
        let axis = Self::new(Way::Across, records.headings().filter(is_free), matcher, request);
        axis.check_complete(records, matcher, request, |column, message| {
            records.heading_error(column, message)
        })?;
        let numeric = records.numeric_columns(keys);
        let first = axis.used_lines().next().unwrap_or(0);
        // The columns in front of the labels describe the row, as a year or a code does.
        let is_label =
            |column: usize, key: &Key| !is_total(&key.text) && (column > first || key.band.is_some());
        axis.report(matcher.labels, |column| numeric.binary_search(&column).is_ok(), is_label, account);
        Ok(axis)
    }

    pub(super) fn key(&self, row: usize, column: usize) -> Option<&Key> {
        let line = if self.way == Way::Down { row } else { column };
        Some(&self.keys[(*self.lines.get(line)?)?])
    }

    fn keyed_lines(&self) -> impl Iterator<Item = (usize, &Key)> + Clone {
        self.lines.iter().enumerate().filter_map(|(line, key)| Some((line, &self.keys[(*key)?])))
    }

    /// The rows or columns that count toward a label.
    pub(super) fn used_lines(&self) -> impl Iterator<Item = usize> {
        self.keyed_lines().filter(|(_, key)| !key.positions.is_empty()).map(|(line, _)| line)
    }

    fn left_out(&self) -> impl Iterator<Item = (usize, &Key)> + Clone {
        self.keyed_lines().filter(|(_, key)| key.positions.is_empty())
    }

    pub(super) fn is_complete(&self) -> bool {
        found(&self.keys).len() == self.count
    }

    /// Whether finer bands make up some label.
    pub fn has_finer_bands(&self) -> bool {
        self.keys.iter().any(|key| key.is_finer)
    }

    /// The age bands of the file, youngest first.
    pub fn bands(&self) -> Vec<String> {
        let bands: std::collections::BTreeSet<_> = self.keys.iter().filter_map(|key| key.band).collect();
        bands.iter().map(ToString::to_string).collect()
    }

    /// Makes the file's own labels those of the axis. Returns them, and for each the former
    /// labels that it counts toward.
    pub fn take_own_labels(&mut self, set: &str) -> (Labels, Vec<Vec<usize>>) {
        let (mut own, mut targets) = (IndexSet::<String>::new(), Vec::new());
        for key in self.keys.iter_mut().filter(|key| !key.positions.is_empty()) {
            let (position, is_new) =
                own.insert_full(key.band.map_or(key.text.clone(), |band| band.to_string()));
            let former = std::mem::replace(&mut key.positions, vec![position]);
            targets.extend(is_new.then_some(former));
            key.is_finer = false;
        }
        self.count = own.len();
        (Labels::new(set, own), targets)
    }

    fn line_name(&self) -> &'static str {
        if self.way == Way::Down { "row" } else { "column" }
    }

    /// Notes the finer bands, and the lines left out that `have_values`; with a warning, if one `is_label`.
    fn report(
        &self,
        labels: &Labels,
        have_values: impl Fn(usize) -> bool,
        is_label: impl Fn(usize, &Key) -> bool,
        account: &mut Account,
    ) {
        let (set, mut left_out) = (&labels.set, self.left_out().filter(|&(line, _)| have_values(line)));
        if self.has_finer_bands() {
            let finer = self.keys.iter().filter(|key| key.is_finer).map(|key| key.text.as_str());
            account.note(format!("the bands {} make up labels of `{set}`", list(finer)));
        }
        let texts: IndexSet<&str> = left_out.clone().map(|(_, key)| key.text.as_str()).collect();
        if !texts.is_empty() {
            let lines = counted(left_out.clone().count(), self.line_name());
            let note = format!("left out {lines} that the set `{set}` does not name: {}", list(texts));
            if left_out.any(|(line, key)| is_label(line, key)) {
                account.warn(note)
            } else {
                account.note(note)
            }
        }
    }

    /// Fails if a label has no row or column. `fill` excuses that, unless the file has its ages in
    /// bands that do not fit, or has no label at all.
    fn check_complete(
        &self,
        records: &Records<'_>,
        matcher: &Matcher<'_>,
        request: &Request,
        error_at: impl Fn(usize, String) -> Diagnostic,
    ) -> Read<()> {
        let (found, line, labels) = (found(&self.keys), self.line_name(), matcher.labels);
        let set = &labels.set;
        for &(position, band) in matcher.bands.iter().filter(|(position, _)| !found.contains(position)) {
            let overlaps =
                |key: &Key| key.band.is_some_and(|other| other.overlaps(band)) && !is_total(&key.text);
            if let Some((first, _)) = self.keyed_lines().find(|(_, key)| overlaps(key)) {
                let texts = list(self.keys.iter().filter(|key| overlaps(key)).map(|key| key.text.as_str()));
                let message = format!(
                    "`{}` of the set `{set}` cannot be made of the bands {texts}",
                    labels.get(position)
                );
                let help = "bands are joined but never split, and need no gap between them: give the set bands that the file's fit into";
                return Err(error_at(first, message).with_help(help.to_owned()));
            }
        }
        let missing: Vec<&str> =
            (0..self.count).filter(|k| !found.contains(k)).map(|k| labels.get(k)).collect();
        if missing.is_empty() || (request.fill.is_some() && !found.is_empty()) {
            return Ok(());
        }
        let strangers = || self.keys.iter().filter(|key| key.positions.is_empty()).take(1000);
        if let Some((key, help)) = strangers().find_map(|key| Some((key, slip(&key.text, &missing)?))) {
            let first =
                self.left_out().find(|(_, other)| other.text == key.text).map_or(0, |(first, _)| first);
            let message = format!("the {line} label `{}` is not in the set `{set}`", key.text);
            return Err(error_at(first, message).with_help(help));
        }
        let others = list(strangers().map(|key| key.text.as_str()));
        let others = if others.is_empty() { others } else { format!("the file also has {others}; ") };
        let message = format!("there is no {line} for {} of the set `{set}`", list(missing));
        Err(records
            .table()
            .error(message)
            .with_help(format!("{others}`fill = 0` gives a value to what it lacks")))
    }
}

/// The fix, if `text` looks like one of the `missing` labels gone wrong.
fn slip(text: &str, missing: &[&str]) -> Option<String> {
    let has_letters = text.contains(char::is_alphabetic);
    if has_letters && parse_date(&format!("{text} 2000"), DateOrder::Day).is_some() {
        return Some(
            "a spreadsheet may have turned the label into a date; format the labels as text".to_owned(),
        );
    }
    let meant = closest(text, missing.iter().copied().take(1000)).filter(|_| has_letters)?;
    Some(format!("did you mean `{meant}`?"))
}
