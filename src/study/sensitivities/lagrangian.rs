//! The Lagrangian on given samples, by the trapezoid rule and with the objective's own sign:
//!
//! objective + Σ price·(right − left) + ∫ μ·(right − left) dt + ∫ λ·(f − dx/dt) dt + λ·(x₀ − x(0)).

use rustc_hash::FxHashMap;

use super::Envelope;
use super::samples::Samples;
use crate::expr::{Expr, Tape};
use crate::model::{Comparison, Functional, FunctionalKind, Problem, Scope, State, fill};
use crate::solution::largest;

/// Samples within this share of a peak carry its price.
const PLATEAU: f64 = 1e-4;

pub fn evaluate(envelope: &Envelope<'_>, problem: &Problem, samples: &Samples) -> f64 {
    let sum = Sum { envelope, problem, samples };
    let arguments = columns(problem, samples, |stage| {
        problem.functionals.iter().map(|each| each.argument[stage]).collect()
    });
    let functionals: Vec<f64> = (problem.functionals.iter().zip(keys(problem)).zip(&arguments))
        .map(|((functional, key), values)| sum.functional(functional, envelope.plateaus.get(&key), values))
        .collect();
    let terminal = |expr| problem.terminal_value(expr, &samples.trajectory.variables, &functionals);
    let mut total = terminal(problem.objective.expr) + sum.dynamics() + sum.jumps() + sum.initial_values();
    for constraint in &problem.constraints {
        let (price, multipliers) =
            (envelope.solution.constraints.get(&constraint.name), &envelope.solution.multipliers);
        total += match (&constraint.scope, price, multipliers.get(&constraint.name)) {
            (Scope::Once(sides), Some(price), _) => weighed(
                price.shadow_price,
                nearest(sides.iter().map(|side| terminal(side.right) - terminal(side.left))),
            ),
            (Scope::Path(stages), _, Some(multipliers)) => sum.path(stages, multipliers),
            _ => 0.0,
        };
    }
    total
}

/// For each peak, the share of its price at each of the solution's samples. Where the peak lasts
/// for a while, the shares are taken to be even in time.
pub fn plateaus(problem: &Problem, samples: &Samples) -> FxHashMap<(String, usize), Vec<f64>> {
    let peaks =
        problem.functionals.iter().zip(keys(problem)).filter(|(each, _)| each.kind == FunctionalKind::Peak);
    let shares = |functional: &Functional| {
        let values = columns(problem, samples, |stage| vec![functional.argument[stage]]).remove(0);
        let peak = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let (time, mut shares) = (&samples.trajectory.time, vec![0.0; 1 + samples.sources[values.len() - 1]]);
        for sample in (0..values.len()).filter(|&sample| values[sample] >= peak - PLATEAU * peak.abs()) {
            shares[samples.sources[sample]] += time[sample | 1] - time[sample & !1];
        }
        shares
    };
    peaks.map(|(functional, key)| (key, shares(functional))).collect()
}

/// Names for the functionals that hold when a change adds or removes others.
fn keys(problem: &Problem) -> impl Iterator<Item = (String, usize)> + '_ {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    problem.functionals.iter().map(move |functional| {
        let count = counts.entry(&functional.origin).or_default();
        *count += 1;
        (functional.origin.clone(), *count)
    })
}

/// The running expressions that `exprs` gives for a stage, each at all the samples. Where a stage
/// has fewer than another, the rest are NaN.
fn columns(problem: &Problem, samples: &Samples, exprs: impl Fn(usize) -> Vec<Expr>) -> Vec<Vec<f64>> {
    let (symbols, count) = (problem.running().symbols(), samples.sources.len());
    let tapes: Vec<Tape> = (0..problem.stages.len())
        .map(|stage| Tape::compile(&problem.graph, &symbols, &exprs(stage)))
        .collect();
    let mut columns =
        vec![vec![f64::NAN; count]; tapes.iter().map(|tape| tape.outputs().len()).max().unwrap_or(0)];
    let mut all_registers: Vec<Vec<f64>> = tapes.iter().map(Tape::registers).collect();
    for sample in 0..count {
        let stage = samples.stages[sample / 2];
        let (tape, registers) = (&tapes[stage], &mut all_registers[stage]);
        problem.load_sample(&samples.trajectory, sample, registers);
        tape.run(registers);
        columns
            .iter_mut()
            .zip(tape.outputs())
            .for_each(|(column, &output)| column[sample] = registers[output as usize]);
    }
    columns
}

struct Sum<'a> {
    envelope: &'a Envelope<'a>,
    problem: &'a Problem,
    samples: &'a Samples,
}

