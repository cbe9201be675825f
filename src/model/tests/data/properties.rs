//! One table, written in every layout, order and spelling, gives the same numbers back.

use chrono::{Days, NaiveDate};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::expr::tests::seeded;

const BANDS: [[&str; 3]; 7] = [
    ["0-4", "5-9", "10+"],
    ["00-04", "05-09", "10+"],
    ["[0,5)", "[5,10)", "[10,Inf)"],
    ["0 to 4", "5 to 9", "10 plus"],
    ["A00-A04", "A05-A09", "A10+"],
    ["Y_LT5", "Y5-9", "Y_GE10"],
    ["0–4 YEARS", "5–9 YEARS", "10 YEARS AND OVER"],
];
const DATES: [&str; 8] =
    ["%F", "%d/%m/%Y", "%-m/%-d/%y", "%d.%m.%Y", "%-d %b %Y", "%FT17:00:00", "%G-W%V", "%Y%m%d"];

/// The delimiter and the decimal mark.
const DIALECTS: [(&str, &str); 7] =
    [(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")];

const CELLS: [&str; 28] = [
    "0-4",
    "5-9",
    "10+",
    "0",
    "t",
    "s",
    "at",
    "Total",
    "1",
    "2,5",
    "1.234",
    "01/02/2021",
    "2021-03-01",
    "2021-W01",
    "12:30",
    "é",
    "#",
    "\"",
    " ",
    ",",
    ",",
    ",",
    ";",
    "\t",
    "\n",
    "\n",
    "\n",
    "NA",
];
const KEYS: [&str; 8] = [
    "",
    "",
    "combine = 'sum'",
    "fill = 0",
    "value = 's'",
    "where.at = 1",
    "index = 'at'",
    "combine = 'mean', missing = 'skip'",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// The second index runs across the columns.
    Wide,
    /// The first does; a series only.
    Turned,
    Long,
}

/// All that may vary between two files of the same numbers.
#[derive(Clone, Debug)]
struct Style {
    bands: [&'static str; 3],
    dialect: (&'static str, &'static str),
    /// Among the rows of another place, which `where` leaves out.
    has_decoys: bool,
    /// With each number as two rows, for `combine` to add.
    is_split: bool,
    has_title: bool,
    has_footnote: bool,
    is_quoted: bool,
    seed: u64,
}

fn styles() -> impl Strategy<Value = Style> {
    (select(&BANDS[..]), select(&DIALECTS[..]), any::<[bool; 5]>(), any::<u64>()).prop_map(
        |(bands, dialect, [has_decoys, is_split, has_title, has_footnote, is_quoted], seed)| Style {
            bands,
            dialect,
            has_decoys,
            is_split,
            has_title,
            has_footnote,
            is_quoted,
            seed,
        },
    )
}

/// Nine numbers whose sums are exact, and which no decimal mark leaves in doubt.
fn quarters() -> impl Strategy<Value = Vec<f64>> {
    vec((0..4_000_000).prop_map(|count| f64::from(count) / 4.0), 9)
}

impl Style {
    /// The keys and the text of a file with `values` over two indices, each a heading with labels.
    fn write(&self, shape: Shape, values: &[f64], indices: [(&str, [&str; 3]); 2]) -> (String, String) {
        let [(first, down), (second, across)] = indices;
        let (header, lines): (Vec<&str>, Vec<_>) = match shape {
            Shape::Long => (
                vec![first, second, "n"],
                (0..9).map(|k| (vec![down[k / 3], across[k % 3]], vec![values[k]])).collect(),
            ),
            Shape::Wide => (
                [&[first], &across[..]].concat(),
                (0..3).map(|k| (vec![down[k]], values[3 * k..3 * k + 3].to_vec())).collect(),
            ),
            Shape::Turned => (
                [&[second], &down[..]].concat(),
                (0..3).map(|k| (vec![across[k]], vec![values[k], values[3 + k], values[6 + k]])).collect(),
            ),
        };
        let mut rows =
            vec![["land", "sex"].iter().chain(&header).map(ToString::to_string).collect::<Vec<_>>()];
        for (labels, numbers) in &lines {
            let mut add = |land: &str, sex: &str, part: &dyn Fn(f64) -> f64| {
                let numbers =
                    numbers.iter().map(|&number| part(number).to_string().replace('.', self.dialect.1));
                rows.push([land, sex].iter().chain(labels).map(ToString::to_string).chain(numbers).collect());
            };
            add("Italy", "f", &|number| if self.is_split { number - 7.0 } else { number });
            self.is_split.then(|| add("Italy", "m", &|_| 7.0));
            self.has_decoys.then(|| add("Chad", "f", &|number| number + 1.0));
        }
        let keys = [(self.has_decoys, "where.land = 'Italy', "), (self.is_split, "combine = 'sum', ")];
        (keys.iter().filter(|key| key.0).map(|key| key.1).collect(), self.text(rows))
    }

    /// Shuffles the columns, and the rows under the header.
    fn text(&self, mut rows: Vec<Vec<String>>) -> String {
        let (mut random, mut columns) =
            (fastrand::Rng::with_seed(self.seed), Vec::from_iter(0..rows[0].len()));
        random.shuffle(&mut columns);
        random.shuffle(&mut rows[1..]);
        let delimiter =
            if self.bands[0].contains(',') { self.dialect.0.trim_end_matches(' ') } else { self.dialect.0 };
        let cell = |cell: &String| {
            if self.is_quoted || cell.starts_with('[') { format!("\"{cell}\"") } else { cell.clone() }
        };
        let line = |row: &Vec<String>| {
            columns.iter().map(|&column| cell(&row[column])).collect::<Vec<_>>().join(delimiter) + "\n"
        };
        let title = if self.has_title { "Table 3: by age, 2021\nUpdated 5 May 2021\n\n" } else { "" };
        let footnote =
            if self.has_footnote { "\nSource: a survey, 2021\n1. Some are estimates.\n" } else { "" };
        format!("{title}{}{footnote}", rows.iter().map(line).collect::<String>())
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_matrix_reads_back(values in quarters(), style in styles(), shape in select(vec![Shape::Wide, Shape::Long]), other in select(&BANDS[..])) {
        let other = if other[0].contains(',') { style.bands } else { other };
        let (keys, text) = style.write(shape, &values, [("from", style.bands), ("to", other)]);
        let read = with_values(AGES, "X[g, g]", &keys, &text).map(|problem| numbers(&problem));
        prop_assert_eq!(read.map_err(|error| error.to_string()), Ok(values), "{}", text);
    }

    #[test]
    fn an_indexed_series_reads_back(
        values in quarters(),
        style in styles(),
        shape in select(vec![Shape::Wide, Shape::Turned, Shape::Long]),
        format in select(&DATES[..]),
    ) {
        let start = NaiveDate::from_ymd_opt(2021, 1, 4).unwrap();
        let dates = [0, 7, 14].map(|days| (start + Days::new(days)).format(format).to_string());
        let (keys, text) = style.write(shape, &values, [("age", style.bands), ("date", [0, 1, 2].map(|k| dates[k].as_str()))]);
        let read = with_series(AGES, "s[g]", &keys, &text).map(|problem| (0..3).flat_map(|k| points(&problem, k)).collect());
        let expected: Vec<(f64, f64)> = [0.0, 7.0, 14.0].into_iter().cycle().zip(values).collect();
        prop_assert_eq!(read.map_err(|error| error.to_string()), Ok(expected), "{}", text);
    }

    #[test]
    fn any_text_gives_numbers_or_an_error_that_names_the_file(cells in vec(select(&CELLS[..]), 0..40), keys in select(&KEYS[..])) {
        let text = cells.concat();
        let values = ["X[g]", "X[g, g]"].map(|key| with_values(AGES, key, keys, &text));
        let series = ["s[g]", "s[g, g]"].map(|key| with_series(AGES, key, keys, &text));
        for outcome in values.into_iter().chain(series).chain([with_values("{ csv = 'd.csv', value = 'at' }", "X[g]", keys, &text)]) {
            match outcome {
                Ok(problem) => prop_assert!(problem.data.iter().all(|account| account.count > 0)),
                Err(error) => prop_assert!(error.to_string().starts_with("d.csv:") || keys.starts_with("index"), "{}", error),
            }
        }
    }
}
