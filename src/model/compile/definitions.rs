//! Parameters and definitions, lowered when first needed and then remembered.
//!
//! A chain of definitions may be longer than the stack is deep. So past a fixed depth a definition
//! is put on a list and lowering unwinds, to be taken up again from the end of that list.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Builder;
use super::clauses::{Choice, Query};
use super::context::{Lowered, Role, Stop, Term, Uses};
use super::names::{Element, NameKind};
use crate::expr::{Expr, Form, Symbol};
use crate::model::document::{Kind, Place, Value};

/// The depth of lowering past which a definition is deferred.
const DEFERRAL_DEPTH: usize = 100;

/// How many names of a cycle its message shows.
const CYCLE_SHOWN: usize = 8;

const PARAMETER: Role = Role {
    subject: "a parameter",
    allows: Uses::NOTHING,
    advice: "parameters are constants; move this one to [define]",
};

/// One element of a name, as one of its clauses defines it in one stage.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Slot {
    name: usize,
    clause: usize,
    element: usize,
    stage: Option<usize>,
}

#[derive(Default)]
pub struct Definitions {
    known: FxHashMap<Slot, Lowered>,
    /// The slots being lowered; each waits for the next.
    pending: IndexSet<Slot, FxBuildHasher>,
    /// How many expressions are being lowered, one inside the other.
    pub depth: usize,
    /// Whether parameters are kept as symbols.
    pub symbolic: bool,
    symbol_values: FxHashMap<usize, Expr>,
}

impl Definitions {
    /// Whether the expression at hand is that of a parameter or a definition.
    pub fn is_lowering(&self) -> bool {
        !self.pending.is_empty()
    }
}

impl<'a> Builder<'a> {
    /// Runs `attempt` until no definition that it needs is deferred.
    pub(super) fn settle<T>(&mut self, mut attempt: impl FnMut(&mut Self) -> Lowered<T>) -> Lowered<T> {
        loop {
            match attempt(self) {
                Err(Stop::Deferred) => {
                    while let Some(&slot) = self.definitions.pending.last() {
                        self.lower_pending(slot).ok();
                    }
                }
                outcome => return outcome,
            }
        }
    }

    /// The value of one element of a parameter or a definition, which is used at `place`.
    pub(super) fn defined(
        &mut self,
        (name, element): Element,
        stage: Option<usize>,
        overriding: Option<(usize, usize)>,
        place: Place,
    ) -> Lowered {
        let term = self.look_up((name, element), stage, overriding, place)?;
        let declaration = &self.names[name];
        if !self.definitions.symbolic || declaration.kind != NameKind::Parameter || declaration.staged {
            return Ok(term);
        }
        let position = declaration.first + element;
        if self.definitions.symbol_values.get(&position) == Some(&term.expr) {
            Ok(Term::constant(self.graph.symbol(Symbol::Parameter(position))))
        } else {
            Ok(term)
        }
    }

    /// `expr` with numbers in place of any parameters kept as symbols.
    pub(super) fn folded(&mut self, expr: Expr) -> Expr {
        if !self.definitions.symbolic {
            return expr;
        }
        self.graph.substitute(expr, |symbol| match symbol {
            Symbol::Parameter(position) => self.definitions.symbol_values.get(&position).copied(),
            _ => None,
        })
    }

    pub(super) fn as_number(&mut self, expr: Expr) -> Option<f64> {
        let expr = self.folded(expr);
        self.graph.as_constant(expr)
    }

    fn look_up(
        &mut self,
        (name, element): Element,
        stage: Option<usize>,
        overriding: Option<(usize, usize)>,
        place: Place,
    ) -> Lowered {
        self.spend_search(name, place)?;
        let declaration = &self.names[name];
        let is_changed = |stage: &usize| {
            ["parameters", "define"].iter().any(|table| self.sections.stages[*stage].get(table).is_some())
        };
        let stage = stage.filter(|stage| {
            declaration.kind == NameKind::Definition || declaration.staged || is_changed(stage)
        });
        let visible = match overriding {
            Some((overridden, clause)) if overridden == name => &declaration.clauses[..clause],
            _ => &declaration.clauses[..],
        };
        let query = Query { name, element, stage, field: None, role: &Role::FREE };
        match self.choose_among(visible, query) {
            Some(Choice { clause, .. }) => self.slot_value(Slot { name, clause, element, stage }, place),
            None if stage.is_none() => Ok(Term { expr: Expr::ZERO, uses: Uses::STAGED }),
            None => {
                let message = format!("`{}` has no value{}", declaration.name, self.sections.in_stage(stage));
                Err(self.findings.error_with(
                    place,
                    message,
                    format!("give it one in [{}]", declaration.kind.table()),
                ))
            }
        }
    }