impl Sum<'_> {
    /// The weight of a sample in an integral. In discrete time a step has the value at its start.
    fn weight(&self, sample: usize) -> f64 {
        let time = &self.samples.trajectory.time;
        if self.problem.discrete {
            f64::from(sample.is_multiple_of(2))
        } else {
            0.5 * (time[sample | 1] - time[sample & !1])
        }
    }

    fn all(&self) -> std::ops::Range<usize> {
        0..self.samples.sources.len()
    }

    /// A costate is undefined only where its state stays at 0.
    fn costate(&self, state: usize, sample: usize) -> f64 {
        Some(self.envelope.solution.costates[state][self.samples.sources[sample]])
            .filter(|value| !value.is_nan())
            .unwrap_or(0.0)
    }

    fn functional(&self, functional: &Functional, plateau: Option<&Vec<f64>>, values: &[f64]) -> f64 {
        let at = |expr| self.problem.terminal_value(expr, &self.samples.trajectory.variables, &[]);
        let within = |sample: usize| self.samples.within(sample / 2, self.problem.discrete);
        match (functional.kind, plateau) {
            (FunctionalKind::Integral { from, to }, _) => {
                let (from, to) = (at(from), at(to));
                let gate = |sample| f64::from(from <= within(sample)) - f64::from(to <= within(sample));
                self.all().map(|sample| weighed(gate(sample) * self.weight(sample), values[sample])).sum()
            }
            (FunctionalKind::At(time), _) => {
                let due = at(time);
                values
                    [self.all().step_by(2).find(|&sample| within(sample) >= due).unwrap_or(values.len() - 1)]
            }
            (FunctionalKind::Peak, Some(shares)) => {
                let counts = |&sample: &usize| !self.samples.is_new[sample / 2] && values[sample].is_finite();
                let share = |sample: usize| shares[self.samples.sources[sample]];
                let total: f64 = self.all().filter(counts).map(share).sum();
                self.all().filter(counts).map(|sample| share(sample) / total * values[sample]).sum()
            }
            (FunctionalKind::Peak, None) => values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    fn dynamics(&self) -> f64 {
        let (problem, samples) = (self.problem, self.samples);
        let rates = columns(problem, samples, |stage| {
            problem.stages[stage].dynamics.iter().map(|rate| rate.expr).collect()
        });
        let of_piece = |state: usize, from: usize| {
            let (values, rates, to) = (&samples.trajectory.states[state], &rates[state], from + 1);
            let (first, second) = (self.costate(state, from), self.costate(state, to));
            if problem.discrete {
                return weighed(second, rates[from] - values[to]);
            }
            let gained = weighed(first, rates[from]) + weighed(second, rates[to]);
            self.weight(from) * gained - first.midpoint(second) * (values[to] - values[from])
        };
        (0..rates.len())
            .map(|state| self.all().step_by(2).map(|from| of_piece(state, from)).sum::<f64>())
            .sum()
    }

    /// λ·(the value that a jump gives − the value after it).
    fn jumps(&self) -> f64 {
        let (problem, Samples { trajectory, stages, .. }) = (self.problem, self.samples);
        let (running, mut total) = (problem.running(), 0.0);
        for piece in
            (1..stages.len()).filter(|&piece| problem.has_jumps(stages[piece - 1] + 1..stages[piece] + 1))
        {
            let mut inputs = vec![0.0; running.width()];
            problem.load_sample(trajectory, 2 * piece, &mut inputs);
            fill(&mut inputs, running.states(), trajectory.states.iter().map(|state| state[2 * piece - 1]));
            for stage in &problem.stages[stages[piece - 1] + 1..=stages[piece]] {
                let before = inputs.clone();
                let value = |symbol| running.position(symbol).map_or(f64::NAN, |place| before[place]);
                stage
                    .jumps
                    .iter()
                    .for_each(|jump| inputs[jump.state] = problem.graph.evaluate(jump.value.expr, value));
            }
            let gap = |state: usize| {
                self.costate(state, 2 * piece) * (inputs[state] - trajectory.states[state][2 * piece])
            };
            total += running.states().map(gap).sum::<f64>();
        }
        total
    }

    /// Undefined where a state that is absent gets a value, since the objective may then jump.
    fn initial_values(&self) -> f64 {
        let Envelope { solution, .. } = self.envelope;
        let term = |(index, state): (usize, &State)| {
            let initial =
                self.problem.terminal_value(state.initial?, &self.samples.trajectory.variables, &[]);
            Some(weighed(initial - solution.states[index][0], solution.costates[index][0]))
        };
        self.problem.states.iter().enumerate().filter_map(term).sum()
    }

    fn path(&self, stages: &[Vec<Comparison>], multipliers: &[f64]) -> f64 {
        if largest(multipliers) == 0.0 {
            return 0.0;
        }
        let sides = columns(self.problem, self.samples, |stage| {
            stages[stage].iter().flat_map(|side| [side.left, side.right]).collect()
        });
        let term = |sample: usize| {
            let is_closing = self.problem.discrete && sample + 1 == self.samples.sources.len();
            let weight = if is_closing { 1.0 } else { self.weight(sample) };
            let slack = nearest(sides.chunks(2).map(|side| side[1][sample] - side[0][sample]));
            weighed(weight * slack, multipliers[self.samples.sources[sample]])
        };
        self.all().filter(|&sample| !self.samples.is_new[sample / 2]).map(term).sum()
    }
}

/// The slack of the side of a chain that binds; 0 if it has none.
fn nearest(slacks: impl Iterator<Item = f64>) -> f64 {
    slacks.filter(|slack| slack.is_finite()).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

/// A product in which a weight of 0 hides an undefined value.
fn weighed(weight: f64, value: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * value }
}
