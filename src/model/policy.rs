//! Rules that set the controls, to simulate and to compare the optimum with.

use crate::expr::Expr;

/// A rule for every control.
#[derive(Clone, Debug)]
pub struct Policy {
    pub name: String,
    /// For each control. One that the file leaves out is `Feedback` of 0, as in `none`.
    pub rules: Vec<Rule>,
    pub pools: Vec<Pool>,
}

/// A control's value before it is clipped to its bounds. Each `Vec` has one running expression
/// a stage, which uses no control.
#[derive(Clone, Debug)]
pub enum Rule {
    Feedback(Vec<Expr>),
    /// kp·e + ki·∫e dt + kd·de/dt, where e is the measured expression minus its target.
    Pid {
        error: Vec<Expr>,
        kp: f64,
        ki: f64,
        kd: f64,
    },
    /// What the control's [`Pool`] gives it.
    Share,
    /// The optimal schedule. It must be replaced by `Feedback` before the policy is simulated.
    Optimum,
}

/// A total that several controls share. As in a [`Rule`], each `Vec<Expr>` runs over the stages.
#[derive(Clone, Debug)]
pub struct Pool {
    pub total: Vec<Expr>,
    pub members: Vec<Member>,
}

/// A control's claim on a [`Pool`]. Higher priorities are filled first, and equal ones by weight.
#[derive(Clone, Debug)]
pub struct Member {
    pub control: usize,
    pub priority: Vec<Expr>,
    pub weight: Vec<Expr>,
    pub up_to: Vec<Expr>,
}

impl Policy {
    /// The controls that follow the optimum.
    pub fn followers(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.rules.len()).filter(|&control| matches!(self.rules[control], Rule::Optimum))
    }
}
