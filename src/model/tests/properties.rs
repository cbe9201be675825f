//! Seeded properties of the problem and data parsers.

use chrono::NaiveDate;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::expr::tests::seeded;
use crate::model::data::{
    Calendar, Conventions, DateOrder, Labels, Table, parse_date, read_matrix, read_series, read_vector,
};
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

const CELLS: [&str; 20] = [
    "a",
    "b",
    "t",
    "v",
    "1",
    "2,5",
    "1.234",
    "01/02/2021",
    "2021-03-01",
    "12:30",
    "é",
    "#",
    "\"",
    " ",
    ",",
    ",",
    ";",
    "\t",
    "\n",
    "\n",
];

/// The delimiter and the decimal mark.
const DIALECTS: [(&str, &str); 7] =
    [(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")];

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

fn labels() -> Labels {
    Labels::new("set", ["a", "b", "c d"].map(str::to_owned))
}

/// A label with its position, or the corner.
fn heading(position: Option<usize>, upper_case: bool) -> String {
    let label = position.map(|position| labels().get(position).to_owned()).unwrap_or_default();
    if upper_case { label.to_uppercase() } else { label }
}

fn orders() -> impl Strategy<Value = Vec<Option<usize>>> {
    Just(vec![0, 1, 2])
        .prop_shuffle()
        .prop_map(|order| [None].into_iter().chain(order.into_iter().map(Some)).collect())
}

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
    fn any_data_file_gives_numbers_or_an_error_that_names_it(cells in vec(select(&CELLS[..]), 0..40)) {
        let calendar = Calendar { start_date: NaiveDate::from_ymd_opt(2021, 1, 1), ..Calendar::default() };
        let outcomes = match Table::parse("data.csv", cells.concat()).map(std::sync::Arc::new) {
            Err(error) => vec![Err(error)],
            Ok(table) => vec![
                read_matrix(&table, &labels(), &labels(), Conventions::default()),
                read_vector(&table, &labels(), None, Conventions::default()),
                read_vector(&table, &labels(), Some("v"), Conventions::default()),
                read_series(&table, None, "v", calendar)
                    .map(|points| points.iter().map(|point| point.value.unwrap_or_default()).collect()),
            ],
        };
        for outcome in outcomes {
            match outcome {
                Ok(numbers) => prop_assert!(!numbers.is_empty() && numbers.iter().all(|x| x.is_finite())),
                Err(error) => prop_assert!(error.to_string().starts_with("data.csv:")),
            }
        }
    }

    #[test]
    fn a_matrix_reads_back_from_any_dialect_and_order(
        entries in vec(-1e6..1e6_f64, 9),
        (rows, columns) in (orders(), orders()),
        (delimiter, decimal) in select(&DIALECTS[..]),
        (quote, title) in (select(vec!["", "\""]), select(vec!["", "Contacts, 2021; by age\n\n"])),
        upper_case: bool,
    ) {
        let cell = |row: Option<usize>, column: Option<usize>| match row.zip(column) {
            Some((row, column)) => entries[3 * row + column].to_string().replace('.', decimal),
            None => format!("{quote}{}{quote}", heading(row.or(column), upper_case)),
        };
        let line = |&row| columns.iter().map(|&column| cell(row, column)).collect::<Vec<_>>().join(delimiter);
        let text = title.to_owned() + &rows.iter().map(line).collect::<Vec<_>>().join("\n");
        let table = Table::parse("data.csv", text).unwrap();
        prop_assert_eq!(read_matrix(&table, &labels(), &labels(), Conventions::default()), Ok(entries));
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
