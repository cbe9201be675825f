//! A file of draws: a column for each parameter, and a row for each plausible set of their values.

use std::path::Path;

use super::{Conventions, Read, Records, Table, read_text};
use crate::model::estimates::is_of_a_noise;
use crate::model::limits::{MAX_DATA_BYTES, MAX_DRAWS};
use crate::model::{Diagnostic, Draws, InputError, Problem, suggest};

/// The columns by which other tools number their draws, unless a parameter has that name.
const COUNTERS: [&str; 6] = ["draw", ".draw", "chain", ".chain", "iteration", ".iteration"];

pub fn read_draws(problem: &Problem, path: &Path) -> Result<Draws, InputError> {
    let file = path.display().to_string();
    let text = read_text(path, MAX_DATA_BYTES)
        .map_err(|cause| Diagnostic::new(&file, format!("cannot read the draws: {cause}")))?;
    let table = Table::parse(&file, text)?;
    let records = Records::new(&table, &problem.parameters.keys().map(String::as_str).collect::<Vec<_>>())?;
    if records.rows.len() > MAX_DRAWS {
        return Err(table.error(format!("there are more draws than the limit of {MAX_DRAWS}")).into());
    }
    let columns = parameter_columns(problem, &records)?;
    let mut rows = Vec::new();
    for row in &records.rows {
        let value = |(column, name): &(usize, String)| {
            row.number(*column, &format!("`{name}`"), Conventions::default())
        };
        rows.push(columns.iter().map(value).collect::<Read<Vec<f64>>>()?);
    }
    Ok(Draws { file, names: columns.into_iter().map(|(_, name)| name).collect(), rows })
}

fn parameter_columns(problem: &Problem, records: &Records<'_>) -> Read<Vec<(usize, String)>> {
    let mut columns: Vec<(usize, String)> = Vec::new();
    for (column, heading) in records.headings() {
        let name = heading.replace(", ", ",");
        if columns.iter().any(|(_, earlier)| *earlier == name) {
            return Err(records.heading_error(column, format!("the column `{name}` appears twice")));
        } else if problem.parameters.contains_key(&name) {
            columns.push((column, name));
        } else if !is_of_a_noise(heading) && !COUNTERS.contains(&heading) {
            let help = suggest(heading, "parameters", problem.parameters.keys().map(String::as_str));
            return Err(records
                .heading_error(column, format!("unknown parameter `{heading}`"))
                .with_help(help));
        }
    }
    if columns.is_empty() {
        return Err(records.header.error(0, "no column is headed by a parameter of the problem"));
    }
    Ok(columns)
}
