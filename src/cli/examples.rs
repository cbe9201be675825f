//! `epiopt examples`

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde_json::{Value, json};

use super::answer::Answer;
use super::failure::Failure;
use crate::model::{Example, examples, suggest};
use crate::report::write_atomic;

#[derive(Args)]
pub struct Arguments {
    /// The example to print or write; without it, all are listed or written
    name: Option<String>,
    /// Write the problem file and its data files into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Print one JSON object on stdout, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { name, out, .. }: Arguments) -> Result<Answer, Failure> {
    let chosen = name.map(find).transpose()?;
    Ok(match (chosen, out) {
        (_, Some(folder)) => {
            let paths = write(&chosen.map_or_else(examples, |example| vec![example]), &folder)?;
            let lines = paths.iter().map(|path| format!("Wrote {path}\n")).collect();
            Answer::text(&json!({ "files": paths }), lines)
        }
        (Some(example), None) => {
            let mut entry = describe(&example);
            entry["text"] = example.text().into();
            Answer::text(&entry, example.text().to_owned())
        }
        (None, None) => {
            let entries: Vec<Value> = examples().iter().map(describe).collect();
            Answer::text(&json!({ "examples": entries }), catalogue())
        }
    })
}

fn find(name: String) -> Result<Example, Failure> {
    Example::find(&name).ok_or_else(|| {
        let help = suggest(&name, "examples", examples().iter().map(Example::name));
        Failure::UnknownExample { name, help }
    })
}

fn describe(example: &Example) -> Value {
    let data: Vec<&str> = example.data_files().into_iter().map(|(name, _)| name).collect();
    json!({ "name": example.name(), "group": example.group(), "title": example.title(), "data_files": data })
}

fn catalogue() -> String {
    let all = examples();
    let width = all.iter().map(|example| example.name().len()).max().unwrap_or(0);
    let mut text = String::new();
    for group in all.chunk_by(|a, b| a.group() == b.group()) {
        text += &format!("{}:\n", group[0].group().unwrap_or("epidemics"));
        text.extend(
            group.iter().map(|example| format!("  {:width$}  {}\n", example.name(), example.title())),
        );
        text += "\n";
    }
    text + "Solve one with `epiopt solve NAME`, or copy it with `epiopt examples NAME --out .`\n"
}

/// Writes all the files, or none if one would replace a file that somebody may have edited.
fn write(chosen: &[Example], folder: &Path) -> Result<Vec<String>, Failure> {
    let mut files = BTreeMap::new();
    for example in chosen {
        files.insert(folder.join(format!("{}.toml", example.name())), example.text());
        files.extend(example.data_files().into_iter().map(|(name, text)| (folder.join(name), text)));
    }
    let differs = |path: &Path, text: &str| {
        path.exists() && !fs::read(path).is_ok_and(|found| found == text.as_bytes())
    };
    if let Some((path, _)) = files.iter().find(|(path, text)| differs(path, text)) {
        return Err(Failure::WouldOverwrite { path: path.clone() });
    }
    files.iter().try_for_each(|(path, text)| write_atomic(path, text.as_bytes()))?;
    Ok(files.keys().map(|path| path.display().to_string()).collect())
}
