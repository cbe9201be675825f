//! Reproduction numbers, by the next-generation matrix (van den Driessche and Watmough, 2002).
//!
//! With the infected states x at 0, F = ∂(new infections)/∂x, and V = F − ∂f/∂x, or in discrete
//! time I + F − ∂f/∂x. The number is the spectral radius of F·V⁻¹.

use crate::expr::{Expr, Graph, Node, Symbol, Tape};
use crate::model::{self, Problem, Timeline, spectral_radius};
use crate::solution::{Reproduction, Trajectory};

/// The multiplications that the samples of one trajectory may take together, at n³ each.
/// Past that, the samples between some are interpolated.
const EFFORT: f64 = 2e10;
/// The fewest samples that are computed.
const FEWEST: usize = 20;

/// R0, and the effective number at each sample of `trajectory`, if the problem defines them.
pub fn reproduction(problem: &Problem, trajectory: &Trajectory) -> Option<Reproduction> {
    let generation = NextGeneration::new(problem, trajectory)?;
    let start = generation.uncontrolled_start(trajectory);
    Some(Reproduction { basic: generation.radius(&start, 0), effective: generation.along(trajectory) })
}

/// The derivatives of one stage: the entries of F, then those of ∂f/∂x.
struct Slopes {
    tape: Tape,
    /// The row and the column of each.
    new: Vec<(usize, usize)>,
    all: Vec<(usize, usize)>,
}

struct NextGeneration<'p> {
    problem: &'p Problem,
    table: &'p model::Reproduction,
    timeline: Timeline,
    stages: Vec<Slopes>,
}

impl<'p> NextGeneration<'p> {
    fn new(problem: &'p Problem, trajectory: &Trajectory) -> Option<Self> {
        let table = problem.reproduction.as_ref()?;
        let is_whole = !trajectory.time.is_empty() && trajectory.variables.len() == problem.variables.len();
        let timeline = is_whole.then(|| Timeline::new(problem, &trajectory.variables))?;
        let mut graph = problem.graph.clone();
        let slopes = |stage: usize| {
            let mut outputs = Vec::new();
            let new = table.new.iter().map(|(_, rates)| rates[stage]);
            let new = jacobian(problem, &mut graph, new, &table.infected, &mut outputs);
            let all = table.infected.iter().map(|&state| problem.stages[stage].dynamics[state].expr);
            let all = jacobian(problem, &mut graph, all, &table.infected, &mut outputs);
            Slopes { tape: Tape::compile(&graph, &problem.running_symbols(), &outputs), new, all }
        };
        let stages = (0..problem.stages.len()).map(slopes).collect();
        (!timeline.segments.is_empty()).then_some(Self { problem, table, timeline, stages })
    }

    /// The first sample under the policy `none`, and a later time to say which side of the start is meant.
    fn uncontrolled_start(&self, trajectory: &Trajectory) -> Trajectory {
        let (first, variables) = (self.timeline.segments[0], trajectory.variables.clone());
        let within = if self.problem.discrete { first.from } else { first.middle() };
        let value = |bound| self.problem.timed_value(bound, &variables, first.from, within);
        let bounds = self.problem.stages[first.stage].bounds.iter();
        Trajectory {
            time: vec![first.from, first.to],
            states: trajectory.states.iter().map(|values| vec![values[0]]).collect(),
            controls: bounds.map(|bounds| vec![value(bounds.min).max(0.0).min(value(bounds.max))]).collect(),
            variables,
        }
    }

    fn along(&self, trajectory: &Trajectory) -> Vec<f64> {
        let (time, last) = (&trajectory.time, trajectory.time.len() - 1);
        let affordable = (EFFORT / (self.table.infected.len() as f64).powi(3)) as usize;
        let stride = time.len().div_ceil(affordable.max(FEWEST));
        let mut numbers = vec![self.radius(trajectory, 0)];
        while numbers.len() <= last {
            let from = numbers.len() - 1;
            let (to, before) = (last.min(from + stride), numbers[from]);
            let after = self.radius(trajectory, to);
            let share =
                |sample: usize| (time[sample] - time[from]) / (time[to] - time[from]).max(f64::MIN_POSITIVE);
            numbers.extend((from + 1..to).map(|sample| before + share(sample) * (after - before)));
            numbers.push(after);
        }
        numbers
    }

