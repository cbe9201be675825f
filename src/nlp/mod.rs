//! A sparse nonlinear program, IPOPT behind it, and the KKT solvers. It knows nothing of control.
//! All the C++ is here.

mod ffi;
mod ipopt;
mod kkt;
mod low_rank;
mod program;
mod quasi_newton;
mod session;
mod settings;
#[cfg(test)]
mod tests;

pub use ipopt::{Ending, IPOPT_VERSION, Work, optimize};
pub use low_rank::LowRank;
pub use program::{Nlp, Place, Point, Ranges, SparseMatrix};
pub use quasi_newton::{Appraised, Elastic, FirstOrder, Memory, descend, place_of_variable};
pub use settings::{Settings, check_option};
