//! The conditions that hold once: at the ends, at jumps, and for each constant to choose.

use std::collections::BTreeMap;

use super::Writer;
use super::document::Line;
use crate::expr::{Expr, Graph, Symbol};
use crate::indirect::formulation::Constant;
use crate::indirect::function::dense_gradient;

impl Writer<'_> {
    pub(super) fn write_boundary_conditions(&mut self) {
        self.lines.push(Line::Heading("Transversality conditions".to_owned()));
        let states: Vec<Symbol> = (0..self.costates.len()).map(Symbol::State).collect();
        for time in self.boundary_times() {
            let (when, priced) = (self.when(time), self.priced_readings(time));
            let is_reset = self.write_jumps(time, &when);
            for (index, jump) in dense_gradient(self.graph(), priced, &states).into_iter().enumerate() {
                let name = &self.costates[index].0;
                if when == "end" {
                    self.lines.push(Line::equation(self.names.at(name, &when), jump));
                } else if is_reset[index] {
                    self.lines.push(Line::equation(self.names.around(name, &when)[0].clone(), jump));
                } else if when != "start" && jump != Expr::ZERO {
                    let [before, after] = self.names.around(name, &when);
                    self.lines.push(Line::equation(format!("{before} - {after}"), jump));
                }
            }
        }
        if self.problem.stages.len() > 1 {
            self.note(match self.problem.has_jumps(0..self.problem.stages.len()) {
                true => "At a jump, the right sides take the states from before it. Otherwise the costates are continuous.",
                false => "The costates are continuous from one stage to the next.",
            });
        }
        if !self.conditions.is_empty() {
            self.lines.push(Line::Heading("Multipliers of the constraints that hold once".to_owned()));
            self.write_complementarity(&self.conditions.clone(), 0);
        }
    }

    /// The end, the other times that have a name, and the start.
    fn boundary_times(&mut self) -> Vec<Expr> {
        let start = self.formulation.graph.constant(self.problem.start);
        [self.end()].into_iter().chain(self.times.iter().copied()).chain([start]).collect()
    }

    /// Each state that is reset at `time`, and its new value from the states before all the jumps then.
    fn resets(&mut self, time: Expr) -> BTreeMap<usize, Expr> {
        let mut resets = BTreeMap::new();
        for pair in self.problem.stages.windows(2).filter(|pair| pair[0].end == time) {
            let earlier = resets.clone();
            for jump in &pair[1].jumps {
                resets.insert(jump.state, after(self.graph(), jump.value.expr, &earlier));
            }
        }
        resets
    }

    /// Writes the jumps at `time`, and tells for each state whether it has one.
    fn write_jumps(&mut self, time: Expr, when: &str) -> Vec<bool> {
        let mut is_reset = vec![false; self.costates.len()];
        for (state, value) in self.resets(time) {
            let [_, after] = self.names.around(&self.names.of(Symbol::State(state)), when);
            self.lines.push(Line::equation(after, value));
            is_reset[state] = true;
        }
        is_reset
    }

    /// The readings taken at `time`, each times its weight in the Lagrangian, and the states that
    /// are reset then, each times its costate.
    fn priced_readings(&mut self, time: Expr) -> Expr {
        let mut sum = Expr::ZERO;
        for reading in self.formulation.readings.clone().iter().filter(|reading| reading.to == time) {
            let (argument, graph) = (self.reading_argument(reading), &mut self.formulation.graph);
            let weight = graph.derivative(self.lagrangian, Symbol::Functional(reading.functional));
            let term = graph.mul(weight, argument);
            sum = graph.add(sum, term);
        }
        let (resets, when) = (self.resets(time), self.when(time));
        let graph = &mut self.formulation.graph;
        sum = after(graph, sum, &resets);
        for (state, value) in resets {
            let [_, costate] = self.names.around(&self.costates[state].0, &when);
            let costate = self.names.symbol(graph, costate);
            let worth = graph.mul(costate, value);
            sum = graph.add(sum, worth);
        }
        sum
    }

    /// For each constant p, that the whole derivative of the Lagrangian by p is 0.
    pub(super) fn write_constants(&mut self) {
        if !self.formulation.constants.is_empty() {
            self.lines.push(Line::Heading(
                "Conditions on the constants, each where it is between its bounds".to_owned(),
            ));
        }
        for (index, constant) in self.formulation.constants.clone().into_iter().enumerate() {
            let symbol = Symbol::Variable(index);
            let mut terms = vec![self.formulation.graph.derivative(self.lagrangian, symbol)];
            if !matches!(constant, Constant::Initial(_)) {
                let slope = self.names.slope_of_hamiltonian(symbol);
                let latex = if self.problem.discrete {
                    format!("\\sum_t {slope}")
                } else {
                    format!("\\int {slope}\\, dt")
                };
                terms.push(self.names.symbol(
                    &mut self.formulation.graph,
                    self.notation.pick(format!("integral({slope})"), latex),
                ));
            }
            terms.extend(self.through_initial_states(symbol));
            for time in self.boundary_times() {
                terms.extend(self.through_time(symbol, time));
            }
            let total = terms.into_iter().fold(Expr::ZERO, |sum, term| self.formulation.graph.add(sum, term));
            self.lines.push(Line::remarked(
                self.notation,
                "0".to_owned(),
                total,
                "for",
                &self.names.of(symbol),
            ));
        }
    }

    /// What a constant does by moving the initial states.
    fn through_initial_states(&mut self, constant: Symbol) -> Vec<Expr> {
        let start = self.formulation.graph.constant(self.problem.start);
        let priced = self.priced_readings(start);
        let graph = &mut self.formulation.graph;
        let term = |(index, &initial): (usize, &Expr)| {
            let costate = self.names.symbol(graph, self.names.at(&self.costates[index].0, "start"));
            let (direct, slope) =
                (graph.derivative(priced, Symbol::State(index)), graph.derivative(initial, constant));
            let worth = graph.add(costate, direct);
            graph.mul(slope, worth)
        };
        self.formulation.initial.iter().enumerate().map(term).collect()
    }

    /// What a constant does inside the readings at `time`, and by moving `time`.
    fn through_time(&mut self, constant: Symbol, time: Expr) -> [Expr; 2] {
        let (when, priced) = (self.when(time), self.priced_readings(time));
        let graph = &mut self.formulation.graph;
        let jump = if when == "end" {
            self.names.symbol(graph, self.names.at(&self.names.hamiltonian(), &when))
        } else {
            let [before, after] = self
                .names
                .around(&self.names.hamiltonian(), &when)
                .map(|name| self.names.symbol(graph, name));
            graph.sub(before, after)
        };
        let (drift, shift) = (graph.derivative(priced, Symbol::Time), graph.derivative(time, constant));
        let worth = graph.add(jump, drift);
        [graph.derivative(priced, constant), graph.mul(shift, worth)]
    }
}

/// `expr` just after `resets`, in the states before them.
fn after(graph: &mut Graph, expr: Expr, resets: &BTreeMap<usize, Expr>) -> Expr {
    graph.substitute(
        expr,
        |symbol| if let Symbol::State(state) = symbol { resets.get(&state).copied() } else { None },
    )
}
