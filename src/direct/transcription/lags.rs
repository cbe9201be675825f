//! A delayed state or control, as weights on the unknowns of earlier intervals.
//!
//! A state is interpolated. A control is averaged: the point j of a quadrature stands for the
//! Lagrange polynomial φⱼ, and gets ∫ φⱼ(t)·u(t − d) dt / ∫ φⱼ dt. Each value of the control then has
//! its true weight whatever the two parts of the mesh look like. If it were sampled instead, the
//! optimiser would put all its effort into the values that happen to be looked at.
//!
//! Where times are free the weights move with them, which is taken to first order at the guess.
//! Each finer mesh starts from the last optimum, so the error of that vanishes.

use super::dynamics::Use;
use super::layout::{Layout, Site};
use crate::direct::program::{Combinations, ONE};
use crate::direct::scheme::{LEFT, MIDDLE, RIGHT};
use crate::expr::Symbol;
use crate::model::Lag;

/// Smaller weights are left out, so that meshes that line up stay sparse.
const NEGLIGIBLE: f64 = 1e-9;
/// Gauss's two points on [0, 1], which integrate a cubic exactly.
const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
/// How far a free time is moved to find a slope, as a share of the shorter segment beside it.
const NUDGE: f64 = 1e-3;

/// Sites and their weights.
type Blend = Vec<(Site, f64)>;

impl Layout<'_> {
    /// Adds the slots that make up `lag` at a site, which has these `uses` if it is a quadrature's.
    pub fn resolve_lag(&self, site: Site, uses: &[Option<Use>], lag: Lag, terms: &mut Combinations) {
        let blend = |moved: usize, by: f64| Clock { layout: self, moved, by }.blend(site, uses, lag);
        let mut weights: Vec<(usize, f64)> = Vec::new();
        for (site, weight) in blend(0, 0.0) {
            for (slot, part) in Combinations::of(|terms| self.resolve(site, lag.source, terms)) {
                match weights.iter_mut().rev().take(3).find(|(known, _)| *known == slot) {
                    Some((_, sum)) => *sum += weight * part,
                    None => weights.push((slot, weight * part)),
                }
            }
        }
        weights.retain(|(_, weight)| weight.abs() > NEGLIGIBLE);
        weights.into_iter().for_each(|(slot, weight)| terms.add(slot, weight));

        let timeline = &self.grid.timeline;
        let breaks = timeline.breaks.iter().enumerate().take(if self.formulation.moving {
            site.segment + 2
        } else {
            0
        });
        for (index, at) in breaks.filter(|(_, at)| at.free.is_some() || at.floats) {
            let beside = timeline.segments[index - 1..].iter().take(2);
            let by = NUDGE * beside.map(|segment| segment.to - segment.from).fold(f64::INFINITY, f64::min);
            let [early, late] = [-by, by].map(|by| self.guessed(lag.source, &blend(index, by)));
            let slope = if by > 0.0 { (late - early) / (2.0 * by) } else { 0.0 };
            terms.add(self.break_slots[index], slope);
            terms.add(ONE, -slope * at.time);
        }
    }

    /// The value of a blend of `source` in the guess.
    fn guessed(&self, source: Symbol, blend: &Blend) -> f64 {
        let values = match source {
            Symbol::State(state) => &self.guess.trajectory.states[state],
            Symbol::Control(control) => &self.guess.trajectory.controls[control],
            _ => return f64::NAN,
        };
        blend.iter().map(|&(site, weight)| weight * self.reading(site).of(values)).sum()
    }
}

/// The times of the mesh, with the break `moved` later `by` some amount.
struct Clock<'c> {
    layout: &'c Layout<'c>,
    moved: usize,
    by: f64,
}

impl Clock<'_> {
    fn time_in(&self, segment: usize, fraction: f64) -> f64 {
        let share = f64::from(segment == self.moved) * (1.0 - fraction)
            + f64::from(segment + 1 == self.moved) * fraction;
        self.layout.grid.time_in(segment, fraction) + share * self.by
    }

    fn ends(&self, interval: usize) -> (f64, f64) {
        let interval = &self.layout.grid.intervals[interval];
        (self.time_in(interval.segment, interval.from), self.time_in(interval.segment, interval.to))
    }

    /// How many intervals have begun by `time`.
    fn begun(&self, time: f64) -> usize {
        self.layout
            .grid
            .intervals
            .partition_point(|interval| self.time_in(interval.segment, interval.from) <= time)
    }

    /// The Lagrange polynomial of `position` at `share` of an interval, among the positions `used`.
    fn basis(&self, used: [bool; 3], position: usize, share: f64) -> f64 {
        let places = [0.0, self.layout.site(0, MIDDLE).fraction / self.layout.grid.intervals[0].to, 1.0];
        let others = (0..3).filter(|&other| used[other] && other != position);
        others.map(|other| (share - places[other]) / (places[position] - places[other])).product()
    }

    fn blend(&self, site: Site, uses: &[Option<Use>], lag: Lag) -> Blend {
        let is_averaged =
            matches!(lag.source, Symbol::Control(_)) && !self.layout.formulation.problem.discrete;
        if is_averaged && !uses.is_empty() { self.averaged(uses, lag.delay) } else { self.sampled(site, lag) }
    }

    fn sampled(&self, site: Site, lag: Lag) -> Blend {
        let (layout, time) = (self.layout, self.time_in(site.segment, site.fraction));
        let within = time + 1e-6 * (layout.grid.within(site.segment, site.fraction) - time);
        let is_state = matches!(lag.source, Symbol::State(_));
        let Some(interval) = self.begun(within - lag.delay).checked_sub(1) else {
            return is_state.then(|| (layout.site(0, LEFT), 1.0)).into_iter().collect();
        };
        let (from, to) = self.ends(interval);
        let share = if to > from { ((time - lag.delay - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 };
        let used = [true, is_state && layout.stencil.has_middle_states(), true];
        let positions = [LEFT, MIDDLE, RIGHT].into_iter().filter(|&position| used[position]);
        positions
            .map(|position| (layout.site(interval, position), self.basis(used, position, share)))
            .collect()
    }

    fn averaged(&self, uses: &[Option<Use>], delay: f64) -> Blend {
        let (layout, quadrature) = (self.layout, self.layout.stencil.quadrature());
        let used = quadrature.map(|weight| weight != 0.0);
        let uses = uses.iter().flatten().map(|at| (at.position, self.ends(at.interval)));
        let total: f64 = uses.clone().map(|(position, (from, to))| quadrature[position] * (to - from)).sum();
        let mut blend = Blend::new();
        for (position, (from, to)) in uses {
            let (from, to) = (from - delay, to - delay);
            for earlier in self.begun(from).saturating_sub(1)..self.begun(to) {
                let (start, end) = self.ends(earlier);
                let (first, overlap) = (from.max(start), to.min(end) - from.max(start));
                for time in GAUSS.map(|point| first + point * overlap).into_iter().filter(|_| overlap > 0.0) {
                    let weight =
                        0.5 * overlap / total * self.basis(used, position, (time - from) / (to - from));
                    let share = (time - start) / (end - start);
                    blend.push((layout.site(earlier, LEFT), weight * (1.0 - share)));
                    blend.push((layout.site(earlier, RIGHT), weight * share));
                }
            }
        }
        blend
    }
}
