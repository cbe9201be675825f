//! Solves a list of points on several threads, each point from the solution of the one before.

use std::panic::resume_unwind;
use std::sync::atomic::Ordering;
use std::thread;

use super::grid::Point;
use super::journal::Journal;
use super::queue::Queue;
use super::{Progress, ScanError, ScanRow};
use crate::model::{InputError, Problem, Source};
use crate::study::{Options, SolveError, WarmStart, solve_from};

/// As much as a main thread usually has, so that what `solve` can do a scan can.
const STACK_BYTES: usize = 8 << 20;

pub struct Workers<'a> {
    pub source: &'a Source,
    /// The problem before any parameter is varied.
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub journal: Option<&'a Journal>,
    pub progress: &'a dyn Progress,
}

impl Workers<'_> {
    /// The rows in any order. An interrupt leaves out those that were not finished.
    pub fn solve(&self, points: &[Point], threads: usize) -> Result<Vec<ScanRow>, ScanError> {
        let threads = threads.min(points.len()).max(1);
        let queue = &Queue::new(points.len(), threads);
        let work = |worker| self.work(points, queue, worker).inspect_err(|_| queue.clear());
        thread::scope(|scope| {
            // The tasks of a thread that the system refuses are taken over by the others.
            let spawn = |worker| {
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || work(worker)).ok()
            };
            let others: Vec<_> = (1..threads).filter_map(spawn).collect();
            let mut rows = work(0)?;
            for other in others {
                rows.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic))?);
            }
            Ok(rows)
        })
    }

    fn work(&self, points: &[Point], queue: &Queue, worker: usize) -> Result<Vec<ScanRow>, ScanError> {
        let (mut rows, mut warm) = (Vec::new(), None);
        while let Some(task) = queue.next(worker).filter(|_| !self.is_interrupted()) {
            let row = self.solve_point(points[task].clone(), &mut warm)?;
            if row.is_settled() || !self.is_interrupted() {
                self.journal.map(|journal| journal.record(&row)).transpose()?;
                self.progress.finished();
                rows.push(row);
            }
        }
        Ok(rows)
    }

    fn solve_point(&self, point: Point, warm: &mut Option<WarmStart>) -> Result<ScanRow, ScanError> {
        let varied = point.iter().map(|(name, value)| (name.clone(), format!("{value:?}")));
        let overrides: Vec<_> = self.problem.overrides.iter().cloned().chain(varied).collect();
        let problem = match self.source.build(&overrides) {
            Ok(problem) => problem,
            Err(error) => return Ok(ScanRow::failed(point, self.problem, causes(&error))),
        };
        match solve_from(&problem, self.options, warm.as_ref()) {
            Ok((solution, next)) => {
                *warm = next.or(warm.take());
                Ok(ScanRow::solved(point, &problem, &solution))
            }
            Err(SolveError::Model(error)) => Ok(ScanRow::failed(point, &problem, error.to_string())),
            Err(error) => Err(ScanError::Solve(error)),
        }
    }

    fn is_interrupted(&self) -> bool {
        self.options.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// On one line, without the excerpts of the file.
fn causes(error: &InputError) -> String {
    error.diagnostics().iter().map(|diagnostic| diagnostic.message()).collect::<Vec<_>>().join("; ")
}
