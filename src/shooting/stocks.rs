//! Limits on states that are linear in the decisions, such as a stock of doses or the people vaccinated.
//!
//! Far past one a model often means nothing, and its rows cost no pass back. So they are rows from the
//! start, at each knot where one may bind. That is judged by a few schedules at the controls' extremes,
//! and whatever those miss is added later like any other row.

use fastrand::Rng;
use indexmap::IndexMap;

use super::flow::Probe;
use super::limits::{Kind, Origin, Path};
use super::model::Home;
use super::rows::slice;
use super::search::Search;

/// All controls at their least, all at their most, and then mixtures of the two.
const EXTREMES: usize = 4;
/// Past this many rows they are thinned, since the work of the KKT solver grows with their cube.
const MOST_ROWS: usize = 160;

/// A limit's excess at one knot, under each extreme.
type Excesses = [f64; EXTREMES];

impl Search<'_> {
    /// The limits and the samples.
    pub(super) fn stock_rows(&mut self) -> Vec<(usize, usize)> {
        let is_stock = |&index: &usize| {
            self.library.is_linear[index]
                && self.library.homes[index] != Home::Nowhere
                && !matches!(self.statement.limits[index].origin, Origin::Peak(_))
        };
        let with_path = |index: usize| match &self.statement.limits[index].kind {
            Kind::Path(path) => Some((index, path.clone())),
            Kind::Once { .. } => None,
        };
        let limits: Vec<(usize, Path)> =
            (0..self.statement.limits.len()).filter(is_stock).filter_map(with_path).collect();
        if limits.is_empty() {
            return Vec::new();
        }
        // Each draw has its copy of a stock, and one of them will do.
        let mut distinct: IndexMap<Vec<u64>, Vec<(usize, usize)>> = IndexMap::new();
        for ((limit, _), knots) in limits.iter().zip(self.excesses(&limits)) {
            let binding = (0..knots.len()).filter(|&k| may_bind(&knots, k));
            let identity = binding.clone().flat_map(|k| knots[k].1).map(f64::to_bits).collect();
            distinct.entry(identity).or_insert_with(|| binding.map(|k| (*limit, knots[k].0)).collect());
        }
        let stride = distinct.values().map(Vec::len).sum::<usize>().div_ceil(MOST_ROWS).max(1);
        distinct.into_values().flat_map(|rows| rows.into_iter().rev().step_by(stride)).collect()
    }

    /// For each of the `limits`, the knots at which it holds, with its excesses there.
    fn excesses(&mut self, limits: &[(usize, Path)]) -> Vec<Vec<(usize, Excesses)>> {
        let mut quantities: Vec<usize> = limits.iter().map(|(_, path)| path.quantity).collect();
        quantities.sort_unstable();
        quantities.dedup();
        let (flow, _) = slice(&mut self.statement, &quantities);
        let mut flows: [_; EXTREMES] = std::array::from_fn(|extreme| {
            let mut flow = flow.clone();
            flow.forward(&self.course, &self.extreme(extreme));
            flow
        });
        let grid = &self.course.grid;
        let is_knot =
            |&k: &usize| grid.samples[k].share == 0.0 && (grid.samples[k].step > 0.0 || k + 1 == grid.len());
        let mut excesses = vec![Vec::new(); limits.len()];
        for sample in (0..grid.len()).filter(is_knot) {
            for ((_, path), knots) in limits.iter().zip(&mut excesses) {
                if path.holds_at(grid, sample) {
                    let probe = Probe { sample, quantity: path.quantity };
                    knots.push((sample, flows.each_mut().map(|flow| flow.read(grid, probe))));
                }
            }
        }
        excesses
    }

    fn extreme(&self, number: usize) -> Vec<f64> {
        let (course, rng, mut z) = (&self.course, &mut Rng::with_seed(number as u64), self.at_rest());
        for (places, span) in course.places.iter().zip(&self.spans) {
            let is_high = if number < 2 { number == 1 } else { rng.bool() };
            for k in places.clone() {
                z[k] += if is_high { *span } else { -span };
            }
        }
        self.clipped(z)
    }
}

/// Whether some extreme breaks the limit at the knot `k`, and no neighbour is worse off under all of them.
fn may_bind(knots: &[(usize, Excesses)], k: usize) -> bool {
    let here = knots[k].1;
    let is_under = |other: Option<&(usize, Excesses)>| {
        other.is_some_and(|(_, other)| here.iter().zip(other).all(|(here, other)| here <= other))
    };
    let before = k.checked_sub(1).map(|k| &knots[k]).filter(|(_, before)| *before != here);
    here.iter().any(|&excess| excess > 0.0) && !is_under(knots.get(k + 1)) && !is_under(before)
}
