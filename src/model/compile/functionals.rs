//! `integral`, `final`, `peak` and their kin, each of which becomes one symbol.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::context::{Context, Lowered, Role, Stop, Term, Uses};
use super::lower::Lowering;
use crate::expr::{Expr, Symbol, Syntax};
use crate::model::limits::MAX_OF_A_KIND;
use crate::model::{Functional, FunctionalKind};

pub const FUNCTIONALS: [&str; 6] = ["integral", "total", "initial", "final", "at", "peak"];

const ARGUMENT: Role = Role {
    subject: "the argument of a functional",
    allows: Uses::RUNNING,
    advice: "add a variable, and a constraint that sets it equal to the inner functional",
};
const LAST_STEP: Role = Role {
    subject: "`final` in discrete time",
    allows: Uses::OBSERVED,
    advice: "the last time point has no control; use `at(x, time)` for the step before it",
};

/// The distinct functionals met so far, with their origins.
#[derive(Default)]
pub struct Functionals(IndexMap<(FunctionalKind, Vec<Expr>), String, FxBuildHasher>);

impl Functionals {
    pub fn has_peak(&self) -> bool {
        self.0.keys().any(|(kind, _)| *kind == FunctionalKind::Peak)
    }

    pub fn is_peak(&self, symbol: Symbol) -> bool {
        let Symbol::Functional(position) = symbol else { return false };
        self.0.get_index(position).is_some_and(|((kind, _), _)| *kind == FunctionalKind::Peak)
    }

    /// The symbol that stands for a functional, which is added if it is new.
    pub fn symbol(
        &mut self,
        kind: FunctionalKind,
        argument: Vec<Expr>,
        origin: impl FnOnce() -> String,
    ) -> Symbol {
        let entry = self.0.entry((kind, argument));
        let position = entry.index();
        entry.or_insert_with(origin);
        Symbol::Functional(position)
    }

    pub fn into_list(self) -> Vec<Functional> {
        self.0.into_iter().map(|((kind, argument), origin)| Functional { kind, argument, origin }).collect()
    }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn functional(&mut self, syntax: &'a Syntax, name: &str, arguments: &'a [Syntax]) -> Lowered {
        if let [argument] = arguments
            && argument.as_word() == Some("t")
            && self.builder.names.find(name).is_some()
        {
            return self.name(syntax, name, &[]);
        }
        self.permit(syntax, Uses::FUNCTIONALS, || format!("the functional `{name}`"))?;
        let (argument, times) = self.split_arguments(syntax, name, arguments)?;
        // In a stage's own constraint, a functional without times covers that stage.
        let window = self.context.stage.filter(|_| times.is_empty());
        let argument = self.in_each_stage(name, argument, window)?;
        let mut lowered_times = Vec::new();
        for time in times {
            let term = self.in_context(&Role::FIXED_TIME, self.context.stage, time)?;
            lowered_times.push((self.builder.folded(term.expr), time));
        }
        // Without a horizon there is a mistake elsewhere, and the rest of the expression can still be checked.
        let Some(span) = self.builder.horizon.as_ref().map(|horizon| horizon.span(window)) else {
            return Ok(Term { expr: Expr::ONE, uses: Uses::FUNCTIONALS });
        };
        let kind = self.kind_of(syntax, name, &lowered_times, span)?;
        let (place, written, builder) = (self.place(syntax), self.written(syntax), &mut *self.builder);
        let symbol = builder
            .functionals
            .symbol(kind, argument, || builder.findings.origin(&format!("`{written}`"), place));
        if builder.functionals.0.len() > MAX_OF_A_KIND {
            builder.functionals.0.pop();
            let message = format!("there are more functionals than the limit of {MAX_OF_A_KIND}");
            return Err(self.fail(syntax, message, "put sums inside them: `integral(sum(…))`"));
        }
        Ok(Term { expr: builder.graph.symbol(symbol), uses: Uses::FUNCTIONALS })
    }

