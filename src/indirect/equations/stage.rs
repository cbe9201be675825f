//! The conditions that hold inside a stage.

use super::document::Line;
use super::{Writer, with_prices};
use crate::expr::{Binary, Expr, Symbol};
use crate::indirect::formulation::Constant;
use crate::indirect::function::dense_gradient;
use crate::model::Bounds;

impl Writer<'_> {
    pub(super) fn write_stage(&mut self, stage: usize) {
        let (problem, notation) = (self.problem, self.notation);
        let heading = |topic: &str| match problem.stages.len() {
            1 => Line::Heading(topic.to_owned()),
            _ => Line::Heading(format!("{topic}, stage {}: {}", stage + 1, problem.stages[stage].name)),
        };
        let hamiltonian = self.hamiltonian(stage);
        self.lines.extend([
            heading("Hamiltonian"),
            Line::equation(self.names.hamiltonian(), hamiltonian),
            heading("Adjoint equations"),
        ]);
        let symbols = self.formulation.running(problem).symbols();
        let slopes = dense_gradient(self.graph(), hamiltonian, &symbols);
        for ((name, _), &slope) in self.costates.iter().zip(&slopes) {
            let rate = notation.pick(format!("{name}'"), format!("\\frac{{d{name}}}{{dt}}"));
            self.lines.push(match problem.discrete {
                true => Line::equation(format!("{name}(t)"), slope),
                false => Line::equation(rate, self.formulation.graph.neg(slope)),
            });
        }
        self.lines.push(heading("Optimality conditions"));
        let before = self.lines.len();
        for (&symbol, &slope) in symbols.iter().zip(&slopes) {
            match symbol {
                Symbol::Control(control) => {
                    self.write_control(control, slope, problem.stages[stage].bounds[control])
                }
                Symbol::Variable(index)
                    if !matches!(self.formulation.constants[index], Constant::Initial(_)) =>
                {
                    self.lines.push(Line::equation(self.names.slope_of_hamiltonian(symbol), slope))
                }
                _ => {}
            }
        }
        self.write_complementarity(&self.paths.clone(), stage);
        if self.lines.len() == before {
            self.lines.pop();
        }
    }

    fn hamiltonian(&mut self, stage: usize) -> Expr {
        let rates = self.formulation.rates(self.problem, stage);
        let (dynamics, integrands) = rates.split_at(self.costates.len());
        let costates = self.costates.iter().map(|(_, symbol)| symbol).zip(dynamics);
        let graph = &mut self.formulation.graph;
        let sum = self.integral_weights.iter().zip(integrands).chain(costates).fold(
            Expr::ZERO,
            |sum, (&weight, &rate)| {
                let term = graph.mul(weight, rate);
                graph.add(sum, term)
            },
        );
        with_prices(graph, self.problem, sum, &self.paths, stage)
    }

    /// Writes ∂H/∂u, which is `slope`, and the control that it calls for.
    fn write_control(&mut self, control: usize, slope: Expr, bounds: Bounds) {
        let (notation, symbol) = (self.notation, Symbol::Control(control));
        let name = self.names.of(symbol);
        if bounds.min == bounds.max {
            return self.lines.push(Line::equation(name, bounds.min));
        }
        let switching = self.names.slope_of_hamiltonian(symbol);
        self.lines.push(Line::equation(switching.clone(), slope));
        let curvature = self.graph().derivative(slope, symbol);
        let plain_name = &self.problem.controls[control].name;
        if self.problem.controls[control].hold.is_some() {
            self.note(&format!(
                "{plain_name} is held: below, the derivative of the Hamiltonian stands for its mean over the period."
            ));
        } else if curvature != Expr::ZERO && self.is_quadratic(curvature, symbol) {
            let optimum = self.clipped_vertex(symbol, slope, curvature, bounds);
            return self.lines.push(Line::equation(name, optimum));
        }
        let signs = if self.problem.sense.sign() > 0.0 { [">", "<"] } else { ["<", ">"] };
        for (bound, sign) in [bounds.min, bounds.max].into_iter().zip(signs) {
            if self.is_finite(bound) {
                self.lines.push(Line::remarked(
                    notation,
                    name.clone(),
                    bound,
                    "where",
                    &format!("{switching} {sign} 0"),
                ));
            }
        }
        let words = if curvature == Expr::ZERO { "on a singular arc of" } else { "between the bounds of" };
        self.lines.push(Line::remarked(notation, switching, Expr::ZERO, words, &name));
    }

    /// Whether H is a parabola in the control that opens the right way, as far as can be told.
    fn is_quadratic(&self, curvature: Expr, control: Symbol) -> bool {
        let graph = &self.formulation.graph;
        let value = graph.evaluate(curvature, |symbol| match symbol {
            Symbol::Parameter(index) => self.problem.parameters[index],
            _ => f64::NAN,
        });
        !graph.symbols(&[curvature]).contains(&control) && self.problem.sense.sign() * value > 0.0
    }

    fn is_finite(&self, bound: Expr) -> bool {
        self.formulation.graph.as_constant(bound).is_none_or(f64::is_finite)
    }

    /// The root of a `slope` that is linear in the control, clipped to the bounds.
    fn clipped_vertex(&mut self, control: Symbol, slope: Expr, curvature: Expr, bounds: Bounds) -> Expr {
        let at_zero = self.graph().substitute(slope, |symbol| (symbol == control).then_some(Expr::ZERO));
        let ratio = self.graph().div(at_zero, curvature);
        let mut vertex = self.graph().neg(ratio);
        for (operation, bound) in [(Binary::Max, bounds.min), (Binary::Min, bounds.max)] {
            if self.is_finite(bound) {
                vertex = self.graph().binary(operation, bound, vertex);
            }
        }
        vertex
    }
}
