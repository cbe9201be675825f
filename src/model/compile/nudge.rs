//! A slight change of one parameter, wherever its value comes from.

use super::Builder;
use super::clauses::Query;
use super::context::Role;
use crate::expr::Expr;

/// value·factor + shift. Unlike an override, it leaves the parameter following what it is computed from.
#[derive(Clone, Debug)]
pub struct Nudge {
    /// One element, or a whole indexed parameter.
    pub name: String,
    pub factor: f64,
    pub shift: f64,
}

impl Builder<'_> {
    /// `expr`, which is what this `clause` makes of an element of a parameter, after any nudge.
    pub(super) fn nudged(&mut self, (name, element): (usize, usize), clause: usize, expr: Expr) -> Expr {
        let declaration = &self.names[name];
        let Some(nudge) = self.nudge.as_ref().filter(|nudge| nudge.name.starts_with(declaration.name)) else {
            return expr;
        };
        let query = Query { name, element, stage: None, field: None, role: &Role::FREE };
        let is_final =
            self.choose_among(&declaration.clauses, query).is_some_and(|choice| choice.clause == clause);
        let is_meant = nudge.name == declaration.name || nudge.name == self.element_name(name, element);
        match self.graph.as_constant(expr) {
            Some(value) if is_final && is_meant => self.graph.constant(value * nudge.factor + nudge.shift),
            _ => expr,
        }
    }
}
