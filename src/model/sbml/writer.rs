//! The text of the problem file.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::events::Changes;
use super::math::Math;
use super::model::{Kind, Model, Quantity};
use super::reactions::flows_of;
use super::roles::{Role, Roles};
use super::{Outcome, refuse};
use crate::model::error::printable;

/// The end of the horizon, unless it is given or an event comes later.
const USUAL_END: f64 = 100.0;
const COMMENT_LENGTH: usize = 200;

const NEXT_STEPS: &str = "\
# To find a schedule, declare a control, use it in a rate above, as in \"(1 - u)*beta*I\",
# and say what is to be least:
#
# [controls]
# u = { min = 0, max = 0.5 }
#
# [objective]
# minimize = \"integral(STATE + u^2)\"
";

/// `key = value  # comment`.
struct Line {
    key: String,
    value: String,
    comment: Option<String>,
}

struct Writer<'m> {
    model: &'m Model,
    roles: &'m Roles,
    changes: &'m Changes,
    /// The lines of each table.
    tables: IndexMap<&'static str, Vec<Line>>,
    /// The ids in the formulas written so far that are not yet followed up.
    mentioned: Vec<String>,
}

pub fn write(model: &Model, roles: &Roles, changes: &Changes, end: Option<f64>) -> Outcome<String> {
    let tables =
        ["parameters", "series", "states", "define", "flows", "dynamics"].map(|table| (table, Vec::new()));
    let mut writer = Writer { model, roles, changes, tables: tables.into(), mentioned: Vec::new() };
    let flowing = writer.add_flows()?;
    let stages = writer.stages()?;
    let unused = writer.add_quantities(&flowing)?;
    let states = &writer.tables["states"];
    let Some(state) = states.iter().find(|state| state.key.starts_with(['I', 'i'])).or(states.first()) else {
        return refuse(&(0..0), "the model has no species or rate rule, so nothing in it changes");
    };
    let next_steps = NEXT_STEPS.replace("STATE", &state.key);
    let tables = writer.tables.iter().filter(|(_, lines)| !lines.is_empty());
    let tables = tables
        .map(|(table, lines)| format!("[{table}]\n{}", lines.iter().map(Line::text).collect::<String>()));
    let parts =
        [heading(model, end.unwrap_or(USUAL_END.max((1.5 * changes.last_time).ceil())), end.is_some())];
    let parts = parts.into_iter().chain(tables).chain(stages).chain(unused).chain([next_steps]);
    Ok(parts.collect::<Vec<_>>().join("\n"))
}

fn heading(model: &Model, end: f64, is_given: bool) -> String {
    let source = ["Imported from SBML".to_owned()].into_iter().chain(model.references.iter().cloned());
    let mut text = format!(
        "title = {}\nsource = {}\n",
        quoted(&model.title),
        quoted(&source.collect::<Vec<_>>().join("; "))
    );
    text.extend(
        model.warnings.iter().map(|warning| format!("# Note: {}.\n", printable(warning, COMMENT_LENGTH))),
    );
    text += if is_given { "\n[time]\n" } else { "\n[time]\n# SBML gives no horizon: set your own.\n" };
    text + &format!("end = {}\n", Math::Number(end))
        + &model.time_unit.map(|unit| format!("unit = \"{unit}\"\n")).unwrap_or_default()
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text, usize::MAX).replace('\\', "\\\\").replace('"', "\\\""))
}

impl Line {
    fn text(&self) -> String {
        let comment =
            self.comment.as_ref().map(|comment| format!("  # {}", printable(comment, COMMENT_LENGTH)));
        format!("{} = {}{}\n", self.key, self.value, comment.unwrap_or_default())
    }
}

/// A number, or an expression in quotes.
fn value_of(math: &Math) -> String {
    match (math, math.to_string()) {
        (Math::Number(_), text) => text,
        // `1/12/30` would be taken for a date.
        (_, text) if text.matches('/').count() > 1 && math.ids().next().is_none() => format!("\"({text})\""),
        (_, text) => format!("\"{text}\""),
    }
}