    fn split_arguments(
        &mut self,
        syntax: &Syntax,
        name: &str,
        arguments: &'a [Syntax],
    ) -> Lowered<(&'a Syntax, &'a [Syntax])> {
        if name == "total" && !self.builder.sections.discrete {
            return Err(self.fail(
                syntax,
                "`total` sums over the steps of a discrete model",
                "with [dynamics], use `integral`",
            ));
        }
        let usage = match (name, arguments.len()) {
            ("integral" | "total", 1 | 3) | ("at", 2) | ("initial" | "final" | "peak", 1) => {
                return Ok((&arguments[0], &arguments[1..]));
            }
            ("integral" | "total", _) => format!("`{name}(x)` or `{name}(x, from, to)`"),
            ("at", _) => "`at(x, time)`".to_owned(),
            _ => format!("`{name}(x)`"),
        };
        Err(self.fail(
            syntax,
            format!("`{name}` cannot take {} arguments", arguments.len()),
            format!("write {usage}"),
        ))
    }

    /// The argument as each stage defines it; or as the stage `window` does, with values
    /// in the others that leave the functional unchanged.
    fn in_each_stage(
        &mut self,
        name: &str,
        argument: &'a Syntax,
        window: Option<usize>,
    ) -> Lowered<Vec<Expr>> {
        let sections = self.builder.sections;
        let ends_horizon = window.is_none_or(|stage| stage + 1 == sections.stages.len());
        let role = if name == "final" && sections.discrete && ends_horizon { &LAST_STEP } else { &ARGUMENT };
        if window.is_none() {
            return sections.scopes().map(|stage| Ok(self.in_context(role, stage, argument)?.expr)).collect();
        }
        self.builder.spend(sections.stages.len(), self.place(argument))?;
        let inside = self.in_context(role, window, argument)?.expr;
        let outside = match name {
            "peak" => self.builder.graph.constant(f64::NEG_INFINITY),
            "integral" | "total" => Expr::ZERO,
            _ => inside,
        };
        Ok(sections.scopes().map(|stage| if stage == window { inside } else { outside }).collect())
    }

    fn in_context(&mut self, role: &'static Role, stage: Option<usize>, syntax: &'a Syntax) -> Lowered {
        let context = Context { role, stage, ..self.context.clone() };
        Lowering::new(self.builder, self.text, context).term(syntax)
    }

    fn kind_of(
        &mut self,
        syntax: &Syntax,
        name: &str,
        times: &[(Expr, &Syntax)],
        (start, end): (Expr, Expr),
    ) -> Lowered<FunctionalKind> {
        Ok(match (name, times) {
            ("peak", _) => FunctionalKind::Peak,
            ("initial", _) => FunctionalKind::At(start),
            ("final", _) => FunctionalKind::At(end),
            (_, &[time]) => FunctionalKind::At(self.inside_horizon(time, false)?),
            (_, &[from, to]) => {
                if let [Some(first), Some(last)] =
                    [from.0, to.0].map(|time| self.builder.graph.as_constant(time))
                    && first > last
                {
                    let message = format!("this runs backwards, from {first} to {last}");
                    return Err(self.fail(syntax, message, format!("the order is `{name}(x, from, to)`")));
                }
                FunctionalKind::Integral {
                    from: self.inside_horizon(from, true)?,
                    to: self.inside_horizon(to, true)?,
                }
            }
            _ => FunctionalKind::Integral { from: start, to: end },
        })
    }

    /// Checks a functional's time. One outside the horizon is moved onto it if `clip`, as the end
    /// of a stage is.
    fn inside_horizon(&mut self, (time, syntax): (Expr, &Syntax), clip: bool) -> Lowered<Expr> {
        let horizon = self.builder.horizon.as_ref().ok_or(Stop::Failed)?;
        let (start, end) = (horizon.start, self.builder.graph.as_constant(horizon.span(None).1));
        let place = self.place(syntax);
        let Some(number) = self.builder.graph.as_constant(time) else {
            return self.builder.on_a_step(time, start, place);
        };
        let nearest = number.clamp(start, end.unwrap_or(f64::MAX));
        if (nearest - number).abs() > 1e-12 * nearest.abs() {
            let message = format!(
                "the time {number} is outside the horizon, which {} at {nearest}",
                if number < start { "starts" } else { "ends" }
            );
            if !clip || nearest == f64::MAX {
                return Err(self.builder.findings.error(place, message));
            }
            self.builder.findings.warn(place, format!("{message}; only the part inside it counts"));
        }
        let time = self.builder.graph.constant(nearest);
        self.builder.on_a_step(time, start, place)
    }
}
