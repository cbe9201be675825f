//! A problem in the form that Pontryagin's conditions are stated for: minimise Φ(F, p) over the
//! controls and the constants p, subject to conditions c(F, p) ≤ 0 and paths g(x, u, p, t) ≤ 0,
//! where F are integrals and readings of the trajectory. Either kind of row may be an equality.

use crate::expr::{Expr, Graph, Symbol};
use crate::model::{Comparison, FunctionalKind, Problem, Relation, Running, Scope};

/// A constant to choose. `Symbol::Variable` indexes these, and the problem's own come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    Variable(usize),
    /// The free initial value of a state.
    Initial(usize),
    /// A ceiling that stands in for a `peak` functional.
    Peak(usize),
}

/// What a row comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Constraint(usize),
    StateBound(usize),
    FinalValue(usize),
    Peak(usize),
}

/// One side of a constraint.
#[derive(Clone, Debug)]
pub struct Row {
    pub origin: Origin,
    pub relation: Relation,
    /// `left − right`, reversed for `>=`. A path has one a stage, which is 0 where it is off.
    pub excess: Vec<Expr>,
}

impl Row {
    /// The factor on `left − right` in the excess.
    pub fn sign(&self) -> f64 {
        if self.relation == Relation::AtLeast { -1.0 } else { 1.0 }
    }

    pub fn name(&self, problem: &Problem) -> String {
        let side = if self.relation == Relation::AtLeast { "min" } else { "max" };
        match self.origin {
            Origin::Constraint(index) => problem.constraints[index].name.clone(),
            Origin::StateBound(index) => format!("{}.{side}", problem.states[index].name),
            Origin::FinalValue(index) => format!("{}.final", problem.states[index].name),
            Origin::Peak(_) => "peak".to_owned(),
        }
    }
}

/// A functional that the objective or a condition uses.
#[derive(Clone, Debug)]
pub struct Measure {
    /// Its `Symbol::Functional`. The readings of final values come after the problem's own.
    pub functional: usize,
    /// The limits of an integral; both are the time of a reading.
    pub from: Expr,
    pub to: Expr,
    /// For each stage.
    pub argument: Vec<Expr>,
}

pub struct Formulation {
    pub graph: Graph,
    pub constants: Vec<Constant>,
    /// For each state, an expression of the constants.
    pub initial: Vec<Expr>,
    /// To be minimised.
    pub objective: Expr,
    pub conditions: Vec<Row>,
    pub paths: Vec<Row>,
    pub integrals: Vec<Measure>,
    pub readings: Vec<Measure>,
}

impl Formulation {
    pub fn new(problem: &Problem) -> Self {
        let mut graph = problem.graph.clone();
        let sign = graph.constant(problem.sense.sign());
        let mut this = Self {
            objective: graph.mul(sign, problem.objective.expr),
            graph,
            constants: (0..problem.variables.len()).map(Constant::Variable).collect(),
            initial: Vec::new(),
            conditions: Vec::new(),
            paths: Vec::new(),
            integrals: Vec::new(),
            readings: Vec::new(),
        };
        this.add_constraints(problem);
        this.add_functionals(problem);
        this.add_states(problem);
        this
    }

    /// The layout of the running symbols, in which the constants stand for the variables.
    pub fn running(&self, problem: &Problem) -> Running {
        problem.running().with_variables(self.constants.len())
    }

    /// The symbols of the objective and the conditions: integrals, readings, constants.
    pub fn terminal_symbols(&self) -> Vec<Symbol> {
        let measures = self.integrals.iter().chain(&self.readings);
        let functionals = measures.map(|measure| Symbol::Functional(measure.functional));
        functionals.chain((0..self.constants.len()).map(Symbol::Variable)).collect()
    }

    /// The objective, then the conditions.
    pub fn terminal_outputs(&self) -> Vec<Expr> {
        std::iter::once(self.objective).chain(self.conditions.iter().map(|row| row.excess[0])).collect()
    }

    /// What the Hamiltonian of a stage weighs: the dynamics, then the integrands.
    pub fn rates(&self, problem: &Problem, stage: usize) -> Vec<Expr> {
        let dynamics = problem.stages[stage].dynamics.iter().map(|formula| formula.expr);
        dynamics.chain(self.integrals.iter().map(|integral| integral.argument[stage])).collect()
    }

