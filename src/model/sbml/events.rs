//! What the events do: a schedule for each parameter that they set, and jumps for the states.

use indexmap::IndexMap;

use super::math::Operator::{And, Compare};
use super::math::{Math, TIME};
use super::model::Model;
use super::roles::{Role, Roles};
use super::triggers::{Firing, firings};
use super::{Outcome, refuse};
use crate::expr::Comparator;
use crate::model::limits::MAX_STAGES;

/// The values that a parameter takes.
pub struct Schedule {
    /// The name of the parameter that holds its first value.
    pub first: String,
    pub steps: Vec<Step>,
}

pub struct Step {
    /// In parameters, and its value.
    pub time: (Math, f64),
    pub guard: Math,
    pub value: Math,
}

/// The jumps of one firing.
pub struct Reset {
    pub name: String,
    pub time: Math,
    pub jumps: Vec<(String, Math)>,
}

/// Both are in order of time, with the parameters at the file's values.
pub struct Changes {
    pub schedules: IndexMap<String, Schedule>,
    pub resets: Vec<Reset>,
    pub last_time: f64,
}

impl Changes {
    pub fn of(model: &Model, roles: &Roles) -> Outcome<Self> {
        let mut all = Vec::new();
        for event in &model.events {
            all.extend(firings(model, roles, event)?);
            if all.len() >= MAX_STAGES {
                return refuse(
                    &event.span,
                    format!("the events happen more often than the limit of {MAX_STAGES} times"),
                );
            }
        }
        all.sort_by(|a, b| a.time.1.total_cmp(&b.time.1).then(b.priority.total_cmp(&a.priority)));
        let scheduled =
            model.quantities.iter().filter(|(id, quantity)| roles.of(id, quantity) == Role::Scheduled);
        let schedule =
            |id: &String| Schedule { first: model.fresh_name(format!("{id}_0")), steps: Vec::new() };
        let mut changes = Self {
            schedules: scheduled.map(|(id, _)| (id.clone(), schedule(id))).collect(),
            resets: Vec::new(),
            last_time: all.last().map_or(0.0, |firing| firing.time.1),
        };
        all.into_iter().for_each(|firing| changes.apply(model, roles, firing));
        Ok(changes)
    }

    fn apply(&mut self, model: &Model, roles: &Roles, Firing { event, time, guard, .. }: Firing<'_>) {
        let assigned =
            |(id, value): &(String, Math)| (id.clone(), self.just_before(model, roles, value, &time.0));
        let mut jumps = Vec::new();
        for (id, value) in event.assignments.iter().map(assigned).collect::<Vec<_>>() {
            match self.schedules.get_mut(&id) {
                Some(schedule) => {
                    schedule.steps.push(Step { time: time.clone(), guard: guard.clone(), value })
                }
                None => jumps.push((id.clone(), Math::branch(guard.clone(), value, Math::Id(id)))),
            }
        }
        self.resets.extend((!jumps.is_empty()).then(|| Reset {
            name: event.name.clone(),
            time: time.0,
            jumps,
        }));
    }

    /// `math` at `time`, after the steps so far, in states and parameters.
    fn just_before(&self, model: &Model, roles: &Roles, math: &Math, time: &Math) -> Math {
        model.expander.expand(math, &|id| match (self.schedules.get(id), model.quantities.get(id)) {
            (Some(schedule), _) => {
                Some(model.expander.copy(&schedule.after_steps(|step| step.guard.clone())))
            }
            (_, Some(quantity)) => {
                let formula = quantity.formula.as_ref().filter(|formula| !roles.is_constant(formula))?;
                Some(self.just_before(model, roles, formula, time))
            }
            _ => (id == TIME).then(|| model.expander.copy(time)),
        })
    }

    /// `math` at the start, in parameters.
    pub fn at_start(&self, model: &Model, roles: &Roles, math: &Math) -> Math {
        model.expander.expand(math, &|id| match (self.schedules.get(id), model.quantities.get(id)) {
            (Some(schedule), _) => Some(Math::id(&schedule.first)),
            (_, Some(quantity)) if roles.of(id, quantity) != Role::Parameter => {
                Some(self.at_start(model, roles, quantity.formulas().next()?))
            }
            _ => (id == TIME).then_some(Math::Number(0.0)),
        })
    }
}

impl Schedule {
    /// The value of the last step whose `condition` holds.
    fn after_steps(&self, condition: impl Fn(&Step) -> Math) -> Math {
        let next = |earlier, step: &Step| Math::branch(condition(step), step.value.clone(), earlier);
        self.steps.iter().fold(Math::id(&self.first), next)
    }

    /// Its value at each time, as one formula.
    pub fn formula(&self) -> Math {
        self.after_steps(|step| {
            let has_come =
                Math::Apply(Compare(Comparator::AtLeast), vec![Math::id(TIME), step.time.0.clone()]);
            Math::joined(And, [step.guard.clone(), has_come])
        })
    }

    /// Its times and values, if a step series can say them: no step has a guard, and no two coincide.
    pub fn series(&self) -> Option<[Vec<Math>; 2]> {
        let (mut times, mut values, mut last) = (vec![Math::Number(0.0)], vec![Math::id(&self.first)], 0.0);
        for step in &self.steps {
            if step.guard != Math::Number(1.0) || step.time.1 <= last {
                return None;
            }
            times.push(step.time.0.clone());
            values.push(step.value.clone());
            last = step.time.1;
        }
        Some([times, values])
    }
}
