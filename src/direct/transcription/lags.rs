//! A delayed state or control, as weights on the unknowns of earlier intervals.
//!
//! A state is interpolated. A control is averaged: the point j of a quadrature stands for the
//! Lagrange polynomial φⱼ, and gets ∫ φⱼ(t)·u(t − d) dt / ∫ φⱼ dt. Each value of the control then has
//! its true weight whatever the two parts of the mesh look like. If it were sampled instead, the
//! optimiser would put all its effort into the values that happen to be looked at.

use super::dynamics::Use;
use super::layout::{Layout, Site};
use crate::direct::program::Combinations;
use crate::direct::scheme::{LEFT, MIDDLE, RIGHT};
use crate::expr::Symbol;
use crate::model::Lag;

/// Smaller weights are left out, so that meshes that line up stay sparse.
const NEGLIGIBLE: f64 = 1e-9;
/// Gauss's two points on [0, 1], which integrate a cubic exactly.
const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

/// The Lagrange polynomial of `position` at `share` of an interval, among the positions in `used`.
fn basis(used: [bool; 3], position: usize, share: f64) -> f64 {
    let others = (0..3).filter(|&other| used[other] && other != position);
    others.map(|other| (2.0 * share - other as f64) / (position as f64 - other as f64)).product()
}

/// Sites and their weights.
type Blend = Vec<(Site, f64)>;

impl Layout<'_> {
    /// Adds the slots that make up `lag` at a site, which has these `uses` if it is a quadrature's.
    pub fn resolve_lag(&self, site: Site, uses: &[Option<Use>], lag: Lag, terms: &mut Combinations) {
        let is_averaged = matches!(lag.source, Symbol::Control(_)) && !self.formulation.problem.discrete;
        let blend = if is_averaged && !uses.is_empty() {
            self.averaged(uses, lag.delay)
        } else {
            self.sampled(site, lag)
        };
        let mut weights: Vec<(usize, f64)> = Vec::new();
        for (site, weight) in blend {
            for (slot, part) in Combinations::of(|terms| self.resolve(site, lag.source, terms)) {
                match weights.iter_mut().rev().take(3).find(|(known, _)| *known == slot) {
                    Some((_, sum)) => *sum += weight * part,
                    None => weights.push((slot, weight * part)),
                }
            }
        }
        weights
            .into_iter()
            .filter(|(_, weight)| weight.abs() > NEGLIGIBLE)
            .for_each(|(slot, weight)| terms.add(slot, weight));
    }

    fn ends(&self, interval: usize) -> (f64, f64) {
        let sample = self.grid.intervals[interval].sample;
        (self.grid.time(sample), self.grid.time(sample + 1))
    }

    /// How many intervals have begun by `time`.
    fn begun(&self, time: f64) -> usize {
        self.grid.intervals.partition_point(|interval| self.grid.time(interval.sample) <= time)
    }

    fn sampled(&self, site: Site, lag: Lag) -> Blend {
        let time = self.grid.time_in(site.segment, site.fraction);
        let within = time + 1e-6 * (self.grid.within(site.segment, site.fraction) - time);
        let is_state = matches!(lag.source, Symbol::State(_));
        let Some(interval) = self.begun(within - lag.delay).checked_sub(1) else {
            return is_state.then(|| (self.site(0, LEFT), 1.0)).into_iter().collect();
        };
        let (from, to) = self.ends(interval);
        let share = ((time - lag.delay - from) / (to - from)).clamp(0.0, 1.0);
        let used = [true, is_state && self.stencil.has_middle_states(), true];
        let positions = [LEFT, MIDDLE, RIGHT].into_iter().filter(|&position| used[position]);
        positions.map(|position| (self.site(interval, position), basis(used, position, share))).collect()
    }

    fn averaged(&self, uses: &[Option<Use>], delay: f64) -> Blend {
        let quadrature = self.stencil.quadrature();
        let used = quadrature.map(|weight| weight != 0.0);
        let total: f64 =
            uses.iter().flatten().map(|at| quadrature[at.position] * self.grid.length(at.interval)).sum();
        let mut blend = Blend::new();
        for at in uses.iter().flatten() {
            let (from, to) = self.ends(at.interval);
            let (from, to) = (from - delay, to - delay);
            for earlier in self.begun(from).saturating_sub(1)..self.begun(to) {
                let (start, end) = self.ends(earlier);
                let (first, overlap) = (from.max(start), to.min(end) - from.max(start));
                for time in GAUSS.map(|point| first + point * overlap).into_iter().filter(|_| overlap > 0.0) {
                    let weight =
                        0.5 * overlap / total * basis(used, at.position, (time - from) / (to - from));
                    let share = (time - start) / (end - start);
                    blend.push((self.site(earlier, LEFT), weight * (1.0 - share)));
                    blend.push((self.site(earlier, RIGHT), weight * share));
                }
            }
        }
        blend
    }
}
