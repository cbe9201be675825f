//! The largest inputs accepted. Each is far above real use, and small enough that refusing what
//! lies past it is quick and takes well under 1 GB.

pub use crate::expr::MAX_NESTING;

/// The size of a problem file.
pub const MAX_PROBLEM_BYTES: usize = 2 << 20;
/// The `.` and `{` of a problem file. Each may open a table, which takes a kilobyte to parse.
pub const MAX_TABLE_MARKS: usize = 250_000;
/// The size of a data file, which is read as a stream.
pub const MAX_FILE_BYTES: usize = 2 << 30;
/// All that a problem reads, with a file counted once for each filter.
pub const MAX_STREAMED_BYTES: u64 = 8 << 30;
/// One row of a data file.
pub const MAX_ROW_BYTES: usize = 8 << 20;
/// The size of a controls file or a workbook, and of the rows kept of all a problem's files.
pub const MAX_DATA_BYTES: usize = 64 << 20;
/// The size of a workbook once it is unpacked.
pub const MAX_UNPACKED_BYTES: usize = 256 << 20;
/// The cells kept of one file.
pub const MAX_DATA_CELLS: usize = 5_000_000;
/// The characters of a name or a label.
pub const MAX_NAME_LENGTH: usize = 100;
/// The labels of one set.
pub const MAX_SET_SIZE: usize = 200_000;
/// The elements of all parameters and definitions together.
pub const MAX_ELEMENTS: usize = 3_000_000;
/// The states, and likewise the controls, variables, series, constraints, outputs and functionals.
pub const MAX_OF_A_KIND: usize = 200_000;
/// The stages, and likewise the policies.
pub const MAX_STAGES: usize = 1_000;
/// The numbers, names and operations of all expressions, with sums, indices and stages expanded.
pub const MAX_TERMS: usize = 30_000_000;
/// The distinct ones among them, each of which takes memory.
pub const MAX_DISTINCT_TERMS: usize = 6_000_000;
/// The rows of a matrix in `spectral_radius`.
pub const MAX_SPECTRAL_SIZE: usize = 500;
/// The intervals of a mesh, and so the steps of a discrete model, the periods of a held control
/// and the points of a series.
pub const MAX_INTERVALS: usize = 100_000;
/// The levels of one control.
pub const MAX_LEVELS: usize = 100;
/// The points of a scan.
pub const MAX_SCAN_POINTS: usize = 100_000;
/// The unknowns of a fit.
pub const MAX_UNKNOWNS: usize = 200;
/// The draws that a fit makes, or that a file of them holds.
pub const MAX_DRAWS: usize = 100_000;
/// The errors listed for one file.
pub const MAX_ERRORS: usize = 50;
/// The size of an SBML file.
pub const MAX_SBML_BYTES: usize = 32 << 20;
/// Its XML nodes, and likewise the terms of its formulas when they are written out.
pub const MAX_SBML_NODES: usize = 2_000_000;
/// How deeply its elements nest, and likewise those formulas.
pub const MAX_SBML_DEPTH: usize = 400;
