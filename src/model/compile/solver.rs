//! The `[solver]` table.

use super::Builder;
use super::context::{Context, Lowered, Role};
use super::schema::{check_keys, choose};
use crate::model::SolverDefaults;
use crate::model::document::Value;
use crate::model::limits::MAX_INTERVALS;
use crate::solution::Scheme;

const SCHEMES: [(&str, Scheme); 3] = [
    ("trapezoid", Scheme::Trapezoid),
    ("midpoint", Scheme::Midpoint),
    ("hermite-simpson", Scheme::HermiteSimpson),
];

impl<'a> Builder<'a> {
    pub(super) fn read_solver(&mut self) -> SolverDefaults {
        let sections = self.sections;
        check_keys(
            sections.table("solver"),
            &["scheme", "intervals", "tol"],
            "in [solver]",
            &mut self.findings,
        );
        SolverDefaults {
            scheme: sections
                .field("solver", "scheme")
                .and_then(|value| choose(value, &SCHEMES, &mut self.findings).ok()),
            intervals: sections
                .field("solver", "intervals")
                .and_then(|value| self.read_intervals(value).ok()),
            tol: sections.field("solver", "tol").and_then(|value| self.read_tolerance(value).ok()),
        }
    }

    fn read_intervals(&mut self, value: &'a Value) -> Lowered<usize> {
        let intervals = self.number(value, &Context::plain(&Role::CONSTANT))?;
        if intervals.fract() == 0.0 && (1.0..=MAX_INTERVALS as f64).contains(&intervals) {
            return Ok(intervals as usize);
        }
        Err(self.findings.error(
            value.place,
            format!("`intervals` must be a whole number from 1 to the limit of {MAX_INTERVALS}"),
        ))
    }

    fn read_tolerance(&mut self, value: &'a Value) -> Lowered<f64> {
        let tol = self.number(value, &Context::plain(&Role::CONSTANT))?;
        if tol > 0.0 && tol < 1.0 {
            return Ok(tol);
        }
        Err(self.findings.error(value.place, "`tol` is a relative error, so it must be above 0 and below 1"))
    }
}
