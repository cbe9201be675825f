//! Stretches time, so that the breaks of a solved problem fall on those of a changed one.

use crate::expr::Symbol;
use crate::model::{FunctionalKind, Problem};

/// Times closer than this share of the horizon are one.
const COINCIDENT: f64 = 1e-9;

/// An old time, and the first and the last of the new times of what happens then.
type Knot = (f64, [f64; 2]);

pub struct Warp {
    knots: Vec<Knot>,
    margin: f64,
}

impl Warp {
    /// Each problem comes with its variables.
    pub fn new(old: (&Problem, &[f64]), new: (&Problem, &[f64])) -> Option<Self> {
        let (before, after) = (events(old.0, old.1, old), events(new.0, new.1, old));
        let ends = |events: &[Vec<f64>]| [events[0][0], events[0][events[0].len() - 1]];
        let ([start, end], [first, last]) = (ends(&before), ends(&after));
        let margin = COINCIDENT * (end - start);
        let lists = before.iter().zip(&after).filter(|(old, new)| old.len() == new.len());
        let mut pairs: Vec<(f64, f64)> =
            lists.flat_map(|(old, new)| old.iter().copied().zip(new.iter().copied())).collect();
        pairs.retain(|&(old, _)| (start - margin..=end + margin).contains(&old));
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let knot = |same: &[(f64, f64)]| {
            let times = same.iter().map(|pair| pair.1.max(first).min(last));
            (same[0].0, [times.clone().fold(last, f64::min), times.fold(first, f64::max)])
        };
        let knots: Vec<Knot> = pairs.chunk_by(|a, b| b.0 - a.0 <= margin).map(knot).collect();
        (first < last).then_some(Self { knots, margin })
    }

    /// Where the old `time` goes: where what precedes it ends, and where what follows it begins.
    pub fn apply(&self, time: f64) -> [f64; 2] {
        let next = self.knots.partition_point(|knot| knot.0 < time - self.margin).min(self.knots.len() - 1);
        let (to, new) = self.knots[next];
        if next == 0 || to <= time + self.margin {
            return new;
        }
        let (from, [_, begins]) = self.knots[next - 1];
        // Written as a shift, so that a time between fixed knots stays exactly as it is.
        let share = (time - from) / (to - from);
        [time + (1.0 - share) * (begins - from) + share * (new[0] - to); 2]
    }
}

/// Lists of the times at which something happens. The first runs from the start to the end.
/// Held controls have as many periods as in the `solved` problem.
fn events(
    problem: &Problem,
    variables: &[f64],
    (solved, its_variables): (&Problem, &[f64]),
) -> Vec<Vec<f64>> {
    let at = |expr| problem.terminal_value(expr, variables, &[]);
    let stages: Vec<f64> =
        [problem.start].into_iter().chain(problem.stages.iter().map(|stage| at(stage.end))).collect();
    let functionals = problem.functionals.iter().flat_map(|functional| match functional.kind {
        FunctionalKind::Integral { from, to } => vec![at(from), at(to)],
        FunctionalKind::At(time) => vec![at(time)],
        FunctionalKind::Peak => Vec::new(),
    });
    // A jump of a control comes back a delay later.
    let delays = problem.delays(|source| matches!(source, Symbol::Control(_)));
    let echoes = delays.iter().flat_map(|delay| stages.iter().map(move |time| time + delay)).collect();
    let mut lists = vec![stages, functionals.collect(), echoes];
    let length =
        solved.terminal_value(solved.stages[solved.stages.len() - 1].end, its_variables, &[]) - solved.start;
    for (own, theirs) in problem.controls.iter().zip(&solved.controls) {
        let Some((hold, solved_hold)) = own.hold.zip(theirs.hold) else { continue };
        let periods = (0..=(length / solved_hold + COINCIDENT) as usize)
            .map(|period| problem.start + period as f64 * hold);
        lists.extend(
            [0.0].iter().chain(&delays).map(|delay| periods.clone().map(|time| time + delay).collect()),
        );
    }
    lists.extend(problem.series.iter().map(|series| series.times.clone()));
    lists
}
