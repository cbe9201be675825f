//! Gives each item a register, and orders the work: level by level from the inputs.

use indexmap::IndexMap;

use super::WIDTH;
use super::items::{Code, Formula, Item};
use super::rows::Rows;
use super::runs::{self, CONSTANT};
use super::steps::{Action, Operand, Span, Step, Steps};

struct Planner<'a> {
    items: &'a [Option<Item>],
    /// The register of each item, once it has one.
    places: Vec<u32>,
    registers: Vec<f64>,
    steps: Vec<Step>,
}

pub fn schedule(items: &[Option<Item>], inputs: usize, outputs: &[u32]) -> Steps {
    let places = items.iter().map(|item| if let Some(Item::Input(k)) = item { *k as u32 } else { CONSTANT });
    let mut planner =
        Planner { items, places: places.collect(), registers: vec![0.0; inputs], steps: vec![] };
    for level in levels(items) {
        level.into_iter().for_each(|(code, members)| planner.add_group(code, &members));
    }
    let mut spans: Vec<Span> = Vec::new();
    for &output in outputs {
        let start = planner.register_of(output) as usize;
        match spans.last_mut() {
            Some(last) if last.start + last.len == start => last.len += 1,
            _ => spans.push(Span { start, len: 1 }),
        }
    }
    Steps { steps: planner.steps, initial_registers: planner.registers, outputs: spans }
}

/// The computed items by their distance from the inputs, and then by operation.
fn levels(items: &[Option<Item>]) -> Vec<IndexMap<Code, Vec<u32>>> {
    let (mut depths, mut levels) = (vec![0; items.len()], Vec::<IndexMap<Code, Vec<u32>>>::new());
    for (index, item) in items.iter().enumerate() {
        let Some(Item::Computed(formula)) = item else { continue };
        let level = formula.operands.iter().map(|&operand| depths[operand as usize]).max().unwrap_or(0);
        depths[index] = level + 1;
        if level == levels.len() {
            levels.push(IndexMap::new());
        }
        levels[level].entry(formula.code).or_default().push(index as u32);
    }
    levels
}

impl<'a> Planner<'a> {
    fn formula(&self, item: u32) -> &'a Formula {
        match &self.items[item as usize] {
            Some(Item::Computed(formula)) => formula,
            _ => unreachable!("only computed items are scheduled"),
        }
    }

    fn constant(&self, item: u32) -> Option<f64> {
        if let Some(Item::Constant(value)) = self.items[item as usize] { Some(value) } else { None }
    }

    /// A constant gets a register for each use, so that those of a run are neighbours.
    fn register_of(&mut self, item: u32) -> u32 {
        let Some(value) = self.constant(item) else { return self.places[item as usize] };
        self.registers.push(value);
        self.registers.len() as u32 - 1
    }

    /// Registers for `members`. The gap before them lets a loop read whole vectors past its operands' end.
    fn allocate(&mut self, members: &[u32]) -> Span {
        let start = (self.registers.len() + WIDTH - 1).next_multiple_of(WIDTH);
        self.registers.resize(start + members.len().next_multiple_of(WIDTH), 0.0);
        members.iter().zip(start as u32..).for_each(|(&item, place)| self.places[item as usize] = place);
        Span { start, len: members.len() }
    }

    fn add_group(&mut self, code: Code, members: &[u32]) {
        let reads =
            |&item: &u32| self.formula(item).operands.iter().map(|&k| self.places[k as usize]).collect();
        let grouping = runs::group(&members.iter().map(reads).collect::<Vec<_>>());
        let pick = |indices: &[usize]| indices.iter().map(|&index| members[index]).collect::<Vec<_>>();
        grouping.runs.iter().for_each(|run| self.add_run(code, &pick(run)));
        if !grouping.rest.is_empty() {
            self.add_rest(code, &pick(&grouping.rest));
        }
    }

    fn add_run(&mut self, code: Code, run: &[u32]) {
        let formulas: Vec<&Formula> = run.iter().map(|&item| self.formula(item)).collect();
        let count = formulas[0].operands.len();
        let mut operands: Vec<Operand> = (0..count).map(|slot| self.operand(&formulas, slot)).collect();
        let action = if code == Code::Sum {
            let mut weights: Vec<Operand> =
                (0..count).map(|slot| self.numbers(formulas.iter().map(|sum| sum.weights[slot]))).collect();
            if count == 0 || formulas.iter().any(|sum| sum.offset != 0.0) {
                weights.push(self.numbers(formulas.iter().map(|sum| sum.offset)));
                operands.push(self.numbers([1.0].into_iter()));
            }
            Action::Sum(weights.into_iter().zip(operands).collect())
        } else {
            Action::Each(code, operands[0], operands[1])
        };
        let target = self.allocate(run);
        self.steps.push(Step { target, action });
    }

    fn operand(&mut self, run: &[&Formula], slot: usize) -> Operand {
        let constants: Option<Vec<f64>> =
            run.iter().map(|member| self.constant(member.operands[slot])).collect();
        if let Some(constants) = constants {
            return self.numbers(constants.into_iter());
        }
        let [first, second] = [0, 1].map(|member| self.places[run[member].operands[slot] as usize]);
        Operand { start: first as usize, moves: first != second }
    }

    /// Constants, one for each member of a run.
    fn numbers(&mut self, values: impl Iterator<Item = f64>) -> Operand {
        let values: Vec<f64> = values.collect();
        let moves = values.iter().any(|value| value.to_bits() != values[0].to_bits());
        if moves {
            self.registers.resize(self.registers.len().next_multiple_of(WIDTH), 0.0);
        }
        let start = self.registers.len();
        self.registers.extend(if moves { &values[..] } else { &values[..1] });
        Operand { start, moves }
    }

    fn add_rest(&mut self, code: Code, members: &[u32]) {
        let formulas: Vec<&Formula> = members.iter().map(|&item| self.formula(item)).collect();
        let action = if code == Code::Sum {
            let mut rows = Rows::default();
            for sum in formulas {
                let columns = sum.operands.iter().map(|&operand| self.register_of(operand));
                rows.push(sum.offset, columns.zip(sum.weights.iter().copied()).collect());
            }
            Action::Rows(rows)
        } else {
            let pair = |formula: &&Formula| [0, 1].map(|slot| self.register_of(formula.operands[slot]));
            Action::Scattered(code, formulas.iter().map(pair).collect())
        };
        let target = self.allocate(members);
        self.steps.push(Step { target, action });
    }
}
