//! `epiopt import`

use std::path::PathBuf;

use clap::{Args, ValueHint};
use serde_json::json;

use super::answer::Answer;
use super::caller::Shared;
use super::failure::Failure;
use crate::model::import;

#[derive(Args)]
pub struct Arguments {
    /// An SBML file, of Level 2 or 3
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,
    /// The end of the horizon, which SBML does not give [default: 100, or past the last event]
    #[arg(long, value_name = "TIME", value_parser = end_time)]
    end: Option<f64>,
    /// Print one JSON object on stdout, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { model, end, .. }: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let import = import(&model, end)?;
    caller.warn(&import.warnings);
    Ok(Answer::text(&json!({ "text": import.text, "warnings": import.warnings }), import.text))
}

fn end_time(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|end: &f64| *end > 0.0 && end.is_finite()).ok_or("expected a time after 0")
}
