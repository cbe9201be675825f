//! Sentences and tables as HTML.

use crate::report::findings::{Part, Table};
use crate::report::words::escape;

/// The style sheet has a class for each shade.
const SHADES: f64 = 5.0;

pub fn part(part: &Part) -> String {
    match part {
        Part::Sentence(sentence) => format!("<p>{}</p>\n", with_code(sentence)),
        Part::Table(table) => grid(table, &[]),
        Part::Timetable(heading, steps) => {
            let step = |[when, what]: &[String; 2]| {
                format!("<tr><th>{}</th><td>{}</td></tr>\n", escape(when), with_code(what))
            };
            let steps: String = steps.iter().map(step).collect();
            format!("<h3>{}</h3>\n<table class=\"timetable\">\n{steps}</table>\n", escape(heading))
        }
    }
}

/// `shades` run from 0 to 1, and may be empty.
pub fn grid(table: &Table, shades: &[Vec<f64>]) -> String {
    let figures: Vec<bool> = (0..table.header.len()).map(|column| table.has_figures(column)).collect();
    let row = |tag: &str, cells: &[String], shades: &[f64]| {
        let cell = |(column, text): (usize, &String)| {
            let shade = shades.get(column).map_or(0.0, |shade| (SHADES * shade).ceil());
            let class = match (figures.get(column) == Some(&true), shade > 0.0) {
                (_, true) => format!(" class=\"n s{shade}\""),
                (true, false) => " class=\"n\"".to_owned(),
                (false, false) => String::new(),
            };
            let text = if text.contains('`') { with_code(text) } else { escape(text) };
            format!("<{tag}{class}>{text}</{tag}>")
        };
        format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
    };
    let body = table
        .rows
        .iter()
        .enumerate()
        .map(|(index, cells)| row("td", cells, shades.get(index).map_or(&[], Vec::as_slice)));
    let (head, body) = (row("th", &table.header, &[]), body.collect::<String>());
    format!("<div class=\"table\"><table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody></table></div>\n")
}

/// A sentence as HTML, with what stands between backticks set as code.
pub fn with_code(text: &str) -> String {
    let set = |(index, part): (usize, &str)| match index % 2 {
        0 => part.split(' ').map(unbroken).collect::<Vec<_>>().join(" "),
        _ => format!("<code>{}</code>", escape(part)),
    };
    text.split('`').enumerate().map(set).collect()
}

/// A browser would break `2.1e-6` or a date at its hyphen.
fn unbroken(word: &str) -> String {
    let is_figure = word.contains('-') && word.chars().all(|c| c.is_ascii_digit() || "e-.,;:()".contains(c));
    if is_figure { format!("<span class=\"figure\">{word}</span>") } else { escape(word) }
}
