//! The controls that a policy sets at one instant.
//!
//! A PID rule is u = clip(r) with r = kp·e + z + kd·de/dt. Its integral term follows
//! dz/dt = ki·e + (u − r)/T with T = kp/ki, so that it does not wind up while u is at a bound.

use std::borrow::Cow;

use super::sharing::{Claim, share_out};
use crate::expr::{Expr, Graph, Symbol, Tape};
use crate::model::{Member, Policy, Problem, Rule, Segment};

/// The outputs of a law's tape for each control, in order.
const FEEDBACK: usize = 0;
const RATE: usize = 1;
const RATE_BY_CONTROL: usize = 2;
const MIN: usize = 3;
const MAX: usize = 4;
const OUTPUTS: usize = 5;

/// The most passes over rules whose derivative term depends on the controls themselves.
const LOOP_PASSES: usize = 50;

/// One stage's rules. The tape takes the running symbols, then the slope of each series. After the
/// controls' outputs come each pool's total, and the priority, weight and cap of its members.
struct Law {
    tape: Tape,
    registers: Vec<f64>,
    has_loop: bool,
    states_read: Vec<usize>,
}

pub struct Controller<'p> {
    problem: &'p Problem,
    policy: &'p Policy,
    laws: Vec<Law>,
    stage: usize,
    /// The place of each rule's integral term among those of the policy.
    memory_of: Vec<Option<usize>>,
    /// For each held control, the period and the value it keeps.
    held: Vec<Option<(i64, f64)>>,
    /// For each control in a pool, its part at the last instant.
    shares: Vec<f64>,
    /// The rates of the integral terms at the last instant.
    pub memory_rates: Vec<f64>,
    /// The anti-windup time of a rule without a proportional term.
    default_reset: f64,
}

impl<'p> Controller<'p> {
    pub fn new(problem: &'p Problem, policy: &'p Policy, horizon: f64) -> Self {
        let mut count = 0;
        let place = |rule: &Rule| {
            let integrates = matches!(rule, Rule::Pid { ki, .. } if *ki != 0.0);
            count += usize::from(integrates);
            integrates.then(|| count - 1)
        };
        let memory_of = policy.rules.iter().map(place).collect();
        let mut graph = Cow::Borrowed(&problem.graph);
        Self {
            problem,
            policy,
            laws: (0..problem.stages.len())
                .map(|stage| Law::new(problem, &mut graph, policy, stage))
                .collect(),
            stage: 0,
            memory_of,
            held: vec![None; policy.rules.len()],
            shares: vec![0.0; policy.rules.len()],
            memory_rates: vec![0.0; count],
            default_reset: 0.01 * horizon,
        }
    }

    pub fn name(&self) -> &str {
        &self.policy.name
    }

    /// The states that the present stage's rules depend on.
    pub fn states_read(&self) -> &[usize] {
        &self.laws[self.stage].states_read
    }

    /// Moves on to `segment`, where the held controls whose period has ended take new values.
    pub fn enter(&mut self, segment: Segment, slopes: &[f64], inputs: &mut [f64], memory: &[f64]) {
        self.stage = segment.stage;
        self.laws[self.stage].registers[inputs.len()..][..slopes.len()].copy_from_slice(slopes);
        let problem = self.problem;
        let within = if problem.discrete { segment.from + 1e-9 } else { segment.middle() };
        let period =
            |index: usize| problem.controls[index].hold.map(|hold| ((within - problem.start) / hold) as i64);
        for (index, held) in self.held.iter_mut().enumerate() {
            *held = held.filter(|&(kept, _)| Some(kept) == period(index));
        }
        self.steer(inputs, memory);
        for (index, held) in self.held.iter_mut().enumerate() {
            *held =
                held.or(period(index).map(|period| (period, inputs[problem.running().controls()][index])));
        }
    }

    /// Writes the controls into `inputs`, the running symbols.
    pub fn steer(&mut self, inputs: &mut [f64], memory: &[f64]) {
        let first = self.problem.running().controls().start;
        for _ in 0..LOOP_PASSES {
            let law = &mut self.laws[self.stage];
            law.registers[..inputs.len()].copy_from_slice(inputs);
            law.tape.run(&mut law.registers);
            self.share_pools();
            let mut settled = true;
            for index in 0..self.held.len() {
                let (before, after) =
                    (inputs[first + index], self.apply(index, inputs[first + index], memory));
                settled &= (after - before).abs() <= 1e-14 * after.abs();
                inputs[first + index] = after;
            }
            if settled || !self.laws[self.stage].has_loop {
                return;
            }
        }
    }