    fn slot_value(&mut self, slot: Slot, place: Place) -> Lowered {
        if let Some(&known) = self.definitions.known.get(&slot) {
            return known;
        }
        let (position, is_new) = self.definitions.pending.insert_full(slot);
        if !is_new {
            Err(self.report_cycle(position, place))
        } else if self.definitions.depth > DEFERRAL_DEPTH {
            Err(Stop::Deferred)
        } else {
            self.lower_pending(slot)
        }
    }

    /// Lowers `slot`, which is the last one pending.
    fn lower_pending(&mut self, slot: Slot) -> Lowered {
        let outcome = self.lower_slot(slot);
        if !matches!(outcome, Err(Stop::Deferred)) {
            self.definitions.pending.pop();
            self.definitions.known.insert(slot, outcome);
        }
        outcome
    }

    fn lower_slot(&mut self, Slot { name, clause, element, stage }: Slot) -> Lowered {
        let declaration = &self.names[name];
        if declaration.is_flow {
            return self.named_total((name, element), stage);
        }
        let is_parameter = declaration.kind == NameKind::Parameter;
        // The build without variables in place of the fitted parameters has checked the roles.
        let role =
            if is_parameter && stage.is_none() && !self.is_for_fit() { &PARAMETER } else { &Role::FREE };
        let clauses = &declaration.clauses[clause..=clause];
        let is_override = clauses[0].stage.is_some() || matches!(clauses[0].entry.place, Place::Setting(_));
        let query = Query { name, element, stage, field: None, role };
        let Choice { value, mut context, .. } = self.choose_among(clauses, query).ok_or(Stop::Failed)?;
        context.overriding = is_override.then_some((name, clause));
        if clauses[0].stage.is_none()
            && let Some(variable) = self.fitted_term((name, element))
        {
            return Ok(variable);
        }
        let term = self.lower_value(value, &context)?;
        if !is_parameter {
            return Ok(term);
        }
        let expr = self.folded(term.expr);
        if self.graph.as_constant(expr).is_some_and(|number| !number.is_finite()) && is_computed(value) {
            let message = format!(
                "`{}` is not a finite number{}",
                self.element_name(name, element),
                self.sections.in_stage(stage)
            );
            return Err(self.findings.error_with(
                value.place,
                message,
                "look for a division by zero or an overflow",
            ));
        }
        Ok(Term { expr: self.nudged((name, element), clause, expr), ..term })
    }

    fn report_cycle(&mut self, first: usize, place: Place) -> Stop {
        let cycle = &self.definitions.pending[first..];
        let name_of = |slot: &Slot| self.element_name(slot.name, slot.element);
        let mut path: Vec<String> = cycle.iter().take(CYCLE_SHOWN).map(name_of).collect();
        path.extend((cycle.len() > CYCLE_SHOWN).then(|| "…".to_owned()));
        let message =
            format!("`{0}` is defined in terms of itself, in the cycle {1} → {0}", path[0], path.join(" → "));
        self.findings.error_with(
            place,
            message,
            "give one of them a value that does not depend on the others",
        )
    }

    /// The value of each parameter outside the stages.
    pub(super) fn read_parameters(&mut self) -> IndexMap<String, f64> {
        let mut parameters = IndexMap::new();
        self.for_each_element(NameKind::Parameter, |builder, (name, element), full_name| {
            let place = builder.names[name].place;
            let term = builder.settle(|builder| builder.look_up((name, element), None, None, place))?;
            if builder.definitions.symbolic {
                builder.definitions.symbol_values.insert(builder.names[name].first + element, term.expr);
            }
            parameters.insert(full_name, builder.graph.as_constant(term.expr).unwrap_or(f64::NAN));
            Ok(())
        });
        parameters
    }

    /// Lowers every definition and every stage's override, so that unused ones are checked too.
    pub(super) fn check_definitions(&mut self) {
        for name in 0..self.names.iter().count() {
            let declaration = &self.names[name];
            let (size, place) = (declaration.size, declaration.place);
            let mut stages: Vec<Option<usize>> =
                declaration.clauses.iter().map(|clause| clause.stage).collect();
            stages.retain(|stage| {
                (declaration.kind == NameKind::Definition && !declaration.is_flow)
                    || (declaration.kind == NameKind::Parameter && stage.is_some())
            });
            stages.dedup();
            for stage in stages {
                let check = |element| {
                    self.settle(|builder| builder.look_up((name, element), stage, None, place)).map(drop)
                };
                (0..size).try_for_each(check).ok();
            }
        }
    }
}

/// Whether `value` is arithmetic, in which an infinity is an accident, and not a number or a name.
fn is_computed(value: &Value) -> bool {
    let Kind::Text(text) = &value.kind else { return false };
    text.syntax()
        .as_ref()
        .is_ok_and(|syntax| matches!(syntax.form, Form::Chain(..) | Form::Call { .. } | Form::Reduction(_)))
}
