//! Shares the states and the quantities out among parts, and compiles each part's equations.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::blocks::{Blocks, weighted_terms};
use super::course::Given;
use super::flow::Flow;
use super::part::{Equations, Part};
use super::statement::Statement;
use crate::expr::{Expr, Operator, Symbol};

/// Small blocks share a part until it has this many states, so that its registers fit the nearest cache...
const PART_STATES: usize = 512;
/// ...and this many blocks, so that they fill the vectors. A larger block is a part by itself.
const PART_BLOCKS: usize = 16;
const LARGEST_SHARING: usize = 128;

/// For each quantity that a part has a share in, that share in each stage.
type Shares = IndexMap<usize, Vec<Expr>>;

/// The states that a quantity uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Home {
    Nowhere,
    Block(usize),
    Spread,
}

impl Home {
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nowhere, home) | (home, Self::Nowhere) => home,
            _ if self == other => self,
            _ => Self::Spread,
        }
    }
}

/// The flow of `quantities`, given the `states` that those need, and the home of each.
pub fn compile(
    statement: &mut Statement<'_>,
    states: &[usize],
    quantities: &[usize],
    lanes: usize,
) -> (Flow, Vec<Home>) {
    let terms_of = |&quantity: &usize| -> Vec<Vec<(f64, Expr)>> {
        statement.quantities[quantity]
            .exprs
            .iter()
            .map(|&expr| weighted_terms(&statement.graph, expr))
            .collect()
    };
    let terms: Vec<_> = quantities.iter().map(terms_of).collect();
    let all_terms = terms.iter().flatten().flatten().map(|&(_, term)| term);
    let mut blocks = Blocks::find(statement.problem, &statement.graph, states, all_terms);
    let groups = pack(states, &mut blocks);
    let part_of: FxHashMap<usize, usize> = groups
        .iter()
        .enumerate()
        .flat_map(|(part, states)| states.iter().map(move |&state| (state, part)))
        .collect();

    let (mut shares, mut homes) = (vec![Shares::new(); groups.len()], Vec::new());
    for (&quantity, terms) in quantities.iter().zip(&terms) {
        let used: Vec<usize> = terms.iter().flatten().filter_map(|&(_, term)| blocks.of_term(term)).collect();
        homes.push(used.iter().copied().map(Home::Block).fold(Home::Nowhere, Home::join));
        let first = used.first().map_or(0, |block| part_of[block]);
        if used.iter().all(|block| part_of[block] == first) {
            shares[first].insert(quantity, statement.quantities[quantity].exprs.clone());
            continue;
        }
        for (stage, stage_terms) in terms.iter().enumerate() {
            for &(weight, term) in stage_terms {
                let part = blocks.of_term(term).map_or(first, |block| part_of[&block]);
                let share =
                    &mut shares[part].entry(quantity).or_insert_with(|| vec![Expr::ZERO; terms.len()])[stage];
                let weight = statement.graph.constant(weight);
                let term = statement.graph.mul(weight, term);
                *share = statement.graph.add(*share, term);
            }
        }
    }
    let discrete = statement.problem.discrete;
    let parts =
        groups.into_iter().zip(shares).map(|(states, shares)| compile_part(statement, states, shares, lanes));
    (Flow::new(parts.collect(), discrete), homes)
}

/// The states of each part; there is at least one. Like states of its blocks stand side by side.
fn pack(states: &[usize], blocks: &mut Blocks) -> Vec<Vec<usize>> {
    let mut members: IndexMap<usize, Vec<usize>> = IndexMap::new();
    states.iter().for_each(|&state| members.entry(blocks.of_state(state)).or_default().push(state));
    let mut members: Vec<Vec<usize>> = members.into_values().collect();
    members.sort_by_key(Vec::len);
    let (small, large) = members.split_at(members.partition_point(|block| block.len() <= LARGEST_SHARING));
    let largest = small.last().map_or(1, Vec::len);
    let interleaved = |blocks: &[Vec<usize>]| -> Vec<usize> {
        let alike = blocks.chunk_by(|a, b| a.len() == b.len());
        alike
            .flat_map(|alike| (0..alike[0].len()).flat_map(move |k| alike.iter().map(move |block| block[k])))
            .collect()
    };
    let count = (PART_STATES / largest).max(1).next_multiple_of(PART_BLOCKS);
    let mut groups: Vec<Vec<usize>> =
        small.chunks(count).map(interleaved).chain(large.iter().cloned()).collect();
    groups.resize(groups.len().max(1), Vec::new());
    groups
}

fn compile_part(statement: &mut Statement<'_>, states: Vec<usize>, mut shares: Shares, lanes: usize) -> Part {
    let problem = statement.problem;
    let is_signal = |quantity: &usize| !statement.quantities[*quantity].is_integrand;
    shares.sort_by(|a, _, b, _| is_signal(a).cmp(&is_signal(b)));
    let integrals = shares.keys().filter(|quantity| !is_signal(quantity)).count();
    let graph = &mut statement.graph;

    let mut distinct: IndexMap<Vec<Expr>, ()> = IndexMap::new();
    let mut outputs_of = |stage: usize| {
        let rate = |&state: &usize| {
            let own = if problem.discrete { graph.symbol(Symbol::State(state)) } else { Expr::ZERO };
            graph.sub(problem.stages[stage].dynamics[state].expr, own)
        };
        distinct
            .insert_full(
                states.iter().map(rate).chain(shares.values().map(|exprs| exprs[stage])).collect(),
                (),
            )
            .0
    };
    let of_stage = (0..problem.stages.len()).map(&mut outputs_of).collect();

    let mut symbols = graph.symbols(&distinct.keys().flatten().copied().collect::<Vec<_>>());
    symbols.retain(|symbol| !matches!(symbol, Symbol::State(_)));
    let inputs: Vec<Symbol> =
        states.iter().copied().map(Symbol::State).chain(symbols.iter().copied()).collect();
    let equations = distinct.keys().map(|outputs| {
        let (rates, signals) = outputs.split_at(states.len() + integrals);
        let is_unknown = |symbol| !matches!(symbol, Symbol::Time | Symbol::Series(_));
        let [rates, signals] = [rates, signals]
            .map(|outputs| Operator::new(inputs.clone(), outputs.to_vec(), is_unknown).compile(graph, lanes));
        Equations { rates, signals }
    });
    let mut part = Part::default();
    part.adjoint.lanes = lanes;
    (part.equations, part.of_stage) = (equations.collect(), of_stage);
    part.givens = symbols.into_iter().map(|symbol| given(statement, symbol)).collect();
    (part.states, part.quantities, part.integrals) = (states, shares.into_keys().collect(), integrals);
    part
}

pub fn given(statement: &Statement<'_>, symbol: Symbol) -> Given {
    match (symbol, statement.constants.get_index_of(&symbol)) {
        (_, Some(index)) => Given::Constant(index),
        (Symbol::Control(index), _) => Given::Control(index),
        (Symbol::Lag(index), _) => Given::Lag(index),
        (Symbol::Series(index), _) => Given::Series(index),
        _ => Given::Time,
    }
}
