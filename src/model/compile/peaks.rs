//! A `peak` is solved for as a ceiling over its argument, which is pressed onto it only if a lower
//! ceiling is a gain. So the objective and the constraints may use one in no other way.

use super::Builder;
use super::context::Lowered;
use crate::expr::{Expr, Symbol};
use crate::model::document::Place;
use crate::model::{Comparison, Relation};

/// The values of a peak at which the direction of its effect is tried.
const TRIAL_PEAKS: [f64; 5] = [1e-9, 1e-3, 1.0, 1e3, 1e9];

/// The value of the other functionals meanwhile: positive, and a small share of any total.
const TRIAL_OTHERS: f64 = 1e-3;

impl Builder<'_> {
    pub(super) fn check_peaks_in(&mut self, sides: &[Comparison], place: Place) -> Lowered<()> {
        for &Comparison { left, relation, right } in sides {
            let difference = self.graph.sub(left, right);
            if relation != Relation::AtLeast {
                self.check_peaks(difference, 1.0, place)?;
            }
            if relation != Relation::AtMost {
                self.check_peaks(difference, -1.0, place)?;
            }
        }
        Ok(())
    }

    /// Checks that `sign · expr`, which is to be kept low, does not fall as any peak rises.
    pub(super) fn check_peaks(&mut self, expr: Expr, sign: f64, place: Place) -> Lowered<()> {
        if !self.functionals.has_peak() {
            return Ok(());
        }
        let expr = self.folded(expr);
        self.spend(self.graph.reachable(&[expr]).len(), place)?;
        let mut slopes = self.graph.gradient(expr);
        slopes.retain(|&(symbol, _)| self.functionals.is_peak(symbol));
        for (peak, slope) in slopes {
            self.spend(self.graph.reachable(&[slope]).len(), place)?;
            let slope_at = |height: f64| {
                self.graph.evaluate(slope, |symbol| match symbol {
                    _ if symbol == peak => height,
                    Symbol::Functional(_) => TRIAL_OTHERS,
                    _ => self.guess_of(symbol),
                })
            };
            if TRIAL_PEAKS.into_iter().any(|height| sign * slope_at(height) < 0.0) {
                let help = "a peak can be minimised, bounded above or listed in [outputs]";
                return Err(self.findings.error_with(
                    place,
                    "this would gain from a higher `peak`, which cannot be solved for",
                    help,
                ));
            }
        }
        Ok(())
    }
}
