//! An SBML model, of Level 2 or 3, to the text of a problem file.
//!
//! `xml` opens the file, `reader` and `mathml` make a [`Model`](model::Model) of it, `roles` says
//! what each quantity becomes, `events` when it changes, `reactions` gives the flows, and `writer` the text.

mod events;
mod math;
mod mathml;
mod model;
mod reactions;
mod reader;
mod roles;
mod triggers;
mod writer;
mod xml;

use std::ops::Range;
use std::path::Path;

use super::data::read_text;
use super::limits::MAX_SBML_BYTES;
use super::{Diagnostic, InputError, Source};

/// A problem file, and what it leaves out of the model.
#[derive(Debug)]
pub struct Import {
    pub text: String,
    pub warnings: Vec<String>,
}

/// What cannot be carried over, and the bytes of the file that say it.
#[derive(Clone, Debug)]
struct Refusal {
    message: String,
    span: Range<usize>,
}

type Outcome<T> = Result<T, Refusal>;

fn refuse<T>(span: &Range<usize>, message: impl Into<String>) -> Outcome<T> {
    Err(Refusal { message: message.into(), span: span.clone() })
}

/// Translates the file at `path`. SBML has no horizon, so the problem ends at `end` or at a guess.
pub fn import(path: &Path, end: Option<f64>) -> Result<Import, InputError> {
    let file = path.display().to_string();
    let xml = read_text(path, MAX_SBML_BYTES)
        .map_err(|cause| Diagnostic::new(&file, format!("cannot read the model: {cause}")))?;
    let import = translate(&xml, end)
        .map_err(|refusal| Diagnostic::new(&file, refusal.message).at(&xml, refusal.span))?;
    // What SBML forbids, such as a cycle of rules, is found here.
    Source::from_text(&format!("{file}, as a problem file"), &import.text).build(&[])?;
    Ok(import)
}

fn translate(xml: &str, end: Option<f64>) -> Outcome<Import> {
    let mut model = reader::read(&xml::parse(xml)?)?;
    let roles = roles::Roles::assign(&mut model)?;
    let changes = events::Changes::of(&model, &roles)?;
    let text = writer::write(&model, &roles, &changes, end)?;
    Ok(Import { text, warnings: model.warnings })
}
