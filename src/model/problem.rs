//! The checked problem: indices expanded, parameters folded to numbers, definitions inlined.
//!
//! A *running* expression may use states, controls, variables, series, the time and lags. A *terminal*
//! expression may use functionals and variables. A *fixed* expression may use variables alone.

use std::path::PathBuf;

use chrono::NaiveDate;
use indexmap::IndexMap;

use super::data::{Account, DateOrder};
use super::{
    Diagnostic, Divisors, Estimation, Flows, Glossary, InputError, Kept, Lag, Landmarks, Levels, Policy,
    Running, Series, fill,
};
use crate::expr::{Expr, Graph, Symbol};
use crate::solution::{Scheme, Sense, Trajectory};

/// An optimal control problem, read from a problem file and checked.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) graph: Graph,
    /// The file's stem, or the example's name.
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) source: Option<String>,
    pub(crate) description: Option<String>,
    /// The problem file, decoded.
    pub(crate) text: String,
    /// The `--set` overrides it was built with, as names and values.
    pub(crate) overrides: Vec<(String, String)>,
    /// The files on disk that it was read from, which no result may overwrite.
    pub(crate) input_files: Vec<PathBuf>,
    /// 16 hexadecimal digits that change with the text, the data files or the overrides.
    pub(crate) fingerprint: String,
    /// What is allowed but probably a mistake, one line each, starting with its place.
    pub(crate) warnings: Vec<String>,
    /// What was read from each data file.
    pub(crate) data: Vec<Account>,
    pub(crate) time_unit: Option<String>,
    /// The date at time 0.
    pub(crate) start_date: Option<NaiveDate>,
    /// How the dates of its CSV files are read, if the file says.
    pub(super) date_order: Option<DateOrder>,
    /// Whether time moves in steps of 1, by `[update]`.
    pub(crate) discrete: bool,
    pub(crate) start: f64,
    /// Every parameter's value outside the stages, by element: `beta`, `pop[child]`.
    pub(crate) parameters: IndexMap<String, f64>,
    /// The file's, then without a name the delayed ones and those that stand for conditions on the time.
    pub(crate) series: Vec<Series>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) states: Vec<State>,
    pub(crate) controls: Vec<Control>,
    /// The controls that take one of a few values.
    pub(crate) levels: Vec<Levels>,
    pub(crate) lags: Vec<Lag>,
    /// Never empty: a file without `[[stages]]` has one. The last one ends the horizon.
    pub(crate) stages: Vec<Stage>,
    pub(crate) functionals: Vec<Functional>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) sense: Sense,
    /// A terminal expression, with the sign the user gave it.
    pub(crate) objective: Formula,
    /// Without one in the file, the objective is 0.
    pub(crate) has_objective: bool,
    /// Why the problem can be simulated but not solved, if so.
    pub(crate) obstacles: Vec<Diagnostic>,
    pub(crate) flows: Flows,
    pub(crate) reproduction: Option<Reproduction>,
    pub(crate) landmarks: Landmarks,
    pub(crate) divisors: Divisors,
    /// Terminal expressions.
    pub(crate) outputs: IndexMap<String, Formula>,
    /// The built-in `none` first, then the file's.
    pub(crate) policies: Vec<Policy>,
    pub(crate) glossary: Glossary,
    pub(crate) kept: Option<Kept>,
    pub(crate) solver: SolverDefaults,
    pub(crate) estimation: Estimation,
}

/// An expression and where the user wrote it.
#[derive(Clone, Debug)]
pub struct Formula {
    pub expr: Expr,
    /// For messages: ``the dynamics of `S` (sir.toml:21:5)``.
    pub origin: String,
}

/// A constant that the optimiser chooses. A missing bound is infinite.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub min: f64,
    pub max: f64,
    /// The user's guess, or else a value inside the bounds.
    pub guess: f64,
}

/// A state. Bounds that are not constant numbers become constraints named `S.min` and `S.max`.
#[derive(Clone, Debug)]
pub struct State {
    pub name: String,
    /// A fixed expression; `None` leaves the value free.
    pub initial: Option<Expr>,
    /// A fixed expression; `None` leaves the value free.
    pub terminal: Option<Expr>,
    pub min: f64,
    pub max: f64,
    /// An expression of the time, series and variables.
    pub guess: Option<Expr>,
}

/// A control. Its bounds belong to the stages.
#[derive(Clone, Debug)]
pub struct Control {
    pub name: String,
    /// An expression of the time, series and variables.
    pub guess: Option<Expr>,
    /// The control is constant over each period of this length from the start.
    pub hold: Option<f64>,
}

/// A control's limits, as expressions of the time and series; a missing one is an infinite
/// constant. Limits that use anything else become constraints named `u.min` and `u.max`.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub min: Expr,
    pub max: Expr,
}

/// A period with its own equations.
#[derive(Clone, Debug)]
pub struct Stage {
    pub name: String,
    /// A fixed expression.
    pub end: Expr,
    /// For each state a running expression: its derivative, or in discrete time its next value.
    pub dynamics: Vec<Formula>,
    /// For each control.
    pub bounds: Vec<Bounds>,
    /// They happen together as the stage begins, even if it has no length. Only in continuous time.
    pub jumps: Vec<Jump>,
}

