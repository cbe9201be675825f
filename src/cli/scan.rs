//! `epiopt scan`

use std::path::Path;

use clap::Args;

use super::answer::{Answer, Destination};
use super::caller::Shared;
use super::failure::Failure;
use super::problem_flags::ProblemFlags;
use super::solver_flags::{MethodFlag, SolverFlags};
use super::values;
use crate::report::{FileSet, save_scan, scan_summary};
use crate::solution::Status;
use crate::study::scan::{Axis, Scan, Scanner, Shard};

const MAX_THREADS: usize = 1024;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    /// A parameter's values: NAME=A,B,C or NAME=FROM:TO:COUNT or NAME=FROM:TO:COUNT:log. Repeatable
    #[arg(long, value_name = "NAME=VALUES", required_unless_present = "merge")]
    vary: Vec<Axis>,
    /// How many points to solve at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::count::<MAX_THREADS>, allow_hyphen_values = true)]
    threads: Option<usize>,
    /// Solve only share I of N, counted from 1, as one task of a cluster
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Join the rows that the shards saved in the same --out, without solving
    #[arg(long, conflicts_with = "shard")]
    merge: bool,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(arguments: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let Arguments { common, vary, threads, shard, merge, method, solver } = arguments;
    let (source, problem) = common.load(caller)?;
    let options = solver.into_options(method.get(), caller)?;
    let destination = common.destination(&problem, FileSet::Scan, caller)?;
    let folder = destination.as_ref().map(|destination| destination.folder.as_path());
    let scanner = Scanner { source: &source, problem: &problem, options: &options, folder };
    let scan = if merge {
        scanner.merge(vary)?
    } else {
        scanner.run(vary, shard.unwrap_or(Shard::WHOLE), threads, &*caller.progress())?
    };

    caller.warn(doubts(&scan));
    let (destination, succeeded) = match shard {
        _ if scan.rows.len() < scan.points => {
            // The rows are in the journal, and an earlier scan's files stay whole.
            caller.note("The scan was interrupted. The same command resumes it.");
            (None, false)
        }
        Some(shard) => {
            let own =
                |folder: &Path| Destination { folder: folder.join(format!("shard-{shard}")), plots: false };
            (folder.map(own), true)
        }
        None => (destination, has_optimum(&scan)),
    };
    Ok(Answer::new(problem, scan, scan_summary, save_scan).bound_for(destination).done_if(succeeded))
}

fn has_optimum(scan: &Scan) -> bool {
    scan.rows.iter().any(|row| row.status == Status::Optimal)
}

/// Stands for the warnings of all the optimal points, such as failed verifications on a fixed mesh.
fn doubts(scan: &Scan) -> Option<String> {
    let optimal = scan.rows.iter().filter(|row| row.status == Status::Optimal);
    let warnings: Vec<&str> = optimal.filter_map(|row| row.message.as_deref()).collect();
    let (count, first) = (warnings.len(), warnings.first()?);
    Some(format!("the `message` of {count} of the optimal rows is a warning, such as: {first}"))
}
