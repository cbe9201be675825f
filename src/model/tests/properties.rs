//! Seeded properties of the problem and data parsers.

use chrono::NaiveDate;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::expr::tests::seeded;
use crate::model::data::{DateOrder, parse_date};
use crate::model::{Source, examples};

const INSERTIONS: [&str; 30] = [
    "",
    "\n",
    "\"",
    "'",
    "\"\"\"",
    "[",
    "]",
    "{",
    "}",
    "(",
    ")",
    ",",
    ".",
    "=",
    "#",
    "\\",
    "−",
    "β",
    "“",
    "0",
    "-1",
    "inf",
    "1e308",
    "t",
    "[a]",
    "final(",
    "peak(I)",
    "\n[[stages]]\n",
    "[]",
    "{}",
];

/// Spellings of a date that show their own order, and spellings that need to be told it.
const PLAIN_DATES: [&str; 9] = [
    "%F",
    "%Y/%m/%d",
    "%Y%m%d",
    "%FT00:00:00Z",
    "%-d %b %Y",
    "%d-%b-%y",
    "%B %-d, %Y",
    "%A %-d %B %Y",
    "%d%b%Y",
];
const ORDERED_DATES: [(&str, DateOrder); 3] =
    [("%d/%m/%Y", DateOrder::Day), ("%-d.%-m.%y", DateOrder::Day), ("%-m/%-d/%Y 12:00 AM", DateOrder::Month)];

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_example_gives_a_problem_or_placed_errors(
        example in select(examples()),
        edits in vec((any::<Index>(), 0..12_usize, select(&INSERTIONS[..])), 1..4),
        symbolic: bool,
    ) {
        let mut text: Vec<char> = example.text().chars().collect();
        for (position, removed, inserted) in edits {
            let start = position.index(text.len());
            text.splice(start..text.len().min(start + removed), inserted.chars());
        }
        let source = Source::from_text("damaged.toml", &String::from_iter(text));
        match if symbolic { source.build_symbolic(&[]) } else { source.build(&[]) } {
            Ok(problem) => {
                let sizes = (problem.states.len(), problem.controls.len());
                for stage in &problem.stages {
                    prop_assert_eq!((stage.dynamics.len(), stage.bounds.len()), sizes);
                }
            }
            Err(error) => prop_assert!(error.to_string().starts_with("damaged.toml:")),
        }
    }

    #[test]
    fn a_date_reads_back_from_every_spelling(days in 720_000..750_000) {
        let date = NaiveDate::from_num_days_from_ce_opt(days).unwrap();
        let plain = PLAIN_DATES.map(|format| (format, DateOrder::Month));
        for (format, order) in plain.into_iter().chain(ORDERED_DATES) {
            let found = parse_date(&date.format(format).to_string(), order);
            prop_assert_eq!(found, date.and_hms_opt(0, 0, 0), "{}", format);
        }
    }
}
