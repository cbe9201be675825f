//! The `[flows]` table: each flow is taken from its source's equation, and added to its target's.

use rustc_hash::FxHashMap;

use super::Builder;
use super::arrows::Route;
use super::context::{Lowered, Role, Stop, Term, Uses};
use super::names::Element;
use super::schema::{check_keys, expect_text};
use crate::expr::{Binary, Expr, Graph, Node, Symbol};
use crate::model::document::{Entry, Place, Value};
use crate::model::flows::{Arrow, Flows, NamedFlow};
use crate::model::limits::MAX_OF_A_KIND;

const FLOW: Role = Role {
    subject: "a flow",
    allows: Uses::RUNNING,
    advice: "use a state for a running total, or a variable and a constraint for the functional's value",
};

pub struct Flow<'a> {
    entry: &'a Entry,
    route: Route<'a>,
    amount: &'a Value,
    /// Whether the amount is per person in the source.
    is_rate: bool,
    /// The definition that it counts towards.
    name: Option<usize>,
    /// None for all stages.
    stage: Option<usize>,
    /// The stages that have a flow of their own on this route.
    replaced_in: Vec<usize>,
}

impl Flow<'_> {
    fn runs_in(&self, stage: Option<usize>) -> bool {
        self.stage == stage
            || (self.stage.is_none() && stage.is_some_and(|stage| !self.replaced_in.contains(&stage)))
    }
}

/// What flows into a state, less what flows out.
pub struct Balance {
    /// For each stage.
    pub net: Vec<Expr>,
    /// That of its first flow.
    pub place: Place,
}

impl<'a> Builder<'a> {
    /// Reads the routes, and declares the flows' names.
    pub(super) fn declare_flows(&mut self) {
        let shared = self.sections.table("flows").iter().map(|entry| (None, entry));
        for (stage, entry) in
            shared.chain(self.sections.in_stages("flows").map(|(stage, entry)| (Some(stage), entry)))
        {
            let Ok(route) =
                self.spend(self.flows.len() / 16, entry.place).and_then(|()| self.read_route(entry))
            else {
                continue;
            };
            let mut inherited = None;
            for shared in
                self.flows.iter_mut().filter(|flow| flow.stage.is_none() && flow.route.is_same(&route))
            {
                shared.replaced_in.extend(stage);
                inherited = inherited.or(stage.and(shared.name));
            }
            for value in entry.value.as_list().unwrap_or(std::slice::from_ref(&entry.value)) {
                let Ok((amount, is_rate)) = self.read_amount(value, &route) else { continue };
                let name =
                    value.get("name").and_then(|name| self.declare_flow_name(name, entry, &route).ok());
                let (route, name) = (route.clone(), name.or(inherited));
                self.flows.push(Flow { entry, route, amount, is_rate, name, stage, replaced_in: Vec::new() });
            }
        }
    }

    fn read_amount(&mut self, value: &'a Value, route: &Route<'a>) -> Lowered<(&'a Value, bool)> {
        let fields = value.as_table();
        if !check_keys(
            fields.unwrap_or_default(),
            &["rate", "total", "name"],
            "in a flow",
            &mut self.findings,
        ) {
            return Err(Stop::Failed);
        }
        let help = "`rate` is per person in the source, and `total` is people per unit of time";
        match (fields.map_or(Some(value), |_| value.get("rate")), value.get("total")) {
            (Some(rate), None) if route.ends[0].is_some() => Ok((rate, true)),
            (None, Some(total)) => Ok((total, false)),
            (Some(rate), None) => {
                let total = rate.as_str().map(|text| format!("\"{text}\"")).or_else(|| rate.as_label());
                let help = format!(
                    "give the people per unit of time: `{{ total = {} }}`",
                    total.unwrap_or_default()
                );
                Err(self.findings.error_with(
                    value.place,
                    "a flow without a source has no rate per person",
                    help,
                ))
            }
            _ => Err(self.findings.error_with(value.place, "a flow has either a `rate` or a `total`", help)),
        }
    }

    /// Flows over the same sets may share a name, which is then their sum.
    fn declare_flow_name(&mut self, name: &'a Value, entry: &'a Entry, route: &Route<'a>) -> Lowered<usize> {
        let word = expect_text(name, &mut self.findings)?.trim();
        match self.names.find(word) {
            Some(shared) if self.names[shared].is_flow && self.names[shared].sets == route.sets => Ok(shared),
            Some(shared) if self.names[shared].is_flow => {
                let message = format!("another flow is called `{word}`, and runs over other sets");
                Err(self.findings.error_with(
                    name.place,
                    message,
                    "name them apart, and add them in [define]",
                ))
            }
            _ => self.declare_flow(word, name.place, entry, &route.sets),
        }
    }

    /// The value of a flow's name.
    pub(super) fn named_total(&mut self, (name, element): Element, stage: Option<usize>) -> Lowered {
        self.spend(self.flows.len() / 16, self.names[name].place)?;
        let mut sum = Term::constant(Expr::ZERO);
        for flow in 0..self.flows.len() {
            if self.flows[flow].name == Some(name)
                && self.flows[flow].runs_in(stage)
                && let Some((total, _)) = self.total_of(flow, element, stage)?
            {
                sum = Term { expr: self.graph.add(sum.expr, total.expr), uses: sum.uses | total.uses };
            }
        }
        Ok(Term { uses: sum.uses | Uses::STATES, ..sum })
    }