    pub fn uses_control(&self, expr: Expr) -> bool {
        self.graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Control(_)))
    }

    fn excess(&mut self, side: Comparison) -> Expr {
        match side.relation {
            Relation::AtLeast => self.graph.sub(side.right, side.left),
            Relation::AtMost | Relation::Equal => self.graph.sub(side.left, side.right),
        }
    }

    fn add_constant(&mut self, constant: Constant) -> Expr {
        self.constants.push(constant);
        self.graph.symbol(Symbol::Variable(self.constants.len() - 1))
    }

    fn add_condition(&mut self, origin: Origin, side: Comparison) {
        let excess = vec![self.excess(side)];
        self.conditions.push(Row { origin, relation: side.relation, excess });
    }

    /// Adds a path with these sides in each stage. Sides of one relation share a row.
    fn add_path(&mut self, origin: Origin, stages: &[Vec<Comparison>]) {
        let first = self.paths.len();
        for (stage, sides) in stages.iter().enumerate() {
            for &side in sides {
                let fits = |row: &Row| row.relation == side.relation && row.excess[stage] == Expr::ZERO;
                let place =
                    self.paths[first..].iter().position(fits).map_or(self.paths.len(), |row| first + row);
                if place == self.paths.len() {
                    self.paths.push(Row {
                        origin,
                        relation: side.relation,
                        excess: vec![Expr::ZERO; stages.len()],
                    });
                }
                self.paths[place].excess[stage] = self.excess(side);
            }
        }
    }

    fn add_constraints(&mut self, problem: &Problem) {
        for (index, constraint) in problem.constraints.iter().enumerate() {
            match &constraint.scope {
                Scope::Once(sides) => {
                    sides.iter().for_each(|&side| self.add_condition(Origin::Constraint(index), side))
                }
                Scope::Path(stages) => self.add_path(Origin::Constraint(index), stages),
            }
        }
    }

    fn add_functionals(&mut self, problem: &Problem) {
        for symbol in self.graph.symbols(&self.terminal_outputs()) {
            let Symbol::Functional(functional) = symbol else { continue };
            let argument = problem.functionals[functional].argument.clone();
            match problem.functionals[functional].kind {
                FunctionalKind::Integral { from, to } => {
                    self.integrals.push(Measure { functional, from, to, argument })
                }
                FunctionalKind::At(time) => {
                    self.readings.push(Measure { functional, from: time, to: time, argument })
                }
                FunctionalKind::Peak => self.add_ceiling(functional, &argument),
            }
        }
    }

    /// Replaces a peak by a constant that its argument must stay below.
    fn add_ceiling(&mut self, functional: usize, argument: &[Expr]) {
        let ceiling = self.add_constant(Constant::Peak(functional));
        let below = |&left: &Expr| match self.graph.as_constant(left) {
            Some(f64::NEG_INFINITY) => Vec::new(),
            _ => vec![Comparison { left, relation: Relation::AtMost, right: ceiling }],
        };
        let stages: Vec<Vec<Comparison>> = argument.iter().map(below).collect();
        self.add_path(Origin::Peak(functional), &stages);
        for expr in self.conditions.iter_mut().map(|row| &mut row.excess[0]).chain([&mut self.objective]) {
            *expr = self
                .graph
                .substitute(*expr, |symbol| (symbol == Symbol::Functional(functional)).then_some(ceiling));
        }
    }

    fn add_states(&mut self, problem: &Problem) {
        let stages = problem.stages.len();
        let end = problem.stages[stages - 1].end;
        for (index, state) in problem.states.iter().enumerate() {
            let initial = state.initial.unwrap_or_else(|| self.add_constant(Constant::Initial(index)));
            self.initial.push(initial);
            let left = self.graph.symbol(Symbol::State(index));
            for (relation, bound) in [(Relation::AtLeast, state.min), (Relation::AtMost, state.max)] {
                if bound.is_finite() {
                    let side = Comparison { left, relation, right: self.graph.constant(bound) };
                    self.add_path(Origin::StateBound(index), &vec![vec![side]; stages]);
                }
            }
            if let Some(right) = state.terminal {
                let functional = problem.functionals.len() + index;
                self.readings.push(Measure { functional, from: end, to: end, argument: vec![left; stages] });
                let left = self.graph.symbol(Symbol::Functional(functional));
                self.add_condition(
                    Origin::FinalValue(index),
                    Comparison { left, relation: Relation::Equal, right },
                );
            }
        }
    }
}
