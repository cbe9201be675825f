//! The direct method: collocation on a mesh, solved by IPOPT.

mod angles;
mod formulation;
mod grid;
mod guess;
mod iterate;
mod mesh;
mod poles;
mod positivity;
mod program;
mod reshape;
mod scales;
mod scheme;
mod solver;
mod start;
mod switches;
#[cfg(test)]
mod tests;
mod times;
mod transcription;

pub use formulation::Formulation;
pub use guess::{
    Guesses, first_guesses, guess_spacing, needle_guess, pattern_guess, random_guess, resimulated, violation,
};
pub use iterate::Iterate;
pub use mesh::{Mesh, Spacing};
pub use poles::fragile_states;
pub use positivity::positive_states;
pub use reshape::{Absent, Corners, Logarithms, Shape};
pub use scheme::Stencil;
pub use solver::{Setup, Solved, solve_on};
pub use switches::Switches;
pub use times::{MOST_STRETCH, free_times, move_time};
pub use transcription::Results;
