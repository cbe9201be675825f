//! Pontryagin's conditions of a problem, written out for a reader.
//!
//! They are in the user's signs: the Hamiltonian is minimised or maximised as the objective is.

mod boundary;
mod document;
mod names;
mod notation;
mod printer;
mod stage;

use super::formulation::{Formulation, Measure, Origin, Row};
use crate::expr::{Expr, Graph, Symbol};
use crate::model::{Problem, Relation};
use document::Line;
use names::Names;
use notation::Notation;

/// The Hamiltonian, the adjoint equations and the optimality conditions, as text or as LaTeX
/// for `amsmath`. Parameters keep their names if the problem was built with symbolic ones.
pub fn equations(problem: &Problem, latex: bool) -> String {
    if let Err(reason) = super::require_ordinary(problem) {
        return format!("{}These equations do not apply: {reason}.\n", if latex { "% " } else { "" });
    }
    let mut writer = Writer::new(problem, if latex { Notation::Latex } else { Notation::Text });
    writer.write_objective();
    (0..problem.stages.len()).for_each(|stage| writer.write_stage(stage));
    writer.write_boundary_conditions();
    writer.write_constants();
    document::render(&writer.formulation.graph, &writer.names, &writer.lines)
}

/// A row with the symbol of its multiplier.
#[derive(Clone)]
struct Priced {
    row: Row,
    multiplier: Expr,
    name: String,
}

struct Writer<'p> {
    problem: &'p Problem,
    formulation: Formulation,
    names: Names<'p>,
    notation: Notation,
    lines: Vec<Line>,
    /// Each costate's name, and its symbol in the Hamiltonian.
    costates: Vec<(String, Expr)>,
    paths: Vec<Priced>,
    conditions: Vec<Priced>,
    /// The objective with the conditions priced in.
    lagrangian: Expr,
    /// The weight of each integrand in the Hamiltonian.
    integral_weights: Vec<Expr>,
    /// The times that have been named, besides the start and the end.
    times: Vec<Expr>,
}

impl<'p> Writer<'p> {
    fn new(problem: &'p Problem, notation: Notation) -> Self {
        let mut formulation = Formulation::new(problem);
        let mut names = Names::new(problem, &formulation, notation);
        let graph = &mut formulation.graph;
        let costate = |state: &crate::model::State| {
            let name = names.coin("lambda", &state.name);
            let symbol =
                names.symbol(graph, format!("{name}{}", if problem.discrete { "(t+1)" } else { "" }));
            (name, symbol)
        };
        let costates = problem.states.iter().map(costate).collect();
        let mut priced = |rows: &[Row], stem: &str| -> Vec<Priced> {
            let rows = rows.iter().filter(|row| !matches!(row.origin, Origin::StateBound(_)));
            let price = |row: &Row| {
                let name = names.coin(stem, &row.name(problem));
                Priced { row: row.clone(), multiplier: names.symbol(graph, name.clone()), name }
            };
            rows.map(price).collect()
        };
        let (paths, conditions) = (priced(&formulation.paths, "mu"), priced(&formulation.conditions, "nu"));
        let sign = graph.constant(problem.sense.sign());
        let objective = graph.mul(sign, formulation.objective);
        let lagrangian = with_prices(graph, problem, objective, &conditions, 0);
        let (lines, integral_weights, times) = Default::default();
        Self {
            problem,
            formulation,
            names,
            notation,
            lines,
            costates,
            paths,
            conditions,
            lagrangian,
            integral_weights,
            times,
        }
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.formulation.graph
    }

    fn note(&mut self, words: &str) {
        self.lines.push(Line::Note(words.to_owned()));
    }

    fn end(&self) -> Expr {
        self.problem.stages[self.problem.stages.len() - 1].end
    }

    /// What `time` is called: `start`, `end` or a number. A new one gets its definition written.
    fn when(&mut self, time: Expr) -> String {
        if time == self.end() {
            return "end".to_owned();
        }
        if self.formulation.graph.as_constant(time) == Some(self.problem.start) {
            return "start".to_owned();
        }
        let known = self.times.iter().position(|&known| known == time);
        let when = (known.unwrap_or(self.times.len()) + 1).to_string();
        if known.is_none() {
            self.times.push(time);
            self.lines.push(Line::equation(self.names.time(&when), time));
        }
        when
    }

