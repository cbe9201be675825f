//! The `[policies.NAME]` tables.

use rustc_hash::FxHashMap;

use super::Builder;
use super::clauses::{BareWords, Choice, Clause, Query};
use super::context::{Context, Lowered, Role, Stop, Uses};
use super::names::NameKind;
use super::pools::{Pools, SHARE_KEYS};
use super::schema::{check_keys, choose};
use crate::expr::Expr;
use crate::model::document::{Entry, Value};
use crate::model::limits::MAX_STAGES;
use crate::model::{Policy, Rule};

const RULE: Role = Role {
    subject: "a policy",
    allows: Uses::OBSERVED,
    advice: "a rule takes `t`, the states, series and parameters",
};

const PID_KEYS: [&str; 5] = ["pid", "target", "kp", "ki", "kd"];

impl<'a> Builder<'a> {
    /// The built-in `none`, then the file's.
    pub(super) fn read_policies(&mut self) -> Vec<Policy> {
        let mut policies = vec![self.read_policy("none", &[])];
        for entry in self.sections.table("policies") {
            let (message, help) = match entry.value.as_table() {
                _ if entry.key == "none" => {
                    ("the policy `none` is built in".to_owned(), "choose another name")
                }
                _ if policies.len() > MAX_STAGES => (
                    format!("there are more policies than the limit of {MAX_STAGES}"),
                    "use `scan` to try many",
                ),
                None => (
                    "a policy is a table with a rule for each control".to_owned(),
                    "write `[policies.NAME]`, then lines such as `u = 0.2`",
                ),
                Some(rules) => {
                    policies.push(self.read_policy(&entry.key, rules));
                    continue;
                }
            };
            self.findings.error_with(entry.place, message, help);
        }
        policies
    }

    fn read_policy(&mut self, name: &str, entries: &'a [Entry]) -> Policy {
        let mut clauses: FxHashMap<usize, Vec<Clause<'a>>> = FxHashMap::default();
        for entry in entries {
            if let Ok(key) = self.key_of(entry)
                && let Ok(control) = self.find_of_kind(NameKind::Control, key.name, entry.place)
            {
                self.add_clause(
                    clauses.entry(control).or_default(),
                    control,
                    (entry, &key),
                    None,
                    BareWords::Indices,
                )
                .ok();
            }
        }
        let (mut rules, mut pools) = (Vec::new(), Pools::default());
        self.for_each_element(NameKind::Control, |builder, (name, element), _| {
            builder.spend(builder.sections.stages.len(), builder.names[name].place)?;
            let query = Query { name, element, stage: None, field: None, role: &RULE };
            rules.push(match clauses.get(&name).and_then(|clauses| builder.choose_among(clauses, query)) {
                None => Rule::Feedback(builder.sections.scopes().map(|_| Expr::ZERO).collect()),
                Some(rule) => builder.read_rule(builder.names[name].first + element, &rule, &mut pools)?,
            });
            Ok(())
        });
        Policy { name: name.to_owned(), rules, pools: pools.into_values().collect() }
    }

    fn read_rule(&mut self, control: usize, rule: &Choice<'a>, pools: &mut Pools) -> Lowered<Rule> {
        let Choice { value, context, .. } = rule;
        let has_any = |keys: &[&str]| keys.iter().any(|key| value.get(key).is_some());
        if has_any(&PID_KEYS) {
            self.read_pid(value, context)
        } else if has_any(&SHARE_KEYS) {
            self.join_pool(control, rule, pools).map(|()| Rule::Share)
        } else if let Some(source) = value.get("from") {
            check_keys(value.as_table().unwrap_or_default(), &["from"], "beside `from`", &mut self.findings);
            choose(source, &[("optimum", ())], &mut self.findings).map(|()| Rule::Optimum)
        } else {
            self.in_each_stage(value, context).map(Rule::Feedback)
        }
    }

    fn read_pid(&mut self, table: &'a Value, context: &Context<'a>) -> Lowered<Rule> {
        if !check_keys(table.as_table().unwrap_or_default(), &PID_KEYS, "in a PID rule", &mut self.findings) {
            return Err(Stop::Failed);
        }
        let help = "name what it measures, as in `pid = \"I\"`";
        let measured = table
            .get("pid")
            .ok_or_else(|| self.findings.error_with(table.place, "this rule has no `pid`", help))?;
        let measured = self.in_each_stage(measured, context);
        let target = table.get("target").map(|target| self.in_each_stage(target, context)).transpose();
        let constant = Context { role: &Role::CONSTANT, ..context.clone() };
        let [kp, ki, kd] = [("kp", 1.0), ("ki", 0.0), ("kd", 0.0)].map(|(gain, default)| {
            table.get(gain).map_or(Ok(default), |gain| self.finite_number(gain, &constant))
        });
        let mut error = measured?;
        for (error, target) in error.iter_mut().zip(target?.unwrap_or_default()) {
            *error = self.graph.sub(*error, target);
        }
        Ok(Rule::Pid { error, kp: kp?, ki: ki?, kd: kd? })
    }

    pub(super) fn in_each_stage(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<Vec<Expr>> {
        self.sections
            .scopes()
            .map(|stage| self.evaluate_folded(value, &Context { stage, ..context.clone() }))
            .collect()
    }
}