    /// NaN if a slope is not finite, or if some of the infected never stop being so.
    fn radius(&self, trajectory: &Trajectory, sample: usize) -> f64 {
        let (problem, infected) = (self.problem, &self.table.infected);
        let slopes = &self.stages[self.timeline.stage_at(problem.sample_side(trajectory, sample))];
        let (mut registers, mut values) =
            (slopes.tape.registers(), vec![0.0; slopes.new.len() + slopes.all.len()]);
        problem.load_sample(trajectory, sample, &mut registers);
        infected.iter().for_each(|&state| registers[problem.running().states()][state] = 0.0);
        slopes.tape.evaluate(&mut registers, &mut values);

        // Only the rows of F that take new infections are not 0, so F·V⁻¹ has the spectrum of its
        // block on those. Each row below holds one of V, and then one of the identity's columns there.
        let entered: Vec<usize> =
            self.table.new.iter().map(|(state, _)| infected.partition_point(|other| other < state)).collect();
        let (size, block) = (infected.len(), entered.len());
        let mut rows = vec![vec![0.0; size + block]; size];
        let (new, all) = values.split_at(slopes.new.len());
        (0..size).for_each(|row| rows[row][row] = f64::from(problem.discrete));
        entered.iter().enumerate().for_each(|(column, &row)| rows[row][size + column] = 1.0);
        slopes.new.iter().zip(new).for_each(|(&(row, column), value)| rows[entered[row]][column] += value);
        slopes.all.iter().zip(all).for_each(|(&(row, column), value)| rows[row][column] -= value);
        eliminate(&mut rows);
        let mut matrix = vec![0.0; block * block];
        for (&(row, column), value) in slopes.new.iter().zip(new) {
            let sojourns = &rows[column][size..];
            matrix[row * block..][..block]
                .iter_mut()
                .zip(sojourns)
                .for_each(|(entry, time)| *entry += value * time);
        }
        if matrix.iter().all(|entry| entry.is_finite()) { spectral_radius(&matrix, block) } else { f64::NAN }
    }
}

/// Adds the derivatives of `rates` by the `infected` states to `outputs`, and gives their places.
/// A delay changes when people are infected, not how many, so it is left out.
fn jacobian(
    problem: &Problem,
    graph: &mut Graph,
    rates: impl Iterator<Item = Expr>,
    infected: &[usize],
    outputs: &mut Vec<Expr>,
) -> Vec<(usize, usize)> {
    let mut places = Vec::new();
    for (row, rate) in rates.enumerate() {
        let rate = graph.rebuild(rate, |graph, old, new| match graph.node(old) {
            Node::Symbol(symbol) => graph.symbol(problem.undelayed(symbol)),
            _ => new,
        });
        for (symbol, slope) in graph.gradient(rate) {
            if let Symbol::State(state) = symbol
                && let Ok(column) = infected.binary_search(&state)
            {
                places.push((row, column));
                outputs.push(slope);
            }
        }
    }
    places
}

/// Gauss-Jordan elimination, which turns the rows of [V | B] into those of [I | V⁻¹B].
/// V is an M-matrix, so it needs no exchange of rows. It is sparse, so most rows are skipped.
fn eliminate(rows: &mut [Vec<f64>]) {
    for column in 0..rows.len() {
        let mut pivot = std::mem::take(&mut rows[column]);
        let diagonal = pivot[column];
        // A state that nobody leaves, such as the dead, does no harm unless it infects.
        pivot.iter_mut().for_each(|entry| *entry /= diagonal);
        for row in rows.iter_mut().filter(|row| row.get(column).is_some_and(|&entry| entry != 0.0)) {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
        }
        rows[column] = pivot;
    }
}