    fn write_objective(&mut self) {
        self.lines.push(Line::Heading("Problem".to_owned()));
        let (sign, start) = (self.problem.sense.sign(), self.problem.start);
        let (sign, start, objective) =
            (self.graph().constant(sign), self.graph().constant(start), self.formulation.objective);
        let objective = self.graph().mul(sign, objective);
        let (verb, name) = (self.problem.sense, self.names.capital("J", "objective"));
        let left = self.notation.pick(format!("{verb} {name}"), format!("\\text{{{verb} }} {name}"));
        self.lines.push(Line::equation(left, objective));
        self.lines.extend([
            Line::equation(self.names.time("start"), start),
            Line::equation(self.names.time("end"), self.end()),
        ]);
        for stage in &self.problem.stages {
            self.when(stage.end);
        }
        for integral in self.formulation.integrals.clone() {
            self.write_integral(&integral);
        }
        for reading in self
            .formulation
            .readings
            .clone()
            .iter()
            .filter(|reading| reading.functional < self.problem.functionals.len())
        {
            let (when, argument) = (self.when(reading.to), self.reading_argument(reading));
            let name = self.names.of(Symbol::Functional(reading.functional));
            self.lines.push(Line::remarked(self.notation, name, argument, "at", &self.names.time(&when)));
        }
        if self.paths.iter().any(|path| matches!(path.row.origin, Origin::Peak(_))) {
            self.note("A peak is written as a constant, which a path constraint keeps its argument below.");
        }
        if self.formulation.paths.len() > self.paths.len() {
            self.note("The states are taken to stay clear of their bounds.");
        }
    }

    /// Defines an integral, and its weight in the Hamiltonian.
    fn write_integral(&mut self, integral: &Measure) {
        let (notation, symbol) = (self.notation, Symbol::Functional(integral.functional));
        let limits = [self.when(integral.from), self.when(integral.to)];
        let [from, to] = limits.each_ref().map(|when| self.names.time(when));
        let (before, after) = match (notation, self.problem.discrete) {
            (Notation::Text, _) => ("integral(".to_owned(), format!(", {from}, {to})")),
            (Notation::Latex, false) => {
                (format!("\\int_{{{from}}}^{{{to}}} \\left("), "\\right) dt".to_owned())
            }
            (Notation::Latex, true) => {
                (format!("\\sum_{{t = {from}}}^{{{to} - 1}} \\left("), "\\right)".to_owned())
            }
        };
        let number = (integral.functional + 1).to_string();
        let mut right = integral.argument[0];
        if integral.argument.iter().any(|&argument| argument != right) {
            let name = self.names.coin("L", &number);
            for (stage, &argument) in self.problem.stages.iter().zip(&integral.argument) {
                self.lines.push(Line::remarked(
                    notation,
                    name.clone(),
                    argument,
                    &format!("in the stage {}", stage.name),
                    "",
                ));
            }
            right = self.names.symbol(&mut self.formulation.graph, name);
        }
        self.lines.push(Line::Equation { left: self.names.of(symbol), before, right, after });
        let mut weight = self.formulation.graph.derivative(self.lagrangian, symbol);
        if limits != ["start", "end"] {
            let name = self.names.coin("chi", &number);
            let span = notation.pick(format!("{from} <= t < {to}"), format!("{from} \\le t < {to}"));
            self.lines.push(Line::remarked(notation, name.clone(), Expr::ONE, "but 0 outside", &span));
            let indicator = self.names.symbol(&mut self.formulation.graph, name);
            weight = self.graph().mul(weight, indicator);
        }
        self.integral_weights.push(weight);
    }

    /// A reading's argument in the stage that it falls in, at the guesses of the variables.
    fn reading_argument(&self, reading: &Measure) -> Expr {
        let value = |expr| {
            self.formulation.graph.evaluate(expr, |symbol| match symbol {
                Symbol::Parameter(index) => self.problem.parameters[index],
                Symbol::Variable(index) => self.problem.variables[index].guess,
                _ => f64::NAN,
            })
        };
        let stage = self.problem.stages.iter().position(|stage| value(stage.end) > value(reading.to));
        reading.argument[stage.unwrap_or(self.problem.stages.len() - 1)]
    }

    /// Writes that each multiplier is 0 wherever its row has slack.
    fn write_complementarity(&mut self, rows: &[Priced], stage: usize) {
        for Priced { row, multiplier, name } in
            rows.iter().filter(|priced| priced.row.excess[stage] != Expr::ZERO)
        {
            let line = if row.relation == Relation::Equal {
                Line::remarked(self.notation, "0".to_owned(), row.excess[stage], "which determines", name)
            } else {
                let product = self.graph().mul(row.excess[stage], *multiplier);
                let sign = format!("{name} {} 0", self.notation.pick(">=", "\\ge"));
                Line::remarked(self.notation, "0".to_owned(), product, "with", &sign)
            };
            self.lines.push(line);
        }
    }
}

/// `expr` with each row's multiplier times its excess counted against the objective.
fn with_prices(graph: &mut Graph, problem: &Problem, expr: Expr, rows: &[Priced], stage: usize) -> Expr {
    rows.iter().fold(expr, |sum, priced| {
        let term = graph.mul(priced.multiplier, priced.row.excess[stage]);
        if problem.sense.sign() > 0.0 { graph.add(sum, term) } else { graph.sub(sum, term) }
    })
}
