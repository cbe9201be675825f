//! A problem's expressions, gathered by what they are for.

use super::{Comparison, Problem, Rule, Scope};
use crate::expr::{Expr, Symbol};

impl Problem {
    /// Every expression that is evaluated along a stage.
    pub(crate) fn stage_exprs(&self, stage: usize) -> Vec<Expr> {
        let mut exprs: Vec<Expr> = self.stages[stage].dynamics.iter().map(|formula| formula.expr).collect();
        exprs.extend(self.functionals.iter().map(|functional| functional.argument[stage]));
        for constraint in &self.constraints {
            if let Scope::Path(stages) = &constraint.scope {
                exprs.extend(stages[stage].iter().flat_map(|side| [side.left, side.right]));
            }
        }
        exprs
    }

    /// Every expression that is evaluated along the trajectory.
    pub(crate) fn running_exprs(&self) -> Vec<Expr> {
        (0..self.stages.len()).flat_map(|stage| self.stage_exprs(stage)).collect()
    }

    /// The dynamics of every state, stage after stage.
    pub(crate) fn rate_exprs(&self) -> Vec<Expr> {
        self.stages.iter().flat_map(|stage| &stage.dynamics).map(|formula| formula.expr).collect()
    }

    /// The values of the jumps, stage after stage.
    pub(crate) fn jump_exprs(&self) -> Vec<Expr> {
        self.stages.iter().flat_map(|stage| &stage.jumps).map(|jump| jump.value.expr).collect()
    }

    /// Every expression that the optimum depends on: all but those of outputs, policies and guesses.
    pub(super) fn decisive_exprs(&self) -> Vec<Expr> {
        let mut exprs = vec![self.objective.expr];
        for constraint in &self.constraints {
            let sides: Vec<&Comparison> = match &constraint.scope {
                Scope::Once(sides) => sides.iter().collect(),
                Scope::Path(stages) => stages.iter().flatten().collect(),
            };
            exprs.extend(sides.into_iter().flat_map(|side| [side.left, side.right]));
        }
        for symbol in self.graph.symbols(&exprs) {
            if let Symbol::Functional(position) = symbol {
                exprs.extend(&self.functionals[position].argument);
            }
        }
        exprs.extend(self.states.iter().flat_map(|state| [state.initial, state.terminal]).flatten());
        exprs.extend(self.stages.iter().map(|stage| stage.end));
        [exprs, self.rate_exprs(), self.jump_exprs()].concat()
    }

    /// Every expression that may use the time, but for the guesses.
    pub(crate) fn timed_exprs_mut(&mut self) -> Vec<&mut Expr> {
        let mut exprs = Vec::new();
        for stage in &mut self.stages {
            exprs.extend(stage.dynamics.iter_mut().map(|formula| &mut formula.expr));
            exprs.extend(stage.jumps.iter_mut().map(|jump| &mut jump.value.expr));
            exprs.extend(stage.bounds.iter_mut().flat_map(|bounds| [&mut bounds.min, &mut bounds.max]));
        }
        exprs.extend(self.functionals.iter_mut().flat_map(|functional| &mut functional.argument));
        for constraint in &mut self.constraints {
            if let Scope::Path(stages) = &mut constraint.scope {
                exprs.extend(stages.iter_mut().flatten().flat_map(|side| [&mut side.left, &mut side.right]));
            }
        }
        for policy in &mut self.policies {
            for rule in &mut policy.rules {
                if let Rule::Feedback(stages) | Rule::Pid { error: stages, .. } = rule {
                    exprs.extend(stages);
                }
            }
            for pool in &mut policy.pools {
                let claims = pool
                    .members
                    .iter_mut()
                    .flat_map(|claim| [&mut claim.priority, &mut claim.weight, &mut claim.up_to]);
                exprs.extend(claims.chain([&mut pool.total]).flatten());
            }
        }
        exprs.extend(self.estimation.observations.iter_mut().flat_map(|series| &mut series.argument));
        exprs.extend(self.flows.named.iter_mut().flat_map(|flow| &mut flow.total));
        exprs.extend(
            self.reproduction.iter_mut().flat_map(|table| &mut table.new).flat_map(|(_, rates)| rates),
        );
        exprs
    }
}
