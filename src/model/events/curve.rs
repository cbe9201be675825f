//! A function of the time alone, searched by bisection. Interval arithmetic rules out the stretches
//! in which nothing happens, so an event is found however brief it is.

use crate::expr::{Enclosure, Expr, Graph, Interval, Symbol};
use crate::model::Series;

/// The operations that one search may spend on bounds. It is reached only where they stay loose,
/// as for `sin(t)^2 + cos(t)^2 > 1`; the search then goes on by samples alone.
const EFFORT: usize = 4_000_000;
/// The share of the span below which nothing is resolved. The timeline joins times this close.
const RESOLUTION: f64 = 1e-11;
/// The share of its range by which a function may pass the range found.
const RANGE_ERROR: f64 = 0.02;

/// From this time on, this value.
pub type Change = (f64, f64);

/// A stretch of time in which each series is straight.
#[derive(Clone, Copy)]
struct Cell {
    from: f64,
    to: f64,
}

impl Cell {
    fn middle(self) -> f64 {
        self.from.midpoint(self.to)
    }

    fn halves(self) -> [Self; 2] {
        [Self { to: self.middle(), ..self }, Self { from: self.middle(), ..self }]
    }
}

pub struct Curve<'a> {
    enclosure: Enclosure,
    series: &'a [Series],
    variables: &'a [f64],
    /// The span, cut at the corners of the series.
    pieces: Vec<Cell>,
    /// The length of the shortest cell.
    shortest: f64,
}

impl<'a> Curve<'a> {
    /// `root` from `span.low` to `span.high`, resolved as finely as a horizon of length `scale` is.
    pub fn new(
        graph: &Graph,
        root: Expr,
        (series, variables): (&'a [Series], &'a [f64]),
        span: Interval,
        scale: f64,
    ) -> Self {
        let mut cuts = vec![span.low, span.high];
        for symbol in graph.symbols(&[root]) {
            if let Symbol::Series(index) = symbol {
                cuts.extend(series[index].corners().filter(|&time| span.low < time && time < span.high));
            }
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let pieces = cuts.windows(2).map(|ends| Cell { from: ends[0], to: ends[1] }).collect();
        Self {
            enclosure: Enclosure::new(graph, root),
            series,
            variables,
            pieces,
            shortest: RESOLUTION * scale,
        }
    }

    fn over(&mut self, times: Interval, cell: Cell) -> Interval {
        self.enclosure.over(|symbol| match symbol {
            Symbol::Time => times,
            Symbol::Series(index) => Interval::around(
                [times.low, times.high].map(|time| self.series[index].value(time, cell.middle())),
            ),
            Symbol::Variable(index) => Interval::point(self.variables[index]),
            _ => Interval::ALL,
        })
    }

    fn bounds(&mut self, cell: Cell) -> Interval {
        self.over(Interval { low: cell.from, high: cell.to }, cell)
    }

    fn value(&mut self, time: f64, cell: Cell) -> f64 {
        self.over(Interval::point(time), cell).low
    }

    /// Halves the cells that `is_open` keeps, level by level, and gives those that are left when
    /// they are too short or too many.
    fn bisect(&mut self, mut is_open: impl FnMut(&mut Self, Cell) -> bool) -> Vec<Cell> {
        let (mut cells, mut left, mut effort) = (self.pieces.clone(), Vec::new(), 0);
        while !cells.is_empty() {
            effort += cells.len() * self.enclosure.cost();
            cells.retain(|&cell| is_open(self, cell));
            let is_last = |cell: &mut Cell| {
                effort > EFFORT
                    || cell.to - cell.from <= self.shortest
                    || cell.from.next_up() >= cell.middle()
            };
            left.extend(cells.extract_if(.., is_last));
            cells = cells.into_iter().flat_map(Cell::halves).collect();
        }
        left
    }

    /// The values of `level` of the function, which rises with it in steps, and when each begins.
    /// Where the function is undefined, or has a value for an instant only, the last value stays.
    /// `None` if they come too fast to follow.
    pub fn changes(&mut self, level: impl Fn(f64) -> f64) -> Option<Vec<Change>> {
        let mut found: Vec<(Cell, Change)> = Vec::new();
        let undecided = self.bisect(|curve, cell| {
            let bounds = curve.bounds(cell);
            let is_constant = level(bounds.low) == level(bounds.high) && !bounds.is_empty();
            found.extend(is_constant.then(|| (cell, (cell.from, level(bounds.low)))));
            !is_constant && !bounds.is_empty()
        });
        for cell in undecided {
            found.extend(
                self.sampled_changes(cell, &level)?.into_iter().flatten().map(|change| (cell, change)),
            );
        }
        found.sort_by(|a, b| a.0.from.total_cmp(&b.0.from));
        Some(self.lasting(found.into_iter().map(|(_, change)| change).collect()))
    }

    /// The level at the start of `cell`, and its one change. `None` if it is seen to have several.
    fn sampled_changes(&mut self, cell: Cell, level: impl Fn(f64) -> f64) -> Option<[Option<Change>; 2]> {
        let is_instant = cell.to - cell.from <= self.shortest;
        let mut level_at = |time| Some(self.value(time, cell)).filter(|value| !value.is_nan()).map(&level);
        let (first, last, mut around) = (level_at(cell.from), level_at(cell.to), cell);
        while around.from < around.middle() && around.middle() < around.to {
            let middle = level_at(around.middle());
            if middle != first && middle != last && !is_instant {
                return None;
            } else if first == last {
                break;
            }
            around = around.halves()[usize::from(middle == first)];
        }
        let change = last.filter(|_| first != last).map(|last| (tidy(around.to), last));
        Some([first.map(|first| (cell.from, first)), change])
    }

    /// Without the changes that change nothing, or that the next undoes at once.
    fn lasting(&self, mut changes: Vec<Change>) -> Vec<Change> {
        changes.dedup_by(|next, last| next.1 == last.1);
        let ends: Vec<f64> = changes.iter().skip(1).map(|next| next.0).chain([f64::INFINITY]).collect();
        let mut ends = ends.into_iter();
        changes.retain(|change| ends.next().is_some_and(|end| end - change.0 > self.shortest));
        changes.dedup_by(|next, last| next.1 == last.1);
        changes
    }

    /// The least and the greatest value, by branch and bound.
    pub fn range(&mut self) -> Interval {
        let mut seen = Interval::EMPTY;
        self.bisect(|curve, cell| {
            let samples = [cell.from, cell.middle(), cell.to].map(|time| curve.value(time, cell));
            seen = Interval::around(samples.into_iter().chain([seen.low, seen.high]));
            let (bounds, slack) = (curve.bounds(cell), RANGE_ERROR * seen.width());
            !bounds.is_empty()
                && (seen.is_empty() || bounds.low < seen.low - slack || bounds.high > seen.high + slack)
        });
        seen
    }
}

/// The short decimal that `time` is but for rounding, if there is one: `t <= 10` ends at 10.
fn tidy(time: f64) -> f64 {
    let short = format!("{time:.11e}").parse().unwrap_or(time);
    if (short - time).abs() <= 8.0 * f64::EPSILON * time.abs() { short } else { time }
}
