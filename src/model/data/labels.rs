//! The labels of a set, and how a file's spelling of one is recognised.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::expr::{canonical, is_blank};

/// A set's name and labels.
#[derive(Clone, Debug)]
pub struct Labels {
    pub set: String,
    labels: IndexSet<String, FxBuildHasher>,
}

impl Labels {
    pub fn new(set: &str, labels: impl IntoIterator<Item = String>) -> Self {
        Self { set: set.to_owned(), labels: labels.into_iter().collect() }
    }

    pub fn count(&self) -> usize {
        self.labels.len()
    }

    pub fn get(&self, position: usize) -> &str {
        &self.labels[position]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.labels.iter().map(String::as_str)
    }

    pub fn position(&self, label: &str) -> Option<usize> {
        self.labels.get_index_of(label)
    }
}

/// `text` without what spreadsheets and typists vary: case, spaces, the kind of dash, the
/// apostrophe that marks a cell as text, and the zeros around a whole number.
pub(super) fn loosely(text: &str) -> String {
    let text = text.trim_start_matches('\'');
    if let Some(whole) = whole_number(text) {
        return whole.to_string();
    }
    let plain = |c| match c {
        '‐'..='—' | '−' => '-',
        '‘' | '’' => '\'',
        _ => c,
    };
    canonical(text).chars().filter(|&c| !is_blank(c)).map(plain).flat_map(char::to_lowercase).collect()
}

/// The number that `3`, `003`, `3.0`, `3,0` and NumPy's `3.000e+00` all are.
pub(super) fn whole_number(text: &str) -> Option<u64> {
    let is_float = text.starts_with(|c: char| c.is_ascii_digit()) && text.contains(['.', '+']);
    let float =
        || text.parse::<f64>().ok().filter(|number| is_float && number.fract() == 0.0 && *number < 1e15);
    // Three zeros after a comma may be thousands.
    let are_decimals =
        |zeros: &str| !matches!(zeros.len(), 0 | 3) && zeros.bytes().all(|digit| digit == b'0');
    let whole =
        text.split_once(',').filter(|(_, zeros)| are_decimals(zeros)).map_or(text, |(whole, _)| whole);
    whole.parse().ok().or_else(|| Some(float()? as u64))
}

/// What R's data frames make of a column name: `0-5` becomes `X0.5`.
pub(super) fn as_r_column(label: &str) -> String {
    let prefix = if label.starts_with(char::is_alphabetic) { "" } else { "X" };
    prefix
        .chars()
        .chain(label.chars().map(|c| if c.is_alphanumeric() || c == '_' { c } else { '.' }))
        .collect()
}
