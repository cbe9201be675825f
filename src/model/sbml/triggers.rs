//! When an event fires. Its trigger must compare the time, or a straight line in it, with constants.

use super::math::Operator::{And, Compare, Negation, Not, Or, Product, Quotient, Sum};
use super::math::{Math, TIME};
use super::model::{Event, Model};
use super::roles::Roles;
use super::{Outcome, refuse};

/// One moment at which an event happens.
pub struct Firing<'m> {
    pub event: &'m Event,
    /// In parameters, and its value.
    pub time: (Math, f64),
    /// A condition on parameters, without which it does not happen.
    pub guard: Math,
    pub priority: f64,
}

pub fn firings<'m>(model: &Model, roles: &Roles, event: &'m Event) -> Outcome<Vec<Firing<'m>>> {
    let fail = |cause: &str| {
        refuse(&event.span, format!("the event `{}` {cause}, which cannot be imported", event.name))
    };
    let trigger = with_time_in_view(model, roles, &event.trigger);
    if let Some(what) = event.formulas().chain([&trigger]).find_map(Math::unsupported) {
        return fail(&format!("uses {what}"));
    }
    let timing = [&trigger, &event.delay, &event.priority].into_iter().flat_map(Math::ids);
    let varying: Vec<&str> = timing.filter(|&id| id != TIME && !roles.is_constant(&Math::id(id))).collect();
    if let Some(id) = varying.first() {
        return fail(&format!("is timed by `{id}`, and not at a fixed time"));
    }
    let parts = if let Math::Apply(And, parts) = trigger { parts } else { vec![trigger] };
    let (guards, timed): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| roles.is_constant(part));
    let (guard, timed) = (Math::joined(And, guards), Math::joined(And, timed));
    let [delay, priority] = [&event.delay, &event.priority].map(|math| model.in_numbers(math).value(0.0));
    let has_fixed_values = event.assignments.iter().all(|(_, value)| roles.is_constant(value));
    let is_mere_shift = event.is_persistent && (event.takes_values_late || has_fixed_values);
    if delay != 0.0 && !(delay > 0.0 && is_mere_shift && roles.is_constant(&event.delay)) {
        return fail("has a delay that does more than move it");
    }
    let Some(times) = rises(model, &timed, event.was_true) else {
        return fail(&format!("has the trigger `{timed}`, whose times are not written in it"));
    };
    let firing = |(time, value): (Math, f64)| Firing {
        event,
        time: (Math::joined(Sum, [time, event.delay.clone()]), value + delay),
        guard: guard.clone(),
        priority,
    };
    Ok(times.into_iter().map(firing).collect())
}

/// `math` with each formula that varies written out.
fn with_time_in_view(model: &Model, roles: &Roles, math: &Math) -> Math {
    model.expander.expand(math, &|id| {
        let formula =
            model.quantities.get(id)?.formula.as_ref().filter(|formula| !roles.is_constant(formula))?;
        Some(with_time_in_view(model, roles, formula))
    })
}

/// The times at which `trigger` turns true. It can change only where a comparison's sides meet.
fn rises(model: &Model, trigger: &Math, was_true: bool) -> Option<Vec<(Math, f64)>> {
    let mut meetings = Vec::new();
    collect_meetings(model, trigger, &mut meetings)?;
    meetings.retain(|meeting| meeting.1 >= 0.0 && meeting.1.is_finite());
    meetings.push((Math::Number(0.0), 0.0));
    meetings.sort_by(|a, b| a.1.total_cmp(&b.1));
    meetings.dedup_by(|a, b| a.1 == b.1);
    let trigger = model.in_numbers(trigger);
    let holds =
        |time: f64| Some(trigger.value(time)).filter(|value| !value.is_nan()).map(|value| value != 0.0);
    let (mut rises, mut held) = (Vec::new(), was_true);
    for (position, meeting) in meetings.iter().enumerate() {
        let next = meetings.get(position + 1).map_or(2.0 * meeting.1 + 1.0, |next| next.1);
        let (then, after) = (holds(meeting.1)?, holds(meeting.1.midpoint(next))?);
        rises.extend(((then && !held) || (after && !then)).then(|| meeting.clone()));
        held = after;
    }
    Some(rises)
}

fn collect_meetings(model: &Model, trigger: &Math, meetings: &mut Vec<(Math, f64)>) -> Option<()> {
    match trigger {
        _ if !has_time(trigger) => Some(()),
        Math::Apply(And | Or | Not, parts) => {
            parts.iter().try_for_each(|part| collect_meetings(model, part, meetings))
        }
        Math::Apply(Compare(_), sides) => {
            for pair in sides.windows(2).filter(|pair| pair.iter().any(has_time)) {
                meetings.push(meeting(model, &pair[0], &pair[1])?);
            }
            Some(())
        }
        _ => None,
    }
}

/// When two straight lines in the time are equal. It stays in parameters if one is the time itself.
fn meeting(model: &Model, a: &Math, b: &Math) -> Option<(Math, f64)> {
    let value = |math: &Math, time: f64| model.in_numbers(math).value(time);
    let plain =
        [(a, b), (b, a)].into_iter().find(|(time, other)| **time == Math::id(TIME) && !has_time(other));
    let (written, time) = match plain {
        Some((_, other)) => (other.clone(), value(other, 0.0)),
        None if is_straight(a) && is_straight(b) => {
            let [gap, later] = [0.0, 1.0].map(|time| value(a, time) - value(b, time));
            (Math::Number(gap / (gap - later)), gap / (gap - later))
        }
        None => return None,
    };
    (!time.is_nan()).then_some((written, time))
}

fn has_time(math: &Math) -> bool {
    math.ids().any(|id| id == TIME)
}

fn is_straight(math: &Math) -> bool {
    match math {
        Math::Apply(Sum | Negation, parts) => parts.iter().all(is_straight),
        Math::Apply(Product, parts) => {
            parts.iter().filter(|part| has_time(part)).count() <= 1 && parts.iter().all(is_straight)
        }
        Math::Apply(Quotient, parts) => is_straight(&parts[0]) && !has_time(&parts[1]),
        Math::Apply(..) => !has_time(math),
        _ => true,
    }
}
