//! What to try after a setback: one table, and a choice that depends on the history alone.

use super::outcome::Setback;
use crate::nlp::Ending;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rung {
    /// Find a schedule that meets the constraints by relaxing them, or show that there is none.
    Feasibility,
    /// The same, trusting no mesh that is not verified.
    Conflict,
    Loosen,
    /// With the corners of `abs`, `min` and `max` lifted.
    Corners,
    /// In the logarithms of the infected states.
    Logarithms,
    /// From the same start, with a wider barrier and the guards.
    Wary,
    /// From the same start, as a mere guess.
    Cold,
    /// From the last iterate, scaled anew.
    Rescale,
    /// With a narrow barrier from the start, which hardly moves the guess.
    NarrowBarrier,
    OtherScheme,
    /// The guess of this rank.
    OtherGuess(usize),
    /// A first mesh with this many times the intervals.
    Mesh(f64),
    Random(u64),
}

/// What has gone wrong so far, and what is left to turn to.
#[derive(Clone, Debug, Default)]
pub struct History {
    /// Whether the run starts from the optimum on another mesh, and must keep to its own mesh.
    pub is_warm: bool,
    pub can_lift_corners: bool,
    pub can_take_logarithms: bool,
    pub can_change_scheme: bool,
    /// Whether no first guess met the constraints.
    pub doubts_feasibility: bool,
    pub setbacks: Vec<Setback>,
    pub tried: Vec<Rung>,
}

type Condition = fn(&History) -> bool;

/// The likeliest first. A rung stands twice where one sign calls for it early.
const LADDER: [(Rung, Condition); 19] = [
    (Rung::Feasibility, |history| history.is_cold() && history.suspects_conflict()),
    (Rung::Loosen, |history| history.is_cold() && history.saw(Ending::TooManyEquations)),
    (Rung::OtherScheme, |history| history.is_warm && history.can_lift_corners && history.can_change_scheme),
    (Rung::Corners, |history| history.can_lift_corners),
    (Rung::Logarithms, |history| history.can_take_logarithms),
    (Rung::OtherScheme, |history| history.can_change_scheme),
    (Rung::Wary, |history| history.is_warm),
    (Rung::Cold, |history| history.is_warm),
    (Rung::Rescale, |history| {
        if history.is_warm { history.saw(Ending::Infeasible) } else { history.never_converged() }
    }),
    (Rung::Conflict, |history| history.is_cold() && history.saw(Ending::Infeasible)),
    (Rung::NarrowBarrier, History::is_cold),
    (Rung::OtherGuess(1), History::is_cold),
    (Rung::Conflict, History::is_cold),
    (Rung::Loosen, History::is_cold),
    (Rung::Mesh(4.0), History::is_cold),
    (Rung::OtherGuess(2), History::never_converged),
    (Rung::Mesh(0.4), History::never_converged),
    (Rung::Random(1), History::never_converged),
    (Rung::Random(2), History::never_converged),
];

pub fn next_rung(history: &History) -> Option<Rung> {
    let is_hopeless = matches!(history.setbacks.first(), Some(Setback::TooCoarse | Setback::Unbounded))
        || history.saw(Ending::Stopped);
    let is_next = |(rung, helps): &&(Rung, Condition)| !history.tried.contains(rung) && helps(history);
    LADDER.iter().find(is_next).filter(|_| !is_hopeless).map(|&(rung, _)| rung)
}

impl History {
    fn is_cold(&self) -> bool {
        !self.is_warm
    }

    fn saw(&self, ending: Ending) -> bool {
        self.setbacks.contains(&Setback::Run(ending))
    }

    fn suspects_conflict(&self) -> bool {
        self.doubts_feasibility
            || self.setbacks.contains(&Setback::OutOfReach)
            || self.saw(Ending::Infeasible)
    }

    fn never_converged(&self) -> bool {
        self.is_cold() && !self.setbacks.contains(&Setback::Refinement)
    }
}

impl Rung {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Feasibility | Self::Conflict => "continuation on the constraints",
            Self::Loosen => "allowing for redundant equations",
            Self::Corners => "lifting the corners of abs, min, max and roots",
            Self::Logarithms => "taking logarithms of the infected states",
            Self::Wary => "a wider barrier",
            Self::Cold => "starting afresh",
            Self::Rescale => "rescaling",
            Self::NarrowBarrier => "a narrower barrier",
            Self::OtherScheme => "a scheme that damps fast modes",
            Self::OtherGuess(_) => "another first guess",
            Self::Mesh(density) if density < 1.0 => "a coarser first mesh",
            Self::Mesh(_) => "a finer first mesh",
            Self::Random(_) => "a random first guess",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every rung that is offered while each fails as the first attempt did.
    fn climbed(mut history: History, setback: Setback) -> Vec<Rung> {
        history.setbacks.push(setback);
        while let Some(rung) = next_rung(&history) {
            history.tried.push(rung);
        }
        history.tried
    }

    #[test]
    fn the_kind_of_failure_picks_the_first_rung() {
        let history = History { can_take_logarithms: true, ..History::default() };
        let first = |ending| climbed(history.clone(), Setback::Run(ending))[0];
        assert_eq!(first(Ending::Infeasible), Rung::Feasibility);
        assert_eq!(first(Ending::TooManyEquations), Rung::Loosen);
        assert_eq!(first(Ending::Diverged), Rung::Logarithms);
    }

    #[test]
    fn a_warm_run_keeps_to_its_mesh_and_its_start() {
        let history = History { is_warm: true, can_lift_corners: true, ..History::default() };
        assert_eq!(climbed(history, Setback::Run(Ending::Diverged)), [Rung::Corners, Rung::Wary, Rung::Cold]);
    }

    #[test]
    fn nothing_follows_the_deadline_or_a_hopeless_mesh() {
        assert_eq!(climbed(History::default(), Setback::Run(Ending::Stopped)), []);
        assert_eq!(climbed(History::default(), Setback::TooCoarse), []);
    }
}
