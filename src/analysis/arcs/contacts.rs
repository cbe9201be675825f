//! Where a trajectory touches each limit that holds at all times.

use super::Place;
use crate::expr::{Expr, Symbol, Tape};
use crate::model::{Comparison, FunctionalKind, Problem, Scope};
use crate::solution::{Trajectory, largest};

/// A trajectory meets a limit when it comes within the first of these, relative to the limit's
/// size, and stays on it while within the second. Between two contacts the mesh lifts it a little.
const MEETING: f64 = 1e-6;
const STAYING: f64 = 5e-4;

pub struct Contact {
    pub name: String,
    /// The controls in the constraint; none if it is on the states alone.
    pub controls: Vec<usize>,
    pub touching: Vec<bool>,
}

pub struct Contacts<'p> {
    problem: &'p Problem,
    /// The states with a bound that can bind, and the bound.
    bounds: Vec<(usize, &'static str, f64)>,
    /// The functionals that are peaks to be kept low.
    peaks: Vec<usize>,
}

/// The functionals in the objective and the constraints.
pub fn used_functionals(problem: &Problem) -> Vec<usize> {
    let mut roots = vec![problem.objective.expr];
    for constraint in &problem.constraints {
        if let Scope::Once(sides) = &constraint.scope {
            roots.extend(sides.iter().flat_map(|side| [side.left, side.right]));
        }
    }
    let index = |symbol| if let Symbol::Functional(index) = symbol { Some(index) } else { None };
    problem.graph.symbols(&roots).into_iter().filter_map(index).collect()
}

/// Which samples are on a limit, from their relative distances to it.
fn touching(gaps: Vec<f64>) -> Vec<bool> {
    let of_stretch = |stretch: &[f64]| {
        let meets = |gap: &f64| *gap <= MEETING;
        let (first, last) = (stretch.iter().position(meets), stretch.iter().rposition(meets));
        (0..stretch.len()).map(move |index| first.is_some() && (first..=last).contains(&Some(index)))
    };
    gaps.chunk_by(|a, b| (*a <= STAYING) == (*b <= STAYING)).flat_map(of_stretch).collect()
}

impl<'p> Contacts<'p> {
    pub fn new(problem: &'p Problem, positive: &[bool]) -> Self {
        let mut bounds = Vec::new();
        for (index, state) in problem.states.iter().enumerate() {
            let min = if positive[index] && state.min <= 0.0 { f64::NAN } else { state.min };
            bounds.extend(
                [(index, "min", min), (index, "max", state.max)]
                    .into_iter()
                    .filter(|bound| bound.2.is_finite()),
            );
        }
        let mut peaks = used_functionals(problem);
        peaks.retain(|&index| problem.functionals[index].kind == FunctionalKind::Peak);
        Self { problem, bounds, peaks }
    }

