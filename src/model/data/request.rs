//! What the problem file asks of a table, and how to spell a further request for the user to paste.

use super::{Calendar, Table, WeekSystem};

/// How the rows that share a label or a time are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    Sum,
    Mean,
}

/// The keys that stand beside `csv`, but for those that select rows.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub value: Option<String>,
    /// One heading; or those of the year and the week, or of the year, the month and the day.
    pub time: Vec<String>,
    pub index: Vec<String>,
    pub combine: Option<Combine>,
    /// Whether finer age bands are added up even without `combine`, as populations are.
    pub sums_bands: bool,
    pub fill: Option<f64>,
    pub skips_missing: bool,
    pub every: Option<f64>,
    pub weeks: Option<WeekSystem>,
    pub calendar: Calendar,
}

impl Request {
    /// All the headings that it names.
    pub(super) fn headings(&self) -> Vec<&str> {
        self.value.iter().chain(&self.time).chain(&self.index).map(String::as_str).collect()
    }
}

pub(super) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// `` `key = "text"` ``
pub(super) fn setting(key: &str, text: &str) -> String {
    format!("`{key} = {}`", quoted(text))
}

/// The whole `where` of `table`, or else its `except`, with the `added` headings and cells.
pub(super) fn filter_setting(table: &Table, keeps: bool, added: &[(&str, &str)]) -> String {
    let mut conditions: Vec<(&str, Vec<&str>)> = Vec::new();
    let stated = table.filtered.iter().flat_map(|filtered| &filtered.conditions);
    for (_, condition) in stated.filter(|(_, condition)| condition.keeps == keeps) {
        conditions.push((&condition.heading, condition.values.iter().map(String::as_str).collect()));
    }
    for &(heading, cell) in added {
        match conditions.iter_mut().find(|(stated, _)| stated.eq_ignore_ascii_case(heading)) {
            Some((_, values)) if keeps => *values = vec![cell],
            Some((_, values)) => values.push(cell),
            None => conditions.push((heading, vec![cell])),
        }
    }
    let spelt = |(heading, values): &(&str, Vec<&str>)| {
        let is_bare = !heading.is_empty() && heading.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let key = if is_bare { (*heading).to_owned() } else { quoted(heading) };
        match values[..] {
            [value] => format!("{key} = {}", quoted(value)),
            _ => format!("{key} = {}", toml::Value::from(values.clone())),
        }
    };
    let conditions: Vec<String> = conditions.iter().map(spelt).collect();
    format!("`{} = {{ {} }}`", if keeps { "where" } else { "except" }, conditions.join(", "))
}
