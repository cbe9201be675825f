//! The rules that share out a total among the elements of an indexed control.

use indexmap::IndexMap;

use super::Builder;
use super::clauses::Choice;
use super::context::{Context, Lowered, Stop};
use super::schema::check_keys;
use crate::expr::canonical;
use crate::model::document::{Place, Value};
use crate::model::{Member, Pool};

pub const SHARE_KEYS: [&str; 4] = ["share", "weights", "priority", "up_to"];

/// A policy's pools, by where the rule stands and the positions of the indices that its total uses.
/// So `share = "supply[r]"`, for `v[r, a]`, makes a pool in each region.
pub type Pools = IndexMap<(Place, Vec<usize>), Pool>;

impl<'a> Builder<'a> {
    /// Adds `control` to the pool of its rule.
    pub(super) fn join_pool(&mut self, control: usize, rule: &Choice<'a>, pools: &mut Pools) -> Lowered<()> {
        let Choice { value: table, context, .. } = rule;
        let entries = table.as_table().unwrap_or_default();
        if !check_keys(entries, &SHARE_KEYS, "in a rule that shares", &mut self.findings) {
            return Err(Stop::Failed);
        }
        let help = "name the total to share out, as in `share = \"supply\"`";
        let total = table
            .get("share")
            .ok_or_else(|| self.findings.error_with(table.place, "this rule has no `share`", help))?;
        let parts = [("priority", 0.0), ("weights", 1.0), ("up_to", f64::INFINITY)];
        let [priority, weight, up_to] = parts.map(|(key, default)| match table.get(key) {
            Some(value) => self.in_each_stage(value, context),
            None => Ok(self.sections.scopes().map(|_| self.graph.constant(default)).collect()),
        });
        let member = Member { control, priority: priority?, weight: weight?, up_to: up_to? };
        let is_negative = |&weight| self.graph.as_constant(weight).is_some_and(|weight| weight < 0.0);
        if let Some(weights) = table.get("weights").filter(|_| member.weight.iter().any(is_negative)) {
            return Err(self.findings.error(weights.place, "a weight cannot be negative"));
        }
        let key = (table.place, positions_used(total, context));
        if !pools.contains_key(&key) {
            let total = self.in_each_stage(total, context)?;
            pools.insert(key.clone(), Pool { total, members: Vec::new() });
        }
        pools[&key].members.push(member);
        Ok(())
    }
}

/// The positions of those of the key's indices that `total` mentions, and no sum in it binds.
fn positions_used(total: &Value, context: &Context<'_>) -> Vec<usize> {
    let unquoted = total.as_str().unwrap_or_default().split(['\'', '"']).step_by(2);
    let words = unquoted.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).map(canonical).collect();
    let is_used = |index: &str| {
        let is_bound = words.windows(2).any(|pair| pair[0] == index && pair[1] == "in");
        !is_bound && words.iter().any(|word| word == index)
    };
    let used = context.indices.iter().filter(|index| index.name.as_deref().is_some_and(is_used));
    used.map(|index| index.position).collect()
}