    /// Constraints on controls come first, since they decide a control most directly.
    pub fn find(
        &self,
        trajectory: &Trajectory,
        places: &[Place],
        multipliers: &[(usize, Vec<f64>)],
    ) -> Vec<Contact> {
        let problem = self.problem;
        let mut contacts = Vec::new();
        for (index, constraint) in problem.constraints.iter().enumerate() {
            let Scope::Path(stages) = &constraint.scope else { continue };
            let prices =
                multipliers.iter().find(|(priced, _)| *priced == index).map_or(&[][..], |(_, column)| column);
            let least_price = 1e-6 * largest(prices);
            let is_priced = |sample: usize| prices.get(sample).is_some_and(|price| price.abs() > least_price);
            let mut gaps: Vec<f64> =
                (0..places.len()).map(|sample| if is_priced(sample) { 0.0 } else { f64::INFINITY }).collect();
            for side in 0..stages.iter().map(Vec::len).max().unwrap_or(0) {
                let term = |pick: fn(&Comparison) -> Expr| {
                    let exprs: Vec<Option<Expr>> =
                        stages.iter().map(|sides| sides.get(side).map(pick)).collect();
                    self.along(&exprs, trajectory, places)
                };
                let (left, right) = (term(|side| side.left), term(|side| side.right));
                let size = Some(largest(&right)).filter(|&size| size > 0.0).unwrap_or_else(|| largest(&left));
                for (sample, gap) in gaps.iter_mut().enumerate() {
                    *gap = gap.min((left[sample] - right[sample]).abs() / size);
                }
            }
            let touching = touching(gaps);
            let exprs: Vec<Expr> = stages.iter().flatten().flat_map(|side| [side.left, side.right]).collect();
            contacts.push(Contact {
                name: constraint.name.clone(),
                controls: self.controls_in(&exprs),
                touching,
            });
        }
        for &peak in &self.peaks {
            let argument = &problem.functionals[peak].argument;
            let values =
                self.along(&argument.iter().copied().map(Some).collect::<Vec<_>>(), trajectory, places);
            let top = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let touching = touching(values.iter().map(|value| (top - value) / top.abs()).collect());
            contacts.push(Contact {
                name: self.peak_name(peak),
                controls: self.controls_in(argument),
                touching,
            });
        }
        for &(state, side, bound) in &self.bounds {
            let values = &trajectory.states[state];
            let size = largest(&values.iter().map(|value| value - values[0]).collect::<Vec<_>>());
            let touching = touching(values.iter().map(|value| (value - bound).abs() / size).collect());
            contacts.push(Contact {
                name: format!("{}.{side}", problem.states[state].name),
                controls: Vec::new(),
                touching,
            });
        }
        contacts.sort_by_key(|contact| contact.controls.is_empty());
        contacts
    }

    /// The constraint that bounds a peak, or else `peak`.
    fn peak_name(&self, peak: usize) -> String {
        let bounds_it = |side: &Comparison| {
            self.problem.graph.symbols(&[side.left, side.right]).contains(&Symbol::Functional(peak))
        };
        let mut constraints = self.problem.constraints.iter();
        let named = constraints.find(
            |constraint| matches!(&constraint.scope, Scope::Once(sides) if sides.iter().any(bounds_it)),
        );
        named.map_or("peak", |constraint| &constraint.name).to_owned()
    }

    fn controls_in(&self, exprs: &[Expr]) -> Vec<usize> {
        let index = |symbol| if let Symbol::Control(index) = symbol { Some(index) } else { None };
        self.problem
            .graph
            .symbols(exprs)
            .into_iter()
            .map(|symbol| self.problem.undelayed(symbol))
            .filter_map(index)
            .collect()
    }

    /// The value at each sample of its stage's expression; NaN where the stage has none.
    fn along(&self, exprs: &[Option<Expr>], trajectory: &Trajectory, places: &[Place]) -> Vec<f64> {
        let (graph, mut values) = (&self.problem.graph, Vec::with_capacity(places.len()));
        for stretch in places.chunk_by(|a, b| a.stage == b.stage) {
            let Some(expr) = exprs[stretch[0].stage] else {
                values.resize(values.len() + stretch.len(), f64::NAN);
                continue;
            };
            let symbols = graph.symbols(&[expr]);
            let tape = Tape::compile(graph, &symbols, &[expr]);
            let mut registers = tape.registers();
            for place in stretch {
                let (sample, time) = (values.len(), trajectory.time[values.len()]);
                for (register, &symbol) in registers.iter_mut().zip(&symbols) {
                    *register = match symbol {
                        Symbol::State(index) => trajectory.states[index][sample],
                        Symbol::Control(index) => trajectory.controls[index][sample],
                        Symbol::Variable(index) => trajectory.variables[index],
                        Symbol::Series(index) => self.problem.series[index].value(time, place.within),
                        Symbol::Lag(index) => {
                            self.problem.lagged(trajectory, time, place.within).nth(index).unwrap_or(f64::NAN)
                        }
                        _ => time,
                    };
                }
                tape.run(&mut registers);
                values.push(registers[tape.outputs()[0] as usize]);
            }
        }
        values
    }
}
