//! The `[constraints]` table, and each stage's own.

use super::Builder;
use super::context::{Context, Lowered, Role, Uses};
use super::lapses::keep_finite;
use super::lower::Lowering;
use crate::expr::{Comparator, Form, Syntax};
use crate::model::document::{Entry, Kind, Place, Text, Value};
use crate::model::error::printable;
use crate::model::limits::MAX_OF_A_KIND;
use crate::model::{Comparison, Constraint, Relation, Scope};

/// The characters of a constraint that results show.
const TEXT_LENGTH: usize = 300;

const ONCE: Role = Role {
    subject: "a constraint with a functional holds once, and",
    allows: Uses::TERMINAL,
    advice: "; or, for a limit at all times, bound `peak(…)` or leave the functional out",
};
const PATH: Role = Role {
    subject: "a constraint that holds at all times",
    allows: Uses::RUNNING,
    advice: "write a separate constraint for it",
};

/// A constraint as it was written: `left relation right`, once or twice.
struct Statement<'a> {
    text: &'a Text,
    place: Place,
    sides: Vec<(&'a Syntax, Relation, &'a Syntax)>,
}

impl<'a> Builder<'a> {
    pub(super) fn read_constraints(&mut self) {
        let shared = self.sections.table("constraints").iter().map(|entry| (None, entry));
        for (stage, entry) in
            shared.chain(self.sections.in_stages("constraints").map(|(stage, entry)| (Some(stage), entry)))
        {
            self.read_constraint(entry, stage).ok();
        }
    }

    fn read_constraint(&mut self, entry: &'a Entry, stage: Option<usize>) -> Lowered<()> {
        let (elements, statement) = (self.reported_elements(entry), self.read_statement(entry));
        let (elements, statement) = (elements?, statement?);
        for (name, indices) in elements {
            let context = Context { role: &Role::FREE, stage, indices, overriding: None };
            if let Some(scope) = self.scope_of(&statement, context)? {
                self.add_stage_constraint(name, &statement.text.content, scope, stage, statement.place)?;
            }
        }
        Ok(())
    }

