//! Which limits become rows of the program, and at which samples.
//!
//! A limit on the controls alone always does, and so does a [stock](super::stocks). Any other costs a pass
//! back for each row, so it waits until a schedule comes near it.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::course::Course;
use super::grid::Grid;
use super::limits::{Kind, Limit, Origin, Path};
use super::model::{Home, given};
use super::rows::Library;
use super::statement::Statement;
use super::survey::{NEAR, Survey};

/// The limits on the states are first watched at this many times, however far off they are.
const OUTPOSTS: usize = 32;
const PEAK_POSTS: usize = 8;
/// If there are no more than this many limits that hold once, all are rows.
const FEW: usize = 64;
/// Near the optimum, a row with this much relative slack will not come to bind.
const DISTANT: f64 = 0.3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Row {
    pub limit: usize,
    /// The sample at which a path is read.
    pub sample: usize,
    /// The samples that the row stands for.
    pub span: Range<usize>,
}

#[derive(Default)]
pub struct Selection {
    standing: Vec<Row>,
    /// Limits and samples.
    chosen: IndexSet<(usize, usize)>,
}

impl Selection {
    /// `homes` is that of each limit.
    pub fn new(statement: &Statement<'_>, course: &Course<'_>, homes: &[Home]) -> Self {
        let once = statement.limits.iter().filter(|limit| matches!(limit.kind, Kind::Once { .. })).count();
        let mut standing = Vec::new();
        for (index, (limit, &home)) in statement.limits.iter().zip(homes).enumerate() {
            match &limit.kind {
                Kind::Path(path) if home == Home::Nowhere => {
                    standing.extend(at_knots(statement, course, index, path))
                }
                Kind::Once { .. } if once <= FEW || limit.is_equation || home == Home::Nowhere => {
                    standing.push(Row { limit: index, sample: 0, span: 0..1 });
                }
                _ => {}
            }
        }
        Self { standing, chosen: IndexSet::new() }
    }

    pub fn choose(&mut self, rows: impl IntoIterator<Item = (usize, usize)>) {
        self.chosen.extend(rows);
    }

    /// Drops the rows of caps that have much slack. Nothing but its rows holds a peak up, so those stay.
    pub fn drop_distant(&mut self, statement: &Statement<'_>, survey: &Survey, library: &Library) {
        self.chosen.retain(|&(limit, sample)| {
            let Limit { origin, kind, .. } = &statement.limits[limit];
            let is_path = matches!(kind, Kind::Path(_)) && !matches!(origin, Origin::Peak(_));
            !(is_path && library.is_cap(statement, limit) && survey.excess(limit, sample) < -DISTANT)
        });
    }

    /// Keeps what `other` chose on the grid `from`.
    pub fn take_over(&mut self, other: &Self, from: &Grid, grid: &Grid) {
        self.choose(other.chosen.iter().map(|&(limit, sample)| (limit, grid.nearest(from.samples[sample]))));
    }

    pub fn rows(&self) -> Vec<Row> {
        let standing: IndexSet<_> = self.standing.iter().map(|row| (row.limit, row.sample)).collect();
        let chosen = self.chosen.difference(&standing).map(|&(limit, sample)| Row {
            limit,
            sample,
            span: sample..sample + 1,
        });
        self.standing.iter().cloned().chain(chosen).collect()
    }

    /// Watches the worst limit of each stretch of time, so that the first solve cannot run far past it.
    pub fn post_outposts(
        &mut self,
        statement: &Statement<'_>,
        (survey, grid): (&Survey, &Grid),
        library: &Library,
    ) {
        let limits: Vec<usize> =
            (0..statement.limits.len()).filter(|&limit| library.is_cap(statement, limit)).collect();
        // Nothing but its rows holds a peak up, so each has its own from the start.
        for &limit in
            limits.iter().filter(|&&limit| matches!(statement.limits[limit].origin, Origin::Peak(_)))
        {
            let highest =
                summits_of(survey, grid, limit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|summit| summit.2);
            let samples = (1..=PEAK_POSTS).map(|post| post * (grid.len() - 1) / PEAK_POSTS).chain(highest);
            self.chosen.extend(samples.filter(|&k| survey.excess(limit, k).is_finite()).map(|k| (limit, k)));
        }
        for sample in (1..=OUTPOSTS).map(|post| (post * (grid.len() - 1)).div_ceil(OUTPOSTS)) {
            let excess = |limit: usize| survey.excess(limit, sample);
            // A limit that is met exactly is most often one that nothing moves, as for a group with no doses.
            let worst = limits
                .iter()
                .copied()
                .filter(|&limit| excess(limit) != 0.0)
                .max_by(|&a, &b| excess(a).total_cmp(&excess(b)));
            self.chosen.extend(worst.filter(|&limit| excess(limit).is_finite()).map(|limit| (limit, sample)));
        }
    }