    /// The people per unit of time in one element of a flow, and the states that they move between.
    fn total_of(
        &mut self,
        flow: usize,
        element: usize,
        stage: Option<usize>,
    ) -> Lowered<Option<(Term, [Option<usize>; 2])>> {
        let Flow { ref route, amount, is_rate, .. } = self.flows[flow];
        // Outside the stages a flow may use what only they define.
        let role = if stage.is_none() && !self.sections.stages.is_empty() { &Role::FREE } else { &FLOW };
        let context = self.context_on(route, element, stage, role);
        let Some(states) = self.joined_states(route, &context.indices) else { return Ok(None) };
        let mut total = self.lower_value(amount, &context)?;
        self.require_finite(total.expr, amount)?;
        if let (Some(source), true) = (states[0], is_rate) {
            let people = self.graph.symbol(Symbol::State(source));
            if has_factor(&self.graph, total.expr, people) {
                let message = "this rate has its own source as a factor, but a rate is per person and is \
                               multiplied by the source again; if it is the whole flow, write `{ total = \"…\" }`";
                self.findings.warn(amount.place, message);
            }
            total = Term { expr: self.graph.mul(total.expr, people), uses: total.uses | Uses::STATES };
        }
        Ok(Some((total, states)))
    }

    /// The balance of each state that has flows, by its position.
    pub(super) fn read_balances(&mut self) -> FxHashMap<usize, Balance> {
        let mut balances = FxHashMap::default();
        for flow in 0..self.flows.len() {
            self.add_flow(flow, &mut balances).ok();
        }
        balances
    }

    fn add_flow(&mut self, flow: usize, balances: &mut FxHashMap<usize, Balance>) -> Lowered<()> {
        let (size, place) = (self.sets.size(&self.flows[flow].route.sets), self.flows[flow].entry.place);
        let stages = self.sections.scopes().count();
        self.spend(size.saturating_mul(stages), place)?;
        let mut is_idle = true;
        for (position, stage) in self.sections.scopes().enumerate() {
            for element in (0..size).filter(|_| self.flows[flow].runs_in(stage)).collect::<Vec<_>>() {
                let Some((total, states)) = self.settle(|builder| builder.total_of(flow, element, stage))?
                else {
                    continue;
                };
                for (state, sign) in states.into_iter().zip([Binary::Sub, Binary::Add]) {
                    let Some(state) = state else { continue };
                    let balance = balances
                        .entry(state)
                        .or_insert_with(|| Balance { net: vec![Expr::ZERO; stages], place });
                    balance.net[position] = self.graph.binary(sign, balance.net[position], total.expr);
                }
                is_idle = false;
            }
        }
        // A chain of one step has no flow along it, and a stage may replace a flow.
        if is_idle && size > 1 && self.flows[flow].replaced_in.is_empty() {
            self.findings
                .warn(place, "this flow joins no states: each of its ends lies past the end of its set");
        }
        Ok(())
    }

    /// Whether some flow starts or ends at an element of the state `name`.
    pub(super) fn has_flows(&self, name: usize) -> bool {
        self.flows.iter().flat_map(|flow| flow.route.ends.iter().flatten()).any(|end| end.state == name)
    }

    /// What the report shows.
    pub(super) fn read_flows(&mut self) -> Flows {
        let mut flows = Flows::default();
        for flow in &self.flows {
            let [from, to] =
                flow.route.ends.each_ref().map(|end| Some(self.names[end.as_ref()?.state].name.to_owned()));
            let label =
                flow.name.map(|name| self.names[name].name.to_owned()).or_else(|| flow.amount.as_label());
            flows.arrows.push(Arrow { from, to, label: label.unwrap_or_default() });
        }
        for name in
            (0..self.names.iter().count()).filter(|&name| self.names[name].is_flow).collect::<Vec<_>>()
        {
            let (size, place) = (self.names[name].size, self.names[name].place);
            if self.names[name].clauses.len() > 1 {
                let message = format!(
                    "`{}` is the name of a flow, and has no value of its own to override",
                    self.names[name].name
                );
                self.findings.error_with(
                    place,
                    message,
                    "give the stage its own flow, as in `flows.\"S -> I\" = \"…\"`",
                );
            }
            for element in (0..size).filter(|_| size <= MAX_OF_A_KIND) {
                let stages = self.sections.scopes();
                let in_stage = |stage| {
                    Ok(self.settle(|builder| builder.defined((name, element), stage, None, place))?.expr)
                };
                let Ok(total) = stages.map(in_stage).collect::<Lowered<Vec<Expr>>>() else {
                    break;
                };
                if total.iter().any(|&total| total != Expr::ZERO) {
                    flows.named.push(NamedFlow { name: self.element_name(name, element), total });
                }
            }
        }
        flows
    }
}

/// Whether `factor` is among the first factors of the product `expr`.
fn has_factor(graph: &Graph, expr: Expr, factor: Expr) -> bool {
    const LOOKED_AT: usize = 64;
    let mut pending = vec![expr];
    for _ in 0..LOOKED_AT {
        let Some(next) = pending.pop() else { break };
        match graph.node(next) {
            _ if next == factor => return true,
            Node::Binary(Binary::Mul, a, b) => pending.extend([a, b]),
            Node::Binary(Binary::Div, a, _) => pending.push(a),
            _ => {}
        }
    }
    false
}
