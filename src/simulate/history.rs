//! The past of the states and controls that are delayed, as a quartic on each of many pieces.

use crate::expr::Symbol;
use crate::model::Problem;

/// Where in a piece its values are kept.
pub const KNOTS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// The lags that share a delay.
struct Echo {
    delay: f64,
    /// The place of each among the inputs, and the position of its source.
    lags: Vec<(usize, usize)>,
    /// The first of the breaks that has not yet come back.
    next_break: usize,
}

pub struct History {
    /// The places of the sources among the inputs.
    pub sources: Vec<usize>,
    /// Whether any is a state, and whether any is a control.
    pub has_states: bool,
    pub has_controls: bool,
    /// Their values before the start.
    before: Vec<f64>,
    /// The start, and the end of each piece.
    edges: Vec<f64>,
    /// For each piece and source.
    pieces: Vec<Quartic>,
    echoes: Vec<Echo>,
    /// The times at which a source may have jumped or bent.
    breaks: Vec<f64>,
    /// A time that picks the side of a jump lies between these.
    stretch: (f64, f64),
    margin: f64,
}

/// In Newton's form, which gives a constant back exactly.
#[derive(Clone, Copy)]
pub struct Quartic([f64; 5]);

impl Quartic {
    /// From its values at the knots.
    pub fn through(mut values: [f64; 5]) -> Self {
        for (order, span) in KNOTS.into_iter().enumerate().skip(1) {
            (order..5).rev().for_each(|knot| values[knot] = (values[knot] - values[knot - 1]) / span);
        }
        Self(values)
    }

    pub fn at(&self, share: f64) -> f64 {
        let [a, b, c, d, e] = self.0;
        a + share * (b + (share - KNOTS[1]) * (c + (share - KNOTS[2]) * (d + (share - KNOTS[3]) * e)))
    }
}

impl History {
    /// Times within `margin` are the same.
    pub fn new(problem: &Problem, initial: &[f64], margin: f64) -> Self {
        let running = problem.running();
        let mut sources: Vec<Symbol> = problem.lags.iter().map(|lag| lag.source).collect();
        sources.sort_unstable();
        sources.dedup();
        let echo = |delay: f64| {
            let lags = running.lags().zip(&problem.lags).filter(|(_, lag)| lag.delay == delay);
            let lags =
                lags.map(|(place, lag)| (place, sources.partition_point(|&source| source < lag.source)));
            Echo { delay, lags: lags.collect(), next_break: 0 }
        };
        let before = |source: &Symbol| if let Symbol::State(state) = *source { initial[state] } else { 0.0 };
        Self {
            echoes: problem.delays(|_| true).into_iter().map(echo).collect(),
            has_states: matches!(sources.first(), Some(Symbol::State(_))),
            has_controls: matches!(sources.last(), Some(Symbol::Control(_))),
            before: sources.iter().map(before).collect(),
            sources: sources.iter().filter_map(|&source| running.position(source)).collect(),
            edges: vec![problem.start],
            pieces: Vec::new(),
            breaks: Vec::new(),
            stretch: (problem.start, f64::INFINITY),
            margin,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.echoes.is_empty()
    }

    /// Moves on to `time`, and says whether a break comes back at it. If it `is_break`, it will itself.
    pub fn reach(&mut self, time: f64, is_break: bool) -> bool {
        if is_break && !self.is_idle() {
            self.breaks.push(time);
        }
        let (mut has_echo, mut next) = (false, f64::INFINITY);
        for echo in &mut self.echoes {
            let passed =
                self.breaks[echo.next_break..].partition_point(|&at| at + echo.delay <= time + self.margin);
            (has_echo, echo.next_break) = (has_echo || passed > 0, echo.next_break + passed);
            next = self.breaks.get(echo.next_break).map_or(next, |at| next.min(at + echo.delay));
        }
        self.stretch = (time, next);
        has_echo
    }

    /// Where a stretch that would end at `to` must: where the next break comes back, if that is earlier.
    pub fn stretch_end(&self, to: f64) -> f64 {
        if self.stretch.1 < to - self.margin { self.stretch.1 } else { to }
    }

    /// Where a step from `from` must end so that it needs only the past, if that is before `to`.
    pub fn step_end(&self, from: f64, to: f64) -> f64 {
        let known = self.echoes.first().map(|shortest| from + shortest.delay);
        known.filter(|&known| known < to - self.margin).unwrap_or(to)
    }

    /// Adds the piece that ends at `to`, with each source's values at the knots.
    pub fn push(&mut self, to: f64, values: impl IntoIterator<Item = [f64; 5]>) {
        self.edges.push(to);
        self.pieces.extend(values.into_iter().map(Quartic::through));
    }

    /// Writes the lags at `time` into `inputs`.
    pub fn recall(&self, time: f64, inputs: &mut [f64]) {
        let within = time.min(self.stretch.1 - self.margin).max(self.stretch.0 + self.margin);
        for Echo { delay, lags, .. } in &self.echoes {
            let next = self.edges.partition_point(|&edge| edge <= within - delay).min(self.edges.len() - 1);
            let Some(piece) = next.checked_sub(1) else {
                lags.iter().for_each(|&(place, source)| inputs[place] = self.before[source]);
                continue;
            };
            let share =
                ((time - delay - self.edges[piece]) / (self.edges[next] - self.edges[piece])).clamp(0.0, 1.0);
            let courses = &self.pieces[piece * self.sources.len()..];
            lags.iter().for_each(|&(place, source)| inputs[place] = courses[source].at(share));
        }
    }
}