    /// Adds the summits of the limits that are exceeded by more than `margin`, or are likely to be next:
    /// for each stretch of time the worst few, since one decision can ride but one. Says whether any was new.
    pub fn extend(
        &mut self,
        statement: &Statement<'_>,
        (survey, grid): (&Survey, &Grid),
        library: &Library,
        margin: f64,
    ) -> bool {
        let mut summits: Vec<(f64, usize, usize)> = Vec::new();
        for (index, limit) in statement.limits.iter().enumerate() {
            let least = if library.is_cap(statement, index) { -NEAR.min(survey.violation()) } else { margin };
            match limit.kind {
                _ if survey.worst[index] <= least => {}
                Kind::Once { .. } => summits.push((survey.worst[index], index, 0)),
                Kind::Path(_) => {
                    summits.extend(summits_of(survey, grid, index).filter(|summit| summit.0 > least))
                }
            }
        }
        summits.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (known, mut counts) = (self.rows().len(), [0; OUTPOSTS + 1]);
        let most = 1 + statement.problem.controls.len() + statement.constants.len();
        for (excess, limit, sample) in summits {
            let (count, most) = match statement.limits[limit].kind {
                Kind::Once { .. } => (&mut counts[OUTPOSTS], most + OUTPOSTS),
                Kind::Path(_) => (&mut counts[sample * OUTPOSTS / grid.len()], most),
            };
            if *count < most && self.chosen.insert((limit, sample)) {
                *count += 1;
                // The summit will move a little, to one side or the other.
                let beside = [sample.saturating_sub(1), sample + 1].into_iter();
                let is_close = |&k: &usize| {
                    survey.excess(limit, k) > excess - NEAR
                        && grid.samples[k].time != grid.samples[sample].time
                };
                self.chosen.extend(beside.filter(is_close).map(|k| (limit, k)));
            }
        }
        self.rows().len() > known
    }
}

/// The excess, the limit and the sample, wherever the excess is highest of its stretch of time or its neighbours.
fn summits_of<'a>(
    survey: &'a Survey,
    grid: &'a Grid,
    limit: usize,
) -> impl Iterator<Item = (f64, usize, usize)> + 'a {
    let excess = move |sample: usize| survey.excess(limit, sample);
    let is_summit = move |&k: &usize| (k == 0 || excess(k) > excess(k - 1)) && excess(k) >= excess(k + 1);
    (0..grid.len()).filter(is_summit).map(move |sample| (excess(sample), limit, sample))
}

/// A row at each knot, but for those that would repeat another.
fn at_knots(statement: &Statement<'_>, course: &Course<'_>, limit: usize, path: &Path) -> Vec<Row> {
    let (exprs, grid) = (&statement.quantities[path.quantity].exprs, &course.grid);
    let givens: Vec<_> =
        statement.graph.symbols(exprs).into_iter().map(|symbol| given(statement, symbol)).collect();
    let mut rows: IndexMap<_, Row> = IndexMap::new();
    let knots: Vec<usize> = (0..grid.len()).filter(|&k| grid.samples[k].share == 0.0).collect();
    for (position, &sample) in knots.iter().enumerate().filter(|(_, sample)| path.holds_at(grid, **sample)) {
        let identity = |&given| match course.tap(given, sample) {
            Some(tap) => tap.decision as u64,
            None => course.value(given, sample, &[]).to_bits(),
        };
        let key = (exprs[grid.samples[sample].stage], givens.iter().map(identity).collect::<Vec<_>>());
        let halfway = |other: usize| (sample + other).div_ceil(2);
        let from = position.checked_sub(1).map_or(0, |before| halfway(knots[before]));
        let to = knots.get(position + 1).map_or(grid.len(), |&after| halfway(after));
        let row = rows.entry(key).or_insert(Row { limit, sample, span: from..from });
        if row.span.end == from {
            row.span.end = to;
        }
    }
    rows.into_values().collect()
}
