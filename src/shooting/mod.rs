//! Single shooting: the states are eliminated by integrating them, and IPOPT sees the decisions alone.
//!
//! A gradient costs one pass forward and one back, so the work grows with the size of the
//! equations and not with the cube of the states.

mod blocks;
mod course;
mod flow;
mod goal;
mod grid;
mod guess;
mod limits;
mod linear;
mod model;
mod part;
mod program;
mod results;
mod rows;
mod run;
mod scales;
mod search;
mod selection;
mod statement;
mod stocks;
mod survey;
#[cfg(test)]
mod tests;

pub use results::Results;
pub use run::{Aim, Order, Run};
pub use search::{Search, Setback};
pub use statement::obstacle;
