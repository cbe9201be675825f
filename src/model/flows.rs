//! What is kept of `[flows]` for the report, once they have become equations.

use crate::expr::Expr;

#[derive(Clone, Debug, Default)]
pub struct Flows {
    /// One for each flow as it is written.
    pub arrows: Vec<Arrow>,
    /// One for each element of a flow with a name.
    pub named: Vec<NamedFlow>,
}

/// A flow between two states, which are named without their indices. A missing end is the outside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrow {
    pub from: Option<String>,
    pub to: Option<String>,
    /// The flow's name, or else its rate as written.
    pub label: String,
}

#[derive(Clone, Debug)]
pub struct NamedFlow {
    /// `infection[child]`.
    pub name: String,
    /// People per unit of time, as a running expression for each stage.
    pub total: Vec<Expr>,
}
