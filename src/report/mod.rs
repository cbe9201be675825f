//! All that a user sees of a result: summaries, JSON, CSV, plots and the HTML report.
//!
//! `findings` says what a result means and `figures` what to show of it. `terminal`, `html` and
//! `plot` present those, and `save` puts the files in a `folder`.

mod family;
mod figures;
mod findings;
mod folder;
mod html;
mod json;
mod pictures;
mod plan;
mod plot;
mod save;
mod table;
mod terminal;
mod words;

pub use folder::{FileSet, SaveError, check_folder, write_atomic};
pub use json::to_json;
pub use save::{save_comparison, save_fit, save_scan, save_simulation, save_solution};
pub use terminal::{comparison_summary, fit_summary, scan_summary, simulation_summary, solution_summary};
