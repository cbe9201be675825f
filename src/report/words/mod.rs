//! Numbers, times and schedules as people say them.

mod clock;
mod number;
mod schedule;
mod terms;

pub use clock::Clock;
pub use number::{
    abbreviated, brief, distinct_labels, greatest_size, percent, precise, rounded, rounded_to, significant,
    small, span,
};
pub use schedule::{Step, describe_control};
pub use terms::{Term, policy_title};

use crate::model::Problem;

/// The problem's title, or else its name.
pub fn title(problem: &Problem) -> &str {
    problem.title.as_deref().filter(|title| !title.trim().is_empty()).unwrap_or(&problem.name)
}

/// `1 point`, `2 points`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `a, b and c`, or with many names `a, b, … and 9 more`.
pub fn list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 6;
    let mut names: Vec<String> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
    if names.len() > SHOWN + 1 {
        let hidden = names.split_off(SHOWN).len();
        names.push(format!("{hidden} more"));
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// A [`list`] of the user's own names, each between backticks as in error messages.
pub fn names(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    list(names.into_iter().map(|name| format!("`{name}`")))
}

/// `text` as the start of a sentence.
pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// A user's text on one line, without the characters that steer a terminal or that XML forbids.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
}

/// A user's text as the content of an HTML or SVG element, or of a quoted attribute.
pub fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
