//! Runs, resumes or merges a scan.

use std::hash::BuildHasher;
use std::path::Path;
use std::time::Instant;

use rustc_hash::FxBuildHasher;

use super::grid::{Grid, label};
use super::journal::{Journal, Saved};
use super::workers::Workers;
use super::{Axis, Progress, Scan, ScanError, ScanRow, Shard};
use crate::model::{Problem, Source};
use crate::parallel::CORES;
use crate::solution::RESULT_FORMAT;
use crate::study::Options;

/// What to solve at each point, and where the rows are kept.
pub struct Scanner<'a> {
    pub source: &'a Source,
    /// `source` built with the overrides that all points share.
    pub problem: &'a Problem,
    pub options: &'a Options,
    /// Without one, nothing is kept and nothing resumed.
    pub folder: Option<&'a Path>,
}

impl Scanner<'_> {
    /// Solves those points of `shard` that no earlier run has settled, by default on every core.
    pub fn run(
        &self,
        axes: Vec<Axis>,
        shard: Shard,
        threads: Option<usize>,
        progress: &dyn Progress,
    ) -> Result<Scan, ScanError> {
        let started = Instant::now();
        let grid = Grid::new(self.problem, axes)?;
        let mut numbers = shard.of(&grid.tour()).to_vec();
        let mut rows = self.saved()?.rows;
        rows.retain(|_, row| row.is_settled());
        let points = numbers.iter().map(|&number| grid.point(number));
        let pending: Vec<_> = points.filter(|point| !rows.contains_key(&label(point))).collect();
        let resumed = numbers.len() - pending.len();

        let open = |folder| Journal::open(folder, &self.key(), shard, &grid.axes);
        let journal = self.folder.map(open).transpose()?;
        let journal = journal.as_ref();
        let Self { source, problem, options, .. } = *self;
        let threads = threads.unwrap_or(*CORES);
        progress.started(numbers.len(), resumed);
        let solved = Workers { source, problem, options, journal, progress }.solve(&pending, threads)?;
        rows.extend(solved.into_iter().map(|row| (label(&row.parameters), row)));

        numbers.sort_unstable();
        let rows = numbers.iter().filter_map(|&number| rows.remove(&label(&grid.point(number)))).collect();
        Ok(Scan { points: numbers.len(), resumed, ..self.record(grid, rows, started) })
    }

    /// Joins the rows that the shards have saved, and solves nothing. With no `axes`, takes theirs.
    pub fn merge(&self, axes: Vec<Axis>) -> Result<Scan, ScanError> {
        let started = Instant::now();
        let Saved { axes: saved_axes, rows: mut saved } = self.saved()?;
        let saved_axes = saved_axes.ok_or_else(|| ScanError::NothingToMerge {
            folder: self.folder.unwrap_or(Path::new(".")).to_owned(),
        })?;
        let grid = Grid::new(self.problem, if axes.is_empty() { saved_axes } else { axes })?;

        let points = grid.tour().len();
        let labels = || (0..points).map(|number| label(&grid.point(number)));
        let mut unsolved = labels().filter(|point| !saved.contains_key(point));
        if let Some(example) = unsolved.next() {
            return Err(ScanError::Unfinished { missing: 1 + unsolved.count(), points, example });
        }
        let rows = labels().filter_map(|point| saved.remove(&point)).collect();
        Ok(self.record(grid, rows, started))
    }

    fn saved(&self) -> Result<Saved, ScanError> {
        self.folder.map_or(Ok(Saved::default()), |folder| Saved::read(folder, &self.key()))
    }

    /// The scan of `rows`, as if all came from earlier runs.
    fn record(&self, grid: Grid, rows: Vec<ScanRow>, started: Instant) -> Scan {
        Scan {
            format: RESULT_FORMAT,
            sense: self.problem.sense,
            axes: grid.axes,
            points: rows.len(),
            resumed: rows.len(),
            seconds: started.elapsed().as_secs_f64(),
            provenance: self.options.provenance(self.problem),
            rows,
        }
    }

    /// Changes with anything that could change a row.
    fn key(&self) -> String {
        let choices = self.options.choices(self.problem).to_string();
        let identity = (env!("CARGO_PKG_VERSION"), &self.problem.fingerprint, choices);
        format!("{:016x}", FxBuildHasher.hash_one(identity))
    }
}
