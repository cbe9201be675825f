//! Reactions as flows. One that turns one species into another is a flow between them. Any other is
//! a flow out of each species that it uses up, and into each that it makes.

use super::math::Math;
use super::math::Operator::{Negation, Product};
use super::model::{Model, Reaction};

pub struct Flow {
    /// `S -> I`.
    pub route: String,
    pub amount: Math,
    /// Whether the amount is per person in the source.
    pub is_rate: bool,
}

pub fn flows_of(model: &Model, reaction: &Reaction) -> Vec<Flow> {
    let law = model.quantities[&reaction.id].formula.clone().unwrap_or(Math::Number(0.0));
    let (mut losses, mut gains) = (Vec::new(), Vec::new());
    for (id, gain) in reaction.gains.iter().filter(|(id, _)| model.quantities[*id].formula.is_none()) {
        let (side, count) = match gain {
            Math::Number(count) if *count < 0.0 => (&mut losses, Math::Number(-count)),
            Math::Apply(Negation, count) => (&mut losses, count[0].clone()),
            _ => (&mut gains, gain.clone()),
        };
        // A kinetic law is an amount per unit of time, and a species may be a concentration.
        let species = &model.quantities[id];
        let conversion = species.conversion.as_deref().map(Math::id);
        let amount =
            Math::joined(Product, [count].into_iter().chain(conversion).chain([model.expander.copy(&law)]));
        side.push((
            id.as_str(),
            species.volume.iter().fold(amount, |amount, volume| amount.over(Math::id(volume))),
        ));
    }
    match (&losses[..], &gains[..]) {
        ([(source, lost)], [(target, gained)]) if lost == gained => vec![flow(source, target, lost)],
        _ => {
            let outward = losses.iter().map(|(source, lost)| flow(source, "", lost));
            outward.chain(gains.iter().map(|(target, gained)| flow("", target, gained))).collect()
        }
    }
}

/// An end that is empty is the outside.
fn flow(source: &str, target: &str, total: &Math) -> Flow {
    let people = Math::id(source);
    let rate = total.without_factor(&people).filter(|rate| rate.without_factor(&people).is_none());
    Flow {
        route: format!("{source} -> {target}").trim().to_owned(),
        is_rate: rate.is_some(),
        amount: rate.unwrap_or_else(|| total.clone()),
    }
}
