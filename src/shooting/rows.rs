//! Evaluates rows and their gradients. A row is followed on a flow of only the states that it
//! needs, so one about one draw of a thousand costs a thousandth.

use std::cell::LazyCell;
use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::blocks::{closure, curved_nodes};
use super::course::{Course, Given, Start};
use super::flow::{Flow, Probe};
use super::goal::{Goal, Seeds};
use super::limits::{Kind, Origin};
use super::model::{self, Home, given};
use super::selection::Row;
use super::statement::{Statement, Term};
use crate::expr::{Expr, Symbol};

/// A group with more rows than this is split, so that threads can share it.
const MOST_IN_GROUP: usize = 32;
/// Rows go back this many at a time if their equations have few nodes. More nodes fill the vectors by themselves.
const LANES: usize = 16;
const MOST_NODES_IN_LANES: usize = 4000;

/// What a row computes.
pub enum Source {
    Goal(Box<Goal>),
    Probe(Probe),
}

impl Source {
    pub fn new(statement: &Statement<'_>, row: &Row) -> Self {
        match &statement.limits[row.limit].kind {
            Kind::Once { goal, .. } => Self::Goal(Box::new(statement.goals[*goal].clone())),
            Kind::Path(path) => Self::Probe(Probe { sample: row.sample, quantity: path.quantity }),
        }
    }

    pub fn seed(&mut self, flow: &mut Flow, course: &Course<'_>, z: &[f64], weight: f64, seeds: &mut Seeds) {
        match self {
            Self::Goal(goal) => goal.seed(flow, course, z, weight, seeds),
            Self::Probe(probe) => seeds.probes.push((*probe, weight)),
        }
    }
}

/// A row with its excess and slopes, in the user's units.
pub struct Member {
    /// Its place among the rows.
    pub index: usize,
    source: Source,
    pub value: f64,
    /// The decisions that may move it, sorted, and its slope by each.
    pub slopes: Vec<(usize, f64)>,
}

/// Rows that need the same states.
pub struct Group {
    flow: Flow,
    pub members: Vec<Member>,
}

impl Group {
    /// The work of all its gradients.
    pub fn cost(&self, course: &Course<'_>) -> usize {
        (1 + self.members.len().div_ceil(self.flow.lanes())) * self.flow.cost(&course.grid) / 2
    }

    pub fn evaluate(&mut self, course: &Course<'_>, z: &[f64]) {
        self.flow.forward(course, z);
        for member in &mut self.members {
            member.value = match &mut member.source {
                Source::Goal(goal) => goal.value(&mut self.flow, course, z),
                Source::Probe(probe) => self.flow.read(&course.grid, *probe),
            };
        }
    }

    /// At the `z` last evaluated. Once it `must_stop`, the slopes stay as they were.
    pub fn differentiate(&mut self, course: &Course<'_>, z: &[f64], must_stop: impl Fn() -> bool) {
        for batch in self.members.chunks_mut(self.flow.lanes()).take_while(|_| !must_stop()) {
            let sum = |member: &mut Member| {
                let mut seeds = Seeds::default();
                member.source.seed(&mut self.flow, course, z, 1.0, &mut seeds);
                seeds
            };
            let sums: Vec<Seeds> = batch.iter_mut().map(sum).collect();
            let mut gradients = vec![0.0; sums.len() * z.len()];
            self.flow.backward(course, z, &sums, &mut gradients);
            for (member, gradient) in batch.iter_mut().zip(gradients.chunks(z.len().max(1))) {
                member.slopes.iter_mut().for_each(|(decision, slope)| *slope = gradient[*decision]);
            }
        }
    }
}

/// What is known of the limits and has been compiled for them, kept from one set of rows to the next.
pub struct Library {
    /// For each limit: the states that it uses, and whether it is linear in the decisions.
    pub homes: Vec<Home>,
    pub is_linear: Vec<bool>,
    /// By their quantities, with all the symbols that those depend on.
    flows: FxHashMap<Vec<usize>, (Flow, Vec<Symbol>)>,
}

#[derive(PartialEq, Eq, Hash)]
enum Kinship {
    Linear,
    OnControls(usize),
    OnStates(Home),
}

fn quantities_of(statement: &Statement<'_>, limit: usize) -> Vec<usize> {
    match &statement.limits[limit].kind {
        Kind::Once { goal, .. } => statement.goals[*goal].quantities().collect(),
        Kind::Path(path) => vec![path.quantity],
    }
}

fn exprs_of(statement: &Statement<'_>, quantities: &[usize]) -> Vec<Expr> {
    quantities.iter().flat_map(|&quantity| statement.quantities[quantity].exprs.iter().copied()).collect()
}

impl Library {
    /// `homes` is that of each quantity.
    pub fn new(statement: &Statement<'_>, homes: &[Home]) -> Self {
        let home = |limit| {
            quantities_of(statement, limit).into_iter().map(|k| homes[k]).fold(Home::Nowhere, Home::join)
        };
        let roots_of = |limit: usize| {
            let mut roots = exprs_of(statement, &quantities_of(statement, limit));
            if let Kind::Once { goal, .. } = statement.limits[limit].kind {
                roots.push(statement.goals[goal].expr);
            }
            roots
        };
        let limits = 0..statement.limits.len();
        let curved = LazyCell::new(|| {
            curved_nodes(statement.problem, &statement.graph, limits.clone().flat_map(roots_of).collect())
        });
        let is_linear = |limit| !roots_of(limit).iter().any(|root| curved.contains(root));
        Self {
            homes: limits.clone().map(home).collect(),
            is_linear: limits.clone().map(is_linear).collect(),
            flows: FxHashMap::default(),
        }
    }