/// A state's new value: a running expression without controls, of the states before the jump.
#[derive(Clone, Debug)]
pub struct Jump {
    pub state: usize,
    pub value: Formula,
}

/// What the next-generation matrix is made from.
#[derive(Clone, Debug)]
pub struct Reproduction {
    /// The infected states, sorted.
    pub infected: Vec<usize>,
    /// Each of them that new infections enter, and their rate in each stage.
    pub new: Vec<(usize, Vec<Expr>)>,
}

/// One number taken from a whole trajectory.
#[derive(Clone, Debug)]
pub struct Functional {
    pub kind: FunctionalKind,
    /// The running expression in each stage, since stages override parameters and definitions.
    pub argument: Vec<Expr>,
    /// For messages, like [`Formula::origin`].
    pub origin: String,
}

/// How a functional reduces its argument. Times are fixed expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FunctionalKind {
    /// `integral`; in discrete time the sum over `from <= t < to`, which `total` is too.
    Integral { from: Expr, to: Expr },
    /// `initial`, `final` and `at`. On a jump it sees what follows; at the end, what precedes.
    At(Expr),
    /// `peak`. The objective and the constraints only ever gain from a lower one.
    Peak,
}

/// A named constraint. A chain `a <= b <= c` has two sides, `b >= a` and `b <= c`.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: String,
    /// For messages, like [`Formula::origin`].
    pub origin: String,
    /// The comparison as the user wrote it.
    pub text: String,
    pub scope: Scope,
}

/// When a constraint holds, and what it says.
#[derive(Clone, Debug)]
pub enum Scope {
    /// Once, between terminal expressions.
    Once(Vec<Comparison>),
    /// At all times, between running expressions: the sides in each stage, none where it is off.
    Path(Vec<Vec<Comparison>>),
}

/// `left relation right`, as the user wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub left: Expr,
    pub relation: Relation,
    pub right: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// By how much `left - right = difference` breaks the relation; negative where it has slack.
    pub fn excess(self, difference: f64) -> f64 {
        match self {
            Self::AtMost => difference,
            Self::AtLeast => -difference,
            Self::Equal => difference.abs(),
        }
    }
}

/// The `[solver]` table.
#[derive(Clone, Copy, Debug, Default)]
pub struct SolverDefaults {
    pub scheme: Option<Scheme>,
    pub intervals: Option<usize>,
    pub tol: Option<f64>,
}

impl Problem {
    /// Where each symbol of a running expression stands among a tape's inputs.
    pub(crate) fn running(&self) -> Running {
        Running::new(self)
    }

    /// The inputs of a tape of running expressions, laid out as [`Self::running`] says.
    pub(crate) fn running_symbols(&self) -> Vec<Symbol> {
        self.running().symbols()
    }

    /// A time on the side of any jump that a sample belongs to.
    pub(crate) fn sample_side(&self, trajectory: &Trajectory, sample: usize) -> f64 {
        if self.discrete { trajectory.time[sample] } else { trajectory.beside(sample) }
    }

    /// Puts a sample into the first registers of a tape that takes the running symbols.
    pub(crate) fn load_sample(&self, trajectory: &Trajectory, sample: usize, registers: &mut [f64]) {
        let (running, time) = (self.running(), trajectory.time[sample]);
        let within = self.sample_side(trajectory, sample);
        fill(registers, running.states(), trajectory.states.iter().map(|column| column[sample]));
        fill(registers, running.controls(), trajectory.controls.iter().map(|column| column[sample]));
        fill(registers, running.variables(), trajectory.variables.iter().copied());
        fill(registers, running.series(), self.series.iter().map(|series| series.value(time, within)));
        registers[running.time()] = time;
        fill(registers, running.lags(), self.lagged(trajectory, time, within));
    }

    /// Whether any of `stages` resets a state.
    pub(crate) fn has_jumps(&self, stages: std::ops::Range<usize>) -> bool {
        stages.into_iter().any(|stage| !self.stages[stage].jumps.is_empty())
    }

    /// Fails if the problem can be simulated, but not solved.
    pub(crate) fn check_solvable(&self) -> Result<(), InputError> {
        if self.obstacles.is_empty() { Ok(()) } else { Err(InputError::new(self.obstacles.clone())) }
    }

    pub(crate) fn variable_guesses(&self) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.guess).collect()
    }

    /// The value of a terminal expression, or with no `functionals` of a fixed one.
    pub(crate) fn terminal_value(&self, expr: Expr, variables: &[f64], functionals: &[f64]) -> f64 {
        self.graph.evaluate(expr, |symbol| match symbol {
            Symbol::Variable(index) => variables[index],
            Symbol::Functional(index) => functionals[index],
            _ => f64::NAN,
        })
    }

    /// The value of an expression of the time, series and variables: a bound or a guess.
    /// `within` is any time strictly inside the segment meant, and picks the side of a jump.
    pub(crate) fn timed_value(&self, expr: Expr, variables: &[f64], time: f64, within: f64) -> f64 {
        self.graph.evaluate(expr, |symbol| match symbol {
            Symbol::Variable(index) => variables[index],
            Symbol::Series(index) => self.series[index].value(time, within),
            Symbol::Time => time,
            _ => f64::NAN,
        })
    }
}