    fn read_statement(&mut self, entry: &'a Entry) -> Lowered<Statement<'a>> {
        let place = entry.value.place;
        let not_one = format!("the constraint `{}` compares nothing", entry.key);
        let usage = "write it as in `\"I <= 0.1\"`, with `<=`, `>=` or `==`";
        let Kind::Text(text) = &entry.value.kind else {
            return Err(self.findings.error_with(place, not_one, usage));
        };
        let Form::Comparison(first, rest) = &self.syntax_of(text)?.form else {
            return Err(self.findings.error_with(place, not_one, usage));
        };
        let relations: Option<Vec<_>> =
            rest.iter().map(|(comparator, side)| Some((relation_of(*comparator)?, side))).collect();
        let sides = match relations.as_deref() {
            Some(&[(relation, right)]) => vec![(&**first, relation, right)],
            Some(&[(one, middle), (other, last)]) if one == other && one != Relation::Equal => {
                let (low, high) = if one == Relation::AtMost { (&**first, last) } else { (last, &**first) };
                vec![(middle, Relation::AtLeast, low), (middle, Relation::AtMost, high)]
            }
            Some(_) => {
                let help = "write `low <= x <= high`, or separate constraints";
                return Err(self.findings.error_with(
                    place,
                    "a chain has three parts, and points one way",
                    help,
                ));
            }
            None => return Err(self.findings.error_with(place, "a constraint cannot use `!=`", usage)),
        };
        if rest.iter().any(|(comparator, _)| matches!(comparator, Comparator::Below | Comparator::Above)) {
            self.findings
                .warn(place, "`<` and `>` are read as `<=` and `>=`: an optimum may lie on its limit");
        }
        Ok(Statement { text, place, sides })
    }

    /// When the statement holds and what it then says; nothing if it never binds.
    fn scope_of(&mut self, statement: &Statement<'a>, context: Context<'a>) -> Lowered<Option<Scope>> {
        let own = context.stage;
        let (sides, uses) = self.lower_sides(statement, &context)?;
        let mut in_stages = Vec::new();
        if uses.includes(Uses::FUNCTIONALS) {
            self.lower_sides(statement, &Context { role: &ONCE, ..context })?;
        } else {
            self.spend(self.sections.stages.len(), statement.place)?;
            for stage in self.sections.scopes() {
                let applies = own.is_none() || own == stage;
                let context = Context { role: &PATH, stage, ..context.clone() };
                in_stages.push(if applies { self.lower_sides(statement, &context)?.0 } else { Vec::new() });
            }
        }
        // What uses only variables holds once, unless the stages give it different limits.
        let is_steady = own.is_some() || in_stages.iter().all(|in_stage| *in_stage == sides);
        if !(uses.includes(Uses::FUNCTIONALS) || (Uses::VARIABLES.includes(uses) && is_steady)) {
            return Ok(in_stages.iter().any(|sides| !sides.is_empty()).then_some(Scope::Path(in_stages)));
        }
        self.check_peaks_in(&sides, statement.place)?;
        let is_skipped = own.is_some()
            && self
                .horizon
                .as_ref()
                .map(|horizon| horizon.span(own))
                .is_some_and(|(start, end)| start == end);
        Ok((!is_skipped && !sides.is_empty()).then_some(Scope::Once(sides)))
    }

    fn lower_sides(
        &mut self,
        statement: &Statement<'a>,
        context: &Context<'a>,
    ) -> Lowered<(Vec<Comparison>, Uses)> {
        let mut lower = |syntax| {
            self.settle(|builder| Lowering::new(builder, statement.text, context.clone()).term(syntax))
        };
        let lowered: Vec<_> = statement
            .sides
            .iter()
            .map(|&(left, relation, right)| (lower(left), relation, lower(right)))
            .collect();
        let (mut sides, mut uses) = (Vec::new(), Uses::NOTHING);
        for (left, relation, right) in lowered {
            let (left, right) = (left?, right?);
            sides.push(Comparison { left: left.expr, relation, right: right.expr });
            uses = uses | left.uses | right.uses;
        }
        Ok((if uses.includes(Uses::STAGED) { sides } else { self.binding(sides, statement.place)? }, uses))
    }

    /// `sides` without those that an infinite limit switches off.
    pub(super) fn binding(&mut self, mut sides: Vec<Comparison>, place: Place) -> Lowered<Vec<Comparison>> {
        let mut outcome = Ok(());
        sides.retain(|side| {
            let [left, right] = [side.left, side.right].map(|expr| self.as_number(expr).unwrap_or(0.0));
            let is_finite = left.is_finite() && right.is_finite();
            if !is_finite && side.relation.excess(left - right) != f64::NEG_INFINITY {
                outcome = Err(self.findings.error_with(
                    place,
                    "no finite value meets this limit",
                    "look for a division by zero",
                ));
            }
            is_finite
        });
        sides.iter_mut().for_each(|side| keep_finite(&mut self.graph, side));
        outcome.map(|()| sides)
    }

    /// Path constraints of one name in different stages are one constraint. Any other name that is
    /// taken gets its stage's in front.
    fn add_stage_constraint(
        &mut self,
        name: String,
        text: &str,
        scope: Scope,
        stage: Option<usize>,
        place: Place,
    ) -> Lowered<()> {
        let (Some(stage), Some(earlier)) = (stage, self.constraints.get_mut(&name)) else {
            return self.add_constraint(name, text, scope, place);
        };
        match (&mut earlier.scope, scope) {
            (Scope::Path(earlier), Scope::Path(mut own)) if earlier[stage].is_empty() => {
                earlier[stage] = own.swap_remove(stage);
                Ok(())
            }
            (_, scope) => {
                self.add_constraint(format!("{}.{name}", self.sections.stage_name(stage)), text, scope, place)
            }
        }
    }

    pub(super) fn add_constraint(
        &mut self,
        name: String,
        text: &str,
        scope: Scope,
        place: Place,
    ) -> Lowered<()> {
        if self.constraints.len() >= MAX_OF_A_KIND {
            return Err(self
                .findings
                .error(place, format!("there are more constraints than the limit of {MAX_OF_A_KIND}")));
        } else if self.constraints.contains_key(&name) {
            return Err(self.findings.error(place, format!("there is already a constraint called `{name}`")));
        }
        let origin = self.findings.origin(&format!("the constraint `{name}`"), place);
        self.constraints.insert(
            name.clone(),
            Constraint { name, origin, text: printable(text.trim(), TEXT_LENGTH), scope },
        );
        Ok(())
    }
}

fn relation_of(comparator: Comparator) -> Option<Relation> {
    match comparator {
        Comparator::AtMost | Comparator::Below => Some(Relation::AtMost),
        Comparator::AtLeast | Comparator::Above => Some(Relation::AtLeast),
        Comparator::Equal => Some(Relation::Equal),
        Comparator::Unequal => None,
    }
}

/// The text of the constraint that a bound or an end value stands for.
pub fn written(left: &str, relation: Relation, right: &Value) -> String {
    let sign = match relation {
        Relation::AtMost => "<=",
        Relation::AtLeast => ">=",
        Relation::Equal => "==",
    };
    format!("{left} {sign} {}", right.as_label().as_deref().unwrap_or("its limit"))
}