impl Writer<'_> {
    /// `math` as a TOML value, which `owner` needs.
    fn value(&mut self, owner: &str, math: &Math) -> Outcome<String> {
        if let Some(what) = math.unsupported() {
            let span = self.model.quantities.get(owner).map_or(0..0, |quantity| quantity.span.clone());
            return refuse(&span, format!("`{owner}` uses {what}, which cannot be imported"));
        }
        self.mentioned.extend(math.ids().map(str::to_owned));
        Ok(value_of(math))
    }

    /// Gives the ids of the states that have flows.
    fn add_flows(&mut self) -> Outcome<FxHashSet<String>> {
        let mut routes: IndexMap<String, (Vec<String>, Vec<&str>)> = IndexMap::new();
        for reaction in &self.model.reactions {
            for flow in flows_of(self.model, reaction) {
                let amount = self.value(&reaction.id, &flow.amount)?;
                let (amounts, labels) = routes.entry(flow.route).or_default();
                amounts.push(if flow.is_rate { amount } else { format!("{{ total = {amount} }}") });
                labels.extend(self.model.quantities[&reaction.id].label.as_deref());
            }
        }
        let flowing = routes.keys().flat_map(|route| route.split(' ')).map(str::to_owned).collect();
        for (route, (amounts, labels)) in routes {
            let value =
                if amounts.len() > 1 { format!("[{}]", amounts.join(", ")) } else { amounts.concat() };
            let comment = (!labels.is_empty()).then(|| labels.join("; "));
            self.tables["flows"].push(Line { key: quoted(&route), value, comment });
        }
        Ok(flowing)
    }

    fn stages(&mut self) -> Outcome<Vec<String>> {
        let (mut stages, mut names) = (Vec::new(), FxHashSet::default());
        let mut stage = "[[stages]]\n".to_owned();
        for (position, reset) in self.changes.resets.iter().enumerate() {
            stages.push(format!("{stage}end = {}\n", self.value(&reset.name, &reset.time)?));
            let is_new = names.insert(&reset.name);
            let name = if is_new {
                format!("after {}", reset.name)
            } else {
                format!("after {} ({})", reset.name, position + 1)
            };
            stage = format!("[[stages]]\nname = {}\n", quoted(&name));
            for (id, value) in &reset.jumps {
                stage += &format!("jump.{id} = {}\n", self.value(id, value)?);
            }
        }
        stages.extend((!stages.is_empty()).then_some(stage));
        Ok(stages)
    }

    /// Adds the states, the species and whatever is mentioned, in the model's order. Gives the rest as a comment.
    fn add_quantities(&mut self, flowing: &FxHashSet<String>) -> Outcome<Option<String>> {
        let (model, changes) = (self.model, self.changes);
        let is_shown = |id: &String, quantity: &Quantity| {
            quantity.is_species() || self.roles.of(id, quantity) == Role::State
        };
        let shown: Vec<_> = model
            .quantities
            .iter()
            .filter(|(id, quantity)| is_shown(id, quantity))
            .map(|(id, _)| id.clone())
            .collect();
        self.mentioned.extend(shown);
        let mut lines: Vec<Vec<(&'static str, Line)>> = model.quantities.iter().map(|_| Vec::new()).collect();
        while let Some(id) = self.mentioned.pop() {
            let owner = || {
                changes.schedules.iter().find(|(_, schedule)| schedule.first == id).map(|(owner, _)| owner)
            };
            let found = model.quantities.get_full(&id).or_else(|| model.quantities.get_full(owner()?));
            if let Some((position, id, quantity)) = found.filter(|found| lines[found.0].is_empty()) {
                lines[position] = self.lines_of(id, quantity, flowing.contains(id))?;
            }
        }
        let mut unused = String::new();
        for ((id, quantity), lines) in model.quantities.iter().zip(lines) {
            let formula =
                quantity.formulas().next().filter(|math| lines.is_empty() && math.unsupported().is_none());
            if let Some(math) = formula.filter(|_| quantity.kind != Kind::Rate) {
                unused += &format!(
                    "# {}",
                    Line { key: id.clone(), value: value_of(math), comment: quantity.label.clone() }.text()
                );
            }
            lines.into_iter().for_each(|(table, line)| self.tables[table].push(line));
        }
        Ok((!unused.is_empty())
            .then(|| format!("# The model also has these, which no equation needs:\n{unused}")))
    }

    /// The lines that declare a quantity, each with its table.
    fn lines_of(
        &mut self,
        id: &str,
        quantity: &Quantity,
        has_flows: bool,
    ) -> Outcome<Vec<(&'static str, Line)>> {
        let line =
            |key: &str, value: String| Line { key: key.to_owned(), value, comment: quantity.label.clone() };
        let Some(formula) = quantity.formulas().next() else {
            return refuse(&quantity.span, format!("`{id}` has no value"));
        };
        let role = self.roles.of(id, quantity);
        if role == Role::Definition {
            return Ok(vec![("define", line(id, self.value(id, formula)?))]);
        }
        let initial = self.value(id, &self.changes.at_start(self.model, self.roles, formula))?;
        let Some(schedule) = self.changes.schedules.get(id) else {
            if role == Role::Parameter {
                return Ok(vec![("parameters", line(id, initial))]);
            }
            let mut lines = vec![("states", line(id, format!("{{ initial = {initial} }}")))];
            if !has_flows {
                let derivative =
                    self.value(id, quantity.derivative.as_ref().unwrap_or(&Math::Number(0.0)))?;
                lines.push(("dynamics", Line { comment: None, ..line(id, derivative) }));
            }
            return Ok(lines);
        };
        let (table, value) = match schedule.series() {
            Some(lists) => {
                let mut list = |items: &[Math]| {
                    Ok(items.iter().map(|item| self.value(id, item)).collect::<Outcome<Vec<_>>>()?.join(", "))
                };
                (
                    "series",
                    format!(
                        "{{ times = [{}], values = [{}], interpolate = \"step\" }}",
                        list(&lists[0])?,
                        list(&lists[1])?
                    ),
                )
            }
            None => ("define", self.value(id, &schedule.formula())?),
        };
        Ok(vec![("parameters", line(&schedule.first, initial)), (table, line(id, value))])
    }
}
