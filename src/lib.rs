//! Optimal schedules of vaccination, treatment and distancing, from a short TOML model.
//!
//! Read a [`Problem`], then [`solve`](Problem::solve), [`compare`](Problem::compare),
//! [`simulate`](Problem::simulate), [`scan`](Problem::scan) or [`fit`](Problem::fit) it. The problem file
//! and the results are those of the `epiopt` command, and the crate's `docs` folder describes them.
//! The library prints nothing, catches no signal and changes no setting of the process.
//!
//! ```
//! use epiopt::{ArcKind, Options, Problem, Status};
//!
//! let problem = Problem::open("lockdown")?.with([("budget", 5.0)])?;
//! let solution = problem.solve(&Options::new())?;
//! assert_eq!(solution.status(), Status::Optimal);
//!
//! // The best use of the budget is one full lockdown, which leaves fewer cases than none.
//! let arcs = solution.arcs("u").unwrap();
//! let kinds: Vec<ArcKind> = arcs.iter().map(|arc| arc.kind()).collect();
//! assert_eq!(kinds, [ArcKind::Lower, ArcKind::Upper, ArcKind::Lower]);
//! assert!(solution.objective() < problem.simulate("none")?.objective());
//!
//! println!("{solution}");
//! # let folder = tempfile::tempdir()?;
//! solution.save(&folder)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod analysis;
mod api;
mod cli;
mod direct;
mod expr;
mod fit;
mod indirect;
mod model;
mod nlp;
mod parallel;
mod report;
mod shooting;
mod simulate;
mod solution;
mod stack;
mod study;

pub use api::{
    Comparison, ControlArc, Error, ErrorKind, Fit, Options, Problem, Scan, ScanPoint, Simulation, Solution,
};
pub use cli::{Report, run_command, run_command_line, run_program};
pub use solution::{ArcKind, Method, Scheme, Status};
pub use study::Verdict;

/// Runs the manual's example of the library.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
