//! What the file declares and the problem does not need.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use super::findings::Findings;
use super::names::{NameKind, Names};
use crate::expr::{Expr, Symbol};
use crate::model::spelling::closest;
use crate::model::{Problem, Relation, Scope};

impl Builder<'_> {
    /// Warns of unused names. One that only a stage defines is an error: it overrides nothing.
    pub(super) fn check_use_of_names(&mut self) {
        // An entry with a mistake may have been given up before it reached a name.
        let is_certain = self.findings.is_clean();
        let unused = self.names.iter().filter(|declaration| !declaration.used);
        for declaration in
            unused.filter(|declaration| !matches!(declaration.kind, NameKind::State | NameKind::Control))
        {
            let (name, noun, place) = (declaration.name, declaration.kind.noun(), declaration.place);
            if !declaration.staged {
                self.findings.warn(place, format!("the {noun} `{name}` is never used"));
            } else if self.findings.has_room(place) {
                let meant =
                    closest(name, self.names.iter().filter(|other| !other.staged).map(|other| other.name));
                if is_certain || meant.is_some() {
                    let message = format!("there is no {noun} `{name}` to override, and nothing uses it");
                    self.findings.error_with_search(place, message, || {
                        meant.map(|meant| format!("did you mean `{meant}`?"))
                    });
                }
            }
        }
    }
}

/// The terminal expressions of the objective and the constraints.
fn decisive_terms(problem: &mut Problem) -> Vec<&mut Expr> {
    let mut terms = vec![&mut problem.objective.expr];
    for constraint in &mut problem.constraints {
        if let Scope::Once(sides) = &mut constraint.scope {
            terms.extend(sides.iter_mut().flat_map(|side| [&mut side.left, &mut side.right]));
        }
    }
    terms
}

/// Drops the functionals of unused definitions, and those that a factor of 0 has removed.
pub fn drop_idle_functionals(problem: &mut Problem) {
    let mut roots: Vec<Expr> = decisive_terms(problem).into_iter().map(|term| *term).collect();
    roots.extend(problem.outputs.values().map(|output| output.expr));
    let mut kept = problem.graph.symbols(&roots);
    kept.retain(|symbol| matches!(symbol, Symbol::Functional(_)));
    if kept.len() == problem.functionals.len() {
        return;
    }
    let mut graph = std::mem::take(&mut problem.graph);
    let renumbered: FxHashMap<Symbol, Expr> = kept
        .into_iter()
        .enumerate()
        .map(|(position, old)| (old, graph.symbol(Symbol::Functional(position))))
        .collect();
    let mut renumber =
        |term: &mut Expr| *term = graph.substitute(*term, |symbol| renumbered.get(&symbol).copied());
    decisive_terms(problem).into_iter().for_each(&mut renumber);
    problem.outputs.values_mut().for_each(|output| renumber(&mut output.expr));
    let mut positions = 0..;
    problem
        .functionals
        .retain(|_| positions.next().is_some_and(|old| renumbered.contains_key(&Symbol::Functional(old))));
    problem.graph = graph;
}

/// Warns of each control that enters no equation, unless a path constraint determines it or ties it
/// to a state or another control, as it does an algebraic unknown.
pub fn warn_of_idle_controls(problem: &mut Problem, names: &Names<'_>, findings: &mut Findings<'_>) {
    let terms: Vec<Expr> = decisive_terms(problem).into_iter().map(|term| *term).collect();
    let mut roots: Vec<Expr> =
        problem.stages.iter().flat_map(|stage| &stage.dynamics).map(|formula| formula.expr).collect();
    let sources = |roots: &[Expr]| -> FxHashSet<Symbol> {
        problem.graph.symbols(roots).into_iter().map(|symbol| problem.undelayed(symbol)).collect()
    };
    let in_dynamics = sources(&roots);
    for symbol in problem.graph.symbols(&terms) {
        if let Symbol::Functional(position) = symbol {
            roots.extend(&problem.functionals[position].argument);
        }
    }
    let mut tied = Vec::new();
    for constraint in &problem.constraints {
        let Scope::Path(stages) = &constraint.scope else { continue };
        for side in stages.iter().flatten() {
            roots.extend([side.left, side.right]);
            let mut unknowns = problem.graph.symbols(&[side.left, side.right]);
            unknowns.retain(|symbol| matches!(symbol, Symbol::State(_) | Symbol::Control(_)));
            if unknowns.len() > 1 || side.relation == Relation::Equal {
                tied.extend(unknowns);
            }
        }
    }
    tied.sort_unstable();
    let in_anything = sources(&roots);
    for declaration in names.iter().filter(|declaration| declaration.kind == NameKind::Control) {
        for position in declaration.first..declaration.first + declaration.size {
            let (name, symbol) = (&problem.controls[position].name, Symbol::Control(position));
            if !in_anything.contains(&symbol) {
                findings.warn(declaration.place, format!("the control `{name}` affects nothing"));
            } else if !in_dynamics.contains(&symbol) && tied.binary_search(&symbol).is_err() {
                findings.warn(
                    declaration.place,
                    format!("the control `{name}` affects no state: it is in none of the equations"),
                );
            }
        }
    }
}
