//! What each quantity of the model becomes in the problem file.

use rustc_hash::{FxHashMap, FxHashSet};

use super::math::{Math, TIME};
use super::model::{Kind, Model, Quantity};
use super::{Outcome, refuse};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Parameter,
    /// A parameter that events change, to values that are known beforehand.
    Scheduled,
    Definition,
    State,
}

type Ids = FxHashSet<String>;

pub struct Roles {
    /// What the states and the species depend on.
    needed: Ids,
    /// What changes with time.
    varying: Ids,
    /// What depends on a state.
    dynamic: Ids,
}

/// `seeds`, and all that is reached from them along `links`.
fn closure<'m>(
    seeds: impl IntoIterator<Item = &'m str>,
    links: impl IntoIterator<Item = (&'m str, &'m str)>,
) -> Ids {
    let mut onward: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    links.into_iter().for_each(|(from, to)| onward.entry(from).or_default().push(to));
    let (mut pending, mut reached): (Vec<&str>, Ids) = (seeds.into_iter().collect(), Ids::default());
    while let Some(id) = pending.pop() {
        reached.insert(id.to_owned());
        pending.extend(onward.remove(id).unwrap_or_default());
    }
    reached
}

impl Roles {
    /// Drops from `model` the events that only record a value.
    pub fn assign(model: &mut Model) -> Outcome<Self> {
        inline_aliases(model);
        let needed = needed_quantities(model);
        for event in &mut model.events {
            let recorded = event.assignments.extract_if(.., |(target, _)| !needed.contains(target));
            let names: Vec<String> = recorded.map(|(target, _)| format!("`{target}`")).collect();
            let warning = || {
                format!(
                    "the event `{}` sets {}, which no equation uses; that is left out",
                    event.name,
                    names.join(" and ")
                )
            };
            model.warnings.extend((!names.is_empty()).then(warning));
        }
        model.events.retain(|event| !event.assignments.is_empty());

        let assigned =
            || model.events.iter().flat_map(|event| &event.assignments).map(|(id, value)| (id, value));
        let formulas =
            model.quantities.iter().filter_map(|(id, quantity)| Some((id, quantity.formula.as_ref()?)));
        let users: Vec<_> = formulas
            .chain(assigned())
            .flat_map(|(user, math)| math.ids().map(|id| (id, user.as_str())))
            .collect();
        let set_species = assigned().map(|(id, _)| id).filter(|id| model.quantities[*id].is_species());
        let integrated =
            model.quantities.iter().filter(|(_, quantity)| is_integrated(quantity)).map(|(id, _)| id);
        let dynamic = closure(integrated.chain(set_species).map(String::as_str), users.iter().copied());
        let changing = dynamic.iter().chain(assigned().map(|(id, _)| id)).map(String::as_str);
        let roles = Self { varying: closure(changing.chain([TIME]), users), needed, dynamic };
        roles.check(model).map(|()| roles)
    }

    pub fn is_needed(&self, id: &str) -> bool {
        self.needed.contains(id)
    }

    pub fn is_constant(&self, math: &Math) -> bool {
        !math.ids().any(|id| self.varying.contains(id))
    }

    pub fn of(&self, id: &str, quantity: &Quantity) -> Role {
        match (self.varying.contains(id), quantity.formula.is_some(), self.dynamic.contains(id)) {
            (false, ..) => Role::Parameter,
            (true, true, _) => Role::Definition,
            (true, false, true) => Role::State,
            (true, false, false) => Role::Scheduled,
        }
    }

    fn check(&self, model: &Model) -> Outcome<()> {
        for (id, quantity) in model.quantities.iter().filter(|(id, _)| self.is_needed(id)) {
            let growing = quantity.volume.as_ref().filter(|&volume| self.varying.contains(volume));
            if quantity.formula.is_none() && quantity.initial.is_none() {
                return refuse(&quantity.span, format!("`{id}` has no value"));
            } else if let Some(what) = quantity.formulas().find_map(Math::unsupported) {
                return refuse(&quantity.span, format!("`{id}` uses {what}, which cannot be imported"));
            } else if let (Some(volume), None, None) = (growing, &quantity.formula, &quantity.derivative) {
                let message = format!(
                    "`{id}` is a concentration in `{volume}`, whose size changes, which cannot be imported"
                );
                return refuse(&quantity.span, message);
            }
        }
        Ok(())
    }
}

fn is_integrated(quantity: &Quantity) -> bool {
    quantity.formula.is_none() && (quantity.kind == Kind::Species || quantity.derivative.is_some())
}

fn needed_quantities(model: &Model) -> Ids {
    let mut links: Vec<(&str, &str)> = Vec::new();
    for (id, quantity) in &model.quantities {
        let scales = quantity.volume.iter().chain(&quantity.conversion).map(String::as_str);
        links.extend(quantity.formulas().flat_map(Math::ids).chain(scales).map(|used| (id.as_str(), used)));
    }
    for reaction in &model.reactions {
        for (species, gain) in &reaction.gains {
            links.extend(gain.ids().chain([reaction.id.as_str()]).map(|used| (species.as_str(), used)));
        }
    }
    for event in &model.events {
        for (target, value) in &event.assignments {
            let used = [&event.trigger, &event.delay, &event.priority, value].into_iter().flat_map(Math::ids);
            links.extend(used.map(|used| (target.as_str(), used)));
        }
    }
    let roots =
        model.quantities.iter().filter(|(_, quantity)| quantity.is_species() || is_integrated(quantity));
    closure(roots.map(|(id, _)| id.as_str()), links)
}

/// COPASI writes each use of a constant's initial value as a parameter of its own, `ModelValue_7`.
fn inline_aliases(model: &mut Model) {
    let targets: FxHashSet<&String> =
        model.events.iter().flat_map(|event| &event.assignments).map(|(id, _)| id).collect();
    let is_fixed = |id: &String| {
        let is_plain = |quantity: &Quantity| {
            quantity.kind == Kind::Other && quantity.formula.is_none() && quantity.derivative.is_none()
        };
        model.quantities.get(id).is_some_and(is_plain) && !targets.contains(id)
    };
    let is_alias = |id: &String| {
        model.quantities[id].label.as_ref().is_some_and(|label| label.starts_with("Initial for "))
    };
    let alias = |(id, quantity): (&String, &Quantity)| match &quantity.initial {
        Some(Math::Id(original))
            if is_fixed(id) && is_fixed(original) && is_alias(id) && !is_alias(original) =>
        {
            Some((id.clone(), Math::id(original)))
        }
        _ => None,
    };
    let aliases: FxHashMap<String, Math> = model.quantities.iter().filter_map(alias).collect();
    model.quantities.retain(|id, _| !aliases.contains_key(id));
    let quantities = model
        .quantities
        .values_mut()
        .flat_map(|one| [&mut one.initial, &mut one.formula, &mut one.derivative]);
    let gains = model.reactions.iter_mut().flat_map(|reaction| reaction.gains.values_mut());
    let events = model.events.iter_mut().flat_map(|event| {
        let values = event.assignments.iter_mut().map(|(_, value)| value);
        values.chain([&mut event.trigger, &mut event.delay, &mut event.priority])
    });
    for math in quantities.flatten().chain(gains).chain(events).filter(|_| !aliases.is_empty()) {
        *math = model.expander.expand(math, &|id| aliases.get(id).cloned());
    }
}
