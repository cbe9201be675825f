//! Where an expression stands, and what it may use there.

use std::borrow::Cow;
use std::ops::BitOr;

use crate::expr::Expr;

pub type Lowered<T = Term> = Result<T, Stop>;

/// Why lowering gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// There is a mistake, which has been reported.
    Failed,
    /// A definition must be lowered first; see `Builder::settle`.
    Deferred,
}

/// A lowered expression.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub expr: Expr,
    /// By what was written, not by what is left after folding: `0*S` uses a state.
    pub uses: Uses,
}

impl Term {
    pub fn constant(expr: Expr) -> Self {
        Self { expr, uses: Uses::NOTHING }
    }
}

/// A set of the kinds of thing that are not constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uses(u8);

impl Uses {
    pub const NOTHING: Self = Self(0);
    pub const VARIABLES: Self = Self(1);
    /// The time, or a series.
    pub const TIME: Self = Self(2);
    pub const STATES: Self = Self(4);
    pub const CONTROLS: Self = Self(8);
    pub const FUNCTIONALS: Self = Self(16);
    /// A name that has a value only inside stages, met outside them.
    pub const STAGED: Self = Self(32);

    pub const TIMED: Self = Self(Self::VARIABLES.0 | Self::TIME.0);
    pub const OBSERVED: Self = Self(Self::TIMED.0 | Self::STATES.0);
    pub const RUNNING: Self = Self(Self::OBSERVED.0 | Self::CONTROLS.0);
    pub const TERMINAL: Self = Self(Self::VARIABLES.0 | Self::FUNCTIONALS.0);
    pub const ANYTHING: Self = Self(u8::MAX);

    pub fn includes(self, other: Self) -> bool {
        other.without(self) == Self::NOTHING
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// One of the kinds in the set, for messages.
    pub fn description(self) -> &'static str {
        let kinds = [
            (Self::FUNCTIONALS, "a functional"),
            (Self::CONTROLS, "a control"),
            (Self::STATES, "a state"),
            (Self::TIME, "the time"),
            (Self::VARIABLES, "a variable"),
        ];
        kinds
            .iter()
            .find(|(kind, _)| self.includes(*kind))
            .map_or("a stage's own definition", |(_, name)| name)
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What an expression is for.
#[derive(Debug)]
pub struct Role {
    /// Completes "… cannot use the state `S`".
    pub subject: &'static str,
    pub allows: Uses,
    pub advice: &'static str,
}

impl Role {
    /// For what is checked where it is used.
    pub const FREE: Self = Self { subject: "this", allows: Uses::ANYTHING, advice: "" };
    pub const CONSTANT: Self =
        Self { subject: "this value", allows: Uses::NOTHING, advice: "it takes numbers and parameters" };
    pub const FIXED_TIME: Self = Self {
        subject: "a time",
        allows: Uses::VARIABLES,
        advice: "it takes numbers, parameters and variables",
    };
    pub const GUESS: Self = Self {
        subject: "a guess",
        allows: Uses::TIMED,
        advice: "it takes `t`, series, parameters and variables",
    };
    pub const BOUND: Self =
        Self { subject: "a bound", allows: Uses::RUNNING, advice: "write it in [constraints] instead" };
}

/// An index that runs over a set, at one of its labels.
#[derive(Clone, Debug)]
pub struct Index<'a> {
    pub name: Option<Cow<'a, str>>,
    pub set: usize,
    pub position: usize,
}

#[derive(Clone, Debug)]
pub struct Context<'a> {
    pub role: &'static Role,
    /// The stage whose overrides apply; none outside the stages.
    pub stage: Option<usize>,
    /// Those of the key, then those of the sums around the expression.
    pub indices: Vec<Index<'a>>,
    /// The name and the clause being lowered. There the name means what the clause overrides.
    pub overriding: Option<(usize, usize)>,
}

impl Context<'_> {
    /// Outside the stages, with no indices.
    pub fn plain(role: &'static Role) -> Self {
        Self { role, stage: None, indices: Vec::new(), overriding: None }
    }
}