    /// A held member keeps its part, and one with no lower bound gets no less than 0.
    fn share_pools(&mut self) {
        let law = &self.laws[self.stage];
        let output = |position: usize| law.registers[law.tape.outputs()[position] as usize];
        let mut next = OUTPUTS * self.held.len();
        for pool in &self.policy.pools {
            let total = next;
            next += 1 + 3 * pool.members.len();
            if pool.members.iter().all(|member| self.held[member.control].is_some()) {
                continue;
            }
            let claim = |(position, &Member { control, .. }): (usize, &Member)| {
                let [priority, weight, up_to] = [1, 2, 3].map(|part| output(total + 3 * position + part));
                let [min, max] = [MIN, MAX].map(|bound| output(OUTPUTS * control + bound));
                let least = min.max(max.min(0.0));
                let most = if up_to.is_nan() { up_to } else { up_to.min(max).max(least) };
                let (least, most) = self.held[control].map_or((least, most), |(_, kept)| (kept, kept));
                Claim { priority, weight, least, most }
            };
            let claims: Vec<Claim> = pool.members.iter().enumerate().map(claim).collect();
            for (member, part) in pool.members.iter().zip(share_out(output(total), &claims)) {
                self.shares[member.control] = part;
            }
        }
    }

    /// The value of one control, given the tape's outputs at its `current` value.
    fn apply(&mut self, index: usize, current: f64, memory: &[f64]) -> f64 {
        let law = &self.laws[self.stage];
        let output = |which: usize| law.registers[law.tape.outputs()[OUTPUTS * index + which] as usize];
        let clip = |value: f64| if value.is_nan() { value } else { value.min(output(MAX)).max(output(MIN)) };
        let held = self.held[index].map(|(_, value)| value);
        let (kp, ki, kd) = match self.policy.rules[index] {
            Rule::Pid { kp, ki, kd, .. } => (kp, ki, kd),
            Rule::Feedback(_) => return clip(held.unwrap_or(output(FEEDBACK))),
            Rule::Share => return clip(held.unwrap_or(self.shares[index])),
            Rule::Optimum => return f64::NAN,
        };
        let (error, place) = (output(FEEDBACK), self.memory_of[index]);
        let raw = kp * error + place.map_or(0.0, |place| memory[place]) + kd * output(RATE);
        if let Some(place) = place {
            let reset = if kp == 0.0 { self.default_reset } else { (kp / ki).abs() };
            let reset = if self.problem.discrete { reset.max(1.0) } else { reset };
            self.memory_rates[place] = ki * error + (clip(raw) - raw) / reset;
        }
        // Newton's step on u = r(u), for when de/dt depends on u.
        let slope = 1.0 - kd * output(RATE_BY_CONTROL);
        let solved = if law.has_loop && slope > 0.0 { current + (raw - current) / slope } else { raw };
        clip(held.unwrap_or(solved))
    }
}

impl Law {
    fn new(problem: &Problem, graph: &mut Cow<'_, Graph>, policy: &Policy, stage: usize) -> Self {
        let (mut outputs, mut rates) = (Vec::new(), Vec::new());
        for (index, (rule, bounds)) in policy.rules.iter().zip(&problem.stages[stage].bounds).enumerate() {
            let feedback = match rule {
                Rule::Feedback(feedback) | Rule::Pid { error: feedback, .. } => feedback[stage],
                Rule::Share | Rule::Optimum => Expr::ZERO,
            };
            let (mut rate, mut rate_by_control) = (Expr::ZERO, Expr::ZERO);
            if matches!(rule, Rule::Pid { kd, .. } if *kd != 0.0) {
                rate = rate_of_change(problem, graph.to_mut(), stage, feedback);
                rate_by_control = graph.to_mut().derivative(rate, Symbol::Control(index));
                rates.push(rate);
            }
            outputs.extend([feedback, rate, rate_by_control, bounds.min, bounds.max]);
        }
        for pool in &policy.pools {
            let terms = |member: &Member| [member.priority[stage], member.weight[stage], member.up_to[stage]];
            outputs.push(pool.total[stage]);
            outputs.extend(pool.members.iter().flat_map(terms));
        }
        let mut inputs = problem.running_symbols();
        inputs.extend((0..problem.series.len()).map(Symbol::Auxiliary));
        let tape = Tape::compile(graph, &inputs, &outputs);
        let has_loop = graph.symbols(&rates).iter().any(|symbol| matches!(symbol, Symbol::Control(_)));
        let state = |symbol| if let Symbol::State(state) = symbol { Some(state) } else { None };
        let states_read = graph.symbols(&outputs).into_iter().filter_map(state).collect();
        Self { registers: tape.registers(), tape, has_loop, states_read }
    }
}

/// d`expr`/dt along the dynamics. In discrete time each state's rate is its change over the step.
fn rate_of_change(problem: &Problem, graph: &mut Graph, stage: usize, expr: Expr) -> Expr {
    let mut total = Expr::ZERO;
    for (symbol, partial) in graph.gradient(expr) {
        let rate = match symbol {
            Symbol::State(index) if problem.discrete => {
                let state = graph.symbol(symbol);
                graph.sub(problem.stages[stage].dynamics[index].expr, state)
            }
            Symbol::State(index) => problem.stages[stage].dynamics[index].expr,
            Symbol::Series(index) => graph.symbol(Symbol::Auxiliary(index)),
            Symbol::Time => Expr::ONE,
            _ => Expr::ZERO,
        };
        let term = graph.mul(partial, rate);
        total = graph.add(total, term);
    }
    total
}
