//! What a command returns. Its caller decides what to print and when to save.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::failure::Exit;
use crate::model::Problem;
use crate::report::{SaveError, to_json};

/// The paths that were written.
pub type Saved = Result<Vec<PathBuf>, SaveError>;

pub struct Answer {
    pub result: Box<dyn Presentable>,
    /// Where the flags say that the result goes, if anywhere.
    pub destination: Option<Destination>,
    pub exit: Exit,
}

pub struct Destination {
    pub folder: PathBuf,
    pub plots: bool,
}

pub trait Presentable: Send + Sync {
    fn json(&self) -> String;
    fn summary(&self) -> String;
    fn save(&self, destination: &Destination) -> Saved;
}

impl Answer {
    /// A `record` of a problem, with `report`'s functions that summarise and save its kind.
    pub fn new<R: Serialize + Send + Sync + 'static>(
        problem: Problem,
        record: R,
        summary: fn(&Problem, &R) -> String,
        save: fn(&Problem, &R, &Path, bool) -> Saved,
    ) -> Self {
        Self::of(Record { problem, record, summary, save })
    }

    /// An answer that has no files.
    pub fn text(json: &impl Serialize, summary: String) -> Self {
        Self::of(Text { json: to_json(json), summary })
    }

    fn of(result: impl Presentable + 'static) -> Self {
        Self { result: Box::new(result), destination: None, exit: Exit::Done }
    }

    pub fn bound_for(self, destination: Option<Destination>) -> Self {
        Self { destination, ..self }
    }

    pub fn done_if(self, succeeded: bool) -> Self {
        Self { exit: if succeeded { Exit::Done } else { Exit::Unsolved }, ..self }
    }

    /// Saves the result at its destination, if it has one.
    pub fn deliver(&self) -> Saved {
        self.destination.as_ref().map_or(Ok(Vec::new()), |destination| self.result.save(destination))
    }
}

struct Record<R> {
    problem: Problem,
    record: R,
    summary: fn(&Problem, &R) -> String,
    save: fn(&Problem, &R, &Path, bool) -> Saved,
}

impl<R: Serialize + Send + Sync> Presentable for Record<R> {
    fn json(&self) -> String {
        to_json(&self.record)
    }

    fn summary(&self) -> String {
        (self.summary)(&self.problem, &self.record)
    }

    fn save(&self, Destination { folder, plots }: &Destination) -> Saved {
        (self.save)(&self.problem, &self.record, folder, *plots)
    }
}

struct Text {
    json: String,
    summary: String,
}

impl Presentable for Text {
    fn json(&self) -> String {
        self.json.clone()
    }

    fn summary(&self) -> String {
        self.summary.clone()
    }

    fn save(&self, _: &Destination) -> Saved {
        Ok(Vec::new())
    }
}
