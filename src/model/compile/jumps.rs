//! A stage's `jump` table, which resets states as the stage begins.

use rustc_hash::FxHashMap;

use super::Builder;
use super::clauses::{Choice, Query};
use super::context::{Role, Uses};
use super::dynamics::Equations;
use super::findings::Findings;
use super::names::NameKind;
use super::schema::Sections;
use crate::expr::{Binary, Expr, Symbol};
use crate::model::{Formula, Jump, Problem};

const JUMP: Role = Role {
    subject: "a jump",
    allows: Uses::OBSERVED,
    advice: "to let the optimiser choose its size, use one of the [variables]",
};

impl Builder<'_> {
    /// The jumps of each stage.
    pub(super) fn read_jumps(&mut self) -> Vec<Vec<Jump>> {
        let mut jumps: Vec<Vec<Jump>> = self.sections.scopes().map(|_| Vec::new()).collect();
        let mut equations = Equations::default();
        for (stage, entry) in self.sections.in_stages("jump") {
            self.key_of(entry)
                .and_then(|key| self.add_state_clause(&mut equations, (entry, &key), Some(stage)))
                .ok();
        }
        self.for_each_element(NameKind::State, |builder, (name, element), full_name| {
            let Some(clauses) = equations.get(&name) else { return Ok(()) };
            for (stage, jumps) in jumps.iter_mut().enumerate() {
                let query = Query { name, element, stage: Some(stage), field: None, role: &JUMP };
                let Some(Choice { value, context, .. }) = builder.choose_among(clauses, query) else {
                    continue;
                };
                let term = builder.evaluate(value, &context)?;
                let origin = builder.findings.origin(&format!("the jump of `{full_name}`"), value.place);
                let value = Formula { expr: builder.require_finite(term.expr, value)?, origin };
                jumps.push(Jump { state: builder.names[name].first + element, value });
            }
            Ok(())
        });
        jumps
    }
}

/// Leaves to the methods only the jumps that they must see. One at the start goes into the initial
/// values, one in discrete time goes into the step before it, and one at the end never happens.
pub fn fold_jumps(problem: &mut Problem, sections: &Sections<'_>, findings: &mut Findings<'_>) {
    let end = problem.stages[problem.stages.len() - 1].end;
    let mut begins = problem.graph.constant(problem.start);
    for stage in 0..problem.stages.len() {
        let time =
            problem.graph.as_constant(begins).filter(|&time| problem.discrete || time == problem.start);
        if begins == end {
            problem.stages[stage].jumps.clear();
        } else if let Some(time) = time {
            let jumps = std::mem::take(&mut problem.stages[stage].jumps);
            if time > problem.start {
                fold_into_step(problem, &jumps, time);
            } else if fold_into_initial_values(problem, &jumps).is_none() {
                let place = sections.stages[stage].get("jump").unwrap_or(&sections.stages[stage]).place;
                let message = "this jump is at the start, and uses a state whose initial value is not fixed";
                findings.error_with(
                    place,
                    message,
                    "write the value after the jump as the state's `initial`",
                );
            }
        }
        begins = problem.stages[stage].end;
    }
}

/// The value of each of `jumps` at `time`, with the states as `before` gives them.
fn values_at(problem: &mut Problem, jumps: &[Jump], time: f64, before: &[Option<Expr>]) -> Option<Vec<Expr>> {
    let roots: Vec<Expr> = jumps.iter().map(|jump| jump.value.expr).collect();
    let mut image = FxHashMap::default();
    for symbol in problem.graph.symbols(&roots) {
        let value = match symbol {
            Symbol::State(state) => before[state]?,
            Symbol::Series(series) => problem.graph.constant(problem.series[series].value(time, time)),
            Symbol::Time => problem.graph.constant(time),
            _ => continue,
        };
        image.insert(symbol, value);
    }
    Some(
        roots
            .into_iter()
            .map(|root| problem.graph.substitute(root, |symbol| image.get(&symbol).copied()))
            .collect(),
    )
}

fn fold_into_initial_values(problem: &mut Problem, jumps: &[Jump]) -> Option<()> {
    let before: Vec<_> = problem.states.iter().map(|state| state.initial).collect();
    for (jump, value) in jumps.iter().zip(values_at(problem, jumps, problem.start, &before)?) {
        problem.states[jump.state].initial = Some(value);
    }
    Some(())
}

fn fold_into_step(problem: &mut Problem, jumps: &[Jump], time: f64) -> Option<()> {
    let stage = problem.stages.iter().position(|stage| problem.graph.as_constant(stage.end) == Some(time))?;
    let before: Vec<_> = problem.stages[stage].dynamics.iter().map(|formula| Some(formula.expr)).collect();
    let (now, last_step) = (problem.graph.symbol(Symbol::Time), problem.graph.constant(time - 1.5));
    let is_last = problem.graph.binary(Binary::AtMost, last_step, now);
    for (jump, value) in jumps.iter().zip(values_at(problem, jumps, time, &before)?) {
        let next = &mut problem.stages[stage].dynamics[jump.state].expr;
        *next = problem.graph.select(is_last, value, *next);
    }
    Some(())
}
