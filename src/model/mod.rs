//! A problem file and its data, turned into a checked [`Problem`]. All input errors arise here.

mod compile;
mod data;
mod divisors;
mod document;
mod error;
mod estimates;
mod estimation;
mod events;
mod examples;
mod expressions;
mod flows;
mod glossary;
mod lags;
mod levels;
pub mod limits;
mod policy;
mod problem;
mod running;
mod schedule;
mod series;
mod source;
mod spectral;
mod spelling;
#[cfg(test)]
mod tests;
mod timeline;

pub use data::read_controls;
pub use divisors::Divisors;
pub use error::{Diagnostic, InputError};
pub use estimates::read_estimates;
pub use estimation::{Estimation, Noise, Observation, Observations, Unknown, UnknownKind};
pub use events::Landmarks;
pub use examples::{Example, examples};
pub use flows::{Arrow, Flows};
pub use glossary::{Glossary, split_element};
pub use lags::Lag;
pub use levels::Levels;
pub use policy::{Member, Policy, Pool, Rule};
pub use problem::*;
pub use running::{Running, fill};
pub use series::{Interpolation, Series};
pub use source::Source;
pub use spectral::spectral_radius;
pub use spelling::{closest, suggest};
pub use timeline::{Break, Segment, Timeline};
