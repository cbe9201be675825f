//! The `[controls]` table, and the bounds that stages override.

use super::Builder;
use super::clauses::Choice;
use super::constraints::written;
use super::context::{Lowered, Role, Uses};
use super::names::{Element, NameKind};
use crate::expr::{Expr, Symbol};
use crate::model::document::Place;
use crate::model::limits::MAX_INTERVALS;
use crate::model::{Bounds, Comparison, Control, Levels, Relation, Scope};

impl Builder<'_> {
    /// The controls, the levels of those that have them, and for each stage their bounds.
    pub(super) fn read_controls(&mut self) -> (Vec<Control>, Vec<Levels>, Vec<Vec<Bounds>>) {
        let (mut controls, mut all_levels) = (Vec::new(), Vec::new());
        let mut bounds: Vec<Vec<Bounds>> = self.sections.scopes().map(|_| Vec::new()).collect();
        self.for_each_element(NameKind::Control, |builder, element, name| {
            let (guess, hold) = (builder.read_guess(element), builder.read_hold(element));
            let levels = hold.and_then(|hold| builder.read_levels(element, hold));
            let lower = builder.control_bound(element, &name, "min", Relation::AtLeast);
            let upper = builder.control_bound(element, &name, "max", Relation::AtMost);
            let limits = lower?.into_iter().zip(upper?).zip(builder.sections.scopes());
            for (in_stage, (((min, min_place), (max, max_place)), stage)) in bounds.iter_mut().zip(limits) {
                let low = builder.as_number(min).unwrap_or(f64::NEG_INFINITY);
                let high = builder.as_number(max).unwrap_or(f64::INFINITY);
                let (what, place) =
                    (format!("`{name}`{}", builder.sections.in_stage(stage)), min_place.max(max_place));
                builder.check_range(&what, low, high, place)?;
                in_stage.push(match &levels {
                    Ok(Some(levels)) => builder.within_levels(&what, Bounds { min, max }, levels, place)?,
                    _ => Bounds { min, max },
                });
            }
            all_levels.extend(levels?);
            controls.push(Control { name, guess: guess?, hold: hold? });
            Ok(())
        });
        (controls, all_levels, bounds)
    }

    /// One bound in each stage. Where it uses more than the time it is infinite, and a constraint
    /// takes its place.
    fn control_bound(
        &mut self,
        element: Element,
        name: &str,
        field: &'static str,
        relation: Relation,
    ) -> Lowered<Vec<(Expr, Place)>> {
        let left = self.graph.symbol(Symbol::Control(self.names[element.0].first + element.1));
        let unbounded =
            self.graph.constant(if relation == Relation::AtMost { f64::INFINITY } else { f64::NEG_INFINITY });
        let declared = self.names[element.0].place;
        let (mut bounds, mut sides, mut constrained_at) = (Vec::new(), Vec::new(), None);
        for stage in self.sections.scopes() {
            self.spend_search(element.0, declared)?;
            let (mut bound, mut side) = ((unbounded, declared), Vec::new());
            if let Some(Choice { value, context, .. }) = self.field(element, field, stage, &Role::BOUND) {
                let limit = self.evaluate(value, &context)?;
                if Uses::TIME.includes(limit.uses) || self.as_number(limit.expr).is_some() {
                    bound = (limit.expr, value.place);
                } else {
                    side.push(Comparison { left, relation, right: limit.expr });
                    constrained_at.get_or_insert(value);
                }
            }
            bounds.push(bound);
            sides.push(side);
        }
        if let Some(value) = constrained_at {
            self.add_constraint(
                format!("{name}.{field}"),
                &written(name, relation, value),
                Scope::Path(sides),
                value.place,
            )?;
        }
        Ok(bounds)
    }

    fn read_hold(&mut self, element: Element) -> Lowered<Option<f64>> {
        let Some(Choice { value, context, .. }) = self.field(element, "hold", None, &Role::CONSTANT) else {
            return Ok(None);
        };
        let hold = self.finite_number(value, &context)?;
        let length = self.horizon.as_ref().map_or(0.0, |horizon| horizon.guessed_end - horizon.start);
        let message = if hold <= 0.0 {
            format!("`hold` is the length of a period, so it must be above 0, not {hold}")
        } else if self.sections.discrete && hold.fract() != 0.0 {
            format!("with [update], `hold` must be a whole number of steps, not {hold}")
        } else if length / hold > MAX_INTERVALS as f64 {
            format!("this `hold` makes more periods than the limit of {MAX_INTERVALS}")
        } else {
            return Ok(Some(hold));
        };
        Err(self.findings.error(value.place, message))
    }
}