    /// Whether a limit is one that is watched as soon as a schedule comes near it.
    pub fn is_cap(&self, statement: &Statement<'_>, limit: usize) -> bool {
        let is_peak = matches!(statement.limits[limit].origin, Origin::Peak(_));
        self.homes[limit] != Home::Nowhere
            && statement.limits[limit].is_firm()
            && (is_peak || !self.is_linear[limit])
    }

    fn kinship(&self, limit: usize) -> Kinship {
        match self.homes[limit] {
            _ if self.is_linear[limit] => Kinship::Linear,
            Home::Nowhere => Kinship::OnControls(limit),
            home => Kinship::OnStates(home),
        }
    }

    /// The groups of the rows that are linear in the decisions, and of the others.
    pub fn groups(
        &mut self,
        statement: &mut Statement<'_>,
        course: &Course<'_>,
        rows: &[Row],
    ) -> [Vec<Group>; 2] {
        let mut kin: IndexMap<Kinship, Vec<usize>> = IndexMap::new();
        for (index, row) in rows.iter().enumerate() {
            kin.entry(self.kinship(row.limit)).or_default().push(index);
        }
        let (mut groups, mut earlier) = ([Vec::new(), Vec::new()], std::mem::take(&mut self.flows));
        for (kinship, mut indices) in kin {
            // A pass back starts at the latest of its rows, so the one with lanes to spare should be the shortest.
            indices.sort_by_key(|&index| Reverse(rows[index].sample));
            let limits: IndexSet<usize> = indices.iter().map(|&index| rows[index].limit).collect();
            let mut quantities: Vec<usize> =
                limits.iter().flat_map(|&limit| quantities_of(statement, limit)).collect();
            quantities.sort_unstable();
            quantities.dedup();
            let compiled = earlier.remove(&quantities).unwrap_or_else(|| slice(statement, &quantities));
            let (flow, symbols) = self.flows.entry(quantities).or_insert(compiled);
            let count = if matches!(kinship, Kinship::OnStates(_)) {
                indices.len().div_ceil(MOST_IN_GROUP).min(8)
            } else {
                1
            };
            for first in 0..count {
                let member = |&index: &usize| {
                    let source = Source::new(statement, &rows[index]);
                    let is_instant = self.homes[rows[index].limit] == Home::Nowhere;
                    let slopes =
                        pattern(statement, course, &source, symbols, is_instant).map(|k| (k, 0.0)).collect();
                    Member { index, source, value: 0.0, slopes }
                };
                let members =
                    indices.chunks(flow.lanes()).skip(first).step_by(count).flatten().map(member).collect();
                groups[usize::from(kinship != Kinship::Linear)].push(Group { flow: flow.clone(), members });
            }
        }
        groups
    }
}

/// The flow of `quantities` alone, and all the symbols that they depend on.
pub fn slice(statement: &mut Statement<'_>, quantities: &[usize]) -> (Flow, Vec<Symbol>) {
    let roots = exprs_of(statement, quantities);
    let symbols = closure(statement.problem, &statement.graph, roots);
    let state = |symbol: &Symbol| if let Symbol::State(state) = symbol { Some(*state) } else { None };
    let states: Vec<usize> = symbols.iter().filter_map(state).collect();
    let rates = statement
        .problem
        .stages
        .iter()
        .flat_map(|stage| states.iter().map(|&state| stage.dynamics[state].expr));
    let nodes = statement.graph.reachable(&rates.collect::<Vec<_>>()).len();
    let lanes = if (1..=MOST_NODES_IN_LANES).contains(&nodes) { LANES } else { 1 };
    (model::compile(statement, &states, quantities, lanes).0, symbols)
}

/// The decisions that come before a row, among those of the `symbols` that it depends on.
fn pattern(
    statement: &Statement<'_>,
    course: &Course<'_>,
    source: &Source,
    symbols: &[Symbol],
    is_instant: bool,
) -> impl Iterator<Item = usize> + use<> {
    let (mut decisions, mut last) = (Vec::new(), 0);
    match source {
        Source::Probe(probe) => last = probe.sample,
        Source::Goal(goal) => goal.terms.iter().for_each(|term| match term {
            Term::Constant(index) => decisions.push(course.first_constant + index),
            Term::Readings(_, readings) => {
                last = readings.iter().fold(last, |last, &(time, _)| last.max(course.grid.sample_at(time)));
            }
        }),
    }
    for &symbol in symbols {
        if let Symbol::State(state) = symbol {
            if let Start::Free(decision) = course.starts[state] {
                decisions.push(decision);
            }
        } else if let Some(tap) = course.tap(given(statement, symbol), last) {
            let first = match (given(statement, statement.problem.undelayed(symbol)), source) {
                (Given::Control(control), source) if !(is_instant && matches!(source, Source::Probe(_))) => {
                    course.places[control].start
                }
                _ => tap.decision,
            };
            decisions.extend(first..=tap.decision + usize::from(tap.share > 0.0));
        }
    }
    decisions.sort_unstable();
    decisions.dedup();
    decisions.into_iter()
}
