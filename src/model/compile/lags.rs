//! `lag(e, d)`. The delay is passed down to the states and controls in `e`, which become symbols of
//! their own. The time and the series are shifted, and a history becomes a condition on the time.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Builder;
use super::clauses::Choice;
use super::context::{Context, Lowered, Role, Stop, Term, Uses};
use super::findings::Findings;
use super::lower::Lowering;
use super::names::{Element, NameKind};
use crate::expr::{Binary, Expr, Form, Node, Symbol, Syntax};
use crate::model::document::Place;
use crate::model::limits::{MAX_INTERVALS, MAX_OF_A_KIND};
use crate::model::{Lag, Problem, Rule, Series};

const DELAY: Role = Role {
    subject: "a delay",
    allows: Uses::NOTHING,
    advice: "it is a constant, made of numbers and parameters; `epiopt scan` tries several values",
};
const HISTORY: Role = Role {
    subject: "a history",
    allows: Uses::TIMED,
    advice: "it takes `t`, series, parameters and variables",
};

/// Each symbol that is delayed, with the bits of its delay.
#[derive(Default)]
pub struct Lags {
    of_unknowns: IndexSet<(Symbol, u64), FxBuildHasher>,
    /// They follow the file's series.
    of_series: IndexSet<(usize, u64), FxBuildHasher>,
}

impl Lags {
    /// The lags, after adding the shifted series to the file's.
    pub fn finish(self, series: &mut Vec<Series>) -> Vec<Lag> {
        for (index, delay) in self.of_series {
            let times = series[index].times.iter().map(|time| time + f64::from_bits(delay)).collect();
            series.push(Series { name: String::new(), times, ..series[index].clone() });
        }
        self.of_unknowns
            .into_iter()
            .map(|(source, delay)| Lag { source, delay: f64::from_bits(delay) })
            .collect()
    }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn lag(&mut self, whole: &'a Syntax, argument: &'a Syntax, delay: &'a Syntax) -> Lowered {
        let term = self.term(argument);
        let (term, delay) = (term?, self.delay(delay)?);
        if delay == 0.0 {
            return Ok(term);
        }
        let (place, mut uses) = (self.place(whole), term.uses);
        let mut lagged = self.builder.shifted(term.expr, delay, place)?;
        // A delay after a stage's end, its own parameters and definitions still count.
        let mut later = term.expr;
        for stage in (0..self.context.stage.unwrap_or(0)).rev() {
            let context = Context { stage: Some(stage), ..self.context.clone() };
            let then = Lowering::new(self.builder, self.text, context).term(argument)?;
            if then.expr != later {
                let end = self.builder.horizon.as_ref().ok_or(Stop::Failed)?.ends[stage];
                let Some(end) = self.builder.as_number(end) else {
                    let message = "this changes with the stage, so it can be delayed only if the stage ends at a fixed time";
                    return Err(self.fail(argument, message, "delay only the states and controls in it"));
                };
                let earlier = self.builder.shifted(then.expr, delay, place)?;
                lagged = self.builder.switched_at(end + delay, lagged, earlier);
                (later, uses) = (then.expr, uses | then.uses | Uses::TIME);
            }
        }
        Ok(Term { expr: lagged, uses })
    }

    fn delay(&mut self, syntax: &'a Syntax) -> Lowered<f64> {
        let context = Context { role: &DELAY, ..self.context.clone() };
        let term = Lowering::new(self.builder, self.text, context).term(syntax)?;
        let delay = self.builder.as_number(term.expr).unwrap_or(f64::NAN);
        let length = self.builder.horizon.as_ref().map_or(0.0, |horizon| horizon.guessed_end - horizon.start);
        let (complaint, help) = if !delay.is_finite() {
            ("a delay must be a finite number", "look for a division by zero")
        } else if delay < 0.0 {
            ("a delay cannot be negative", "`lag(x, d)` is `x` at the earlier time `t - d`")
        } else if self.builder.sections.discrete && (delay - delay.round()).abs() > 1e-9 {
            (
                "with [update], a delay must be a whole number of steps",
                "share it between two lags, as in `0.5*lag(x, 1) + 0.5*lag(x, 2)`",
            )
        } else if delay > 0.0 && delay < length / MAX_INTERVALS as f64 {
            ("a delay cannot be shorter than a hundred-thousandth of the horizon", "make it 0")
        } else {
            return Ok(if self.builder.sections.discrete { delay.round() } else { delay });
        };
        Err(self.fail(syntax, format!("{complaint}, and this is {delay}"), help))
    }

    /// The help for `S(t - tau)`, given `S`, if `arguments` look like that.
    pub(super) fn lag_help(&self, name: &str, arguments: &[Syntax]) -> Option<String> {
        let [Syntax { form: Form::Chain(first, rest), .. }] = arguments else { return None };
        if first.as_word() != Some("t") || rest.first()?.0 != Binary::Sub {
            return None;
        }
        let mut delay = self.written(&rest[0].1).to_owned();
        for (operation, part) in &rest[1..] {
            delay = format!(
                "{delay} {} {}",
                if *operation == Binary::Sub { '+' } else { '-' },
                self.written(part)
            );
        }
        Some(format!("for its value at an earlier time, write `lag({name}, {delay})`"))
    }
}

impl Builder<'_> {
    /// `root` as it was `delay` earlier.
    fn shifted(&mut self, root: Expr, delay: f64, place: Place) -> Lowered<Expr> {
        let nodes = self.graph.reachable(&[root]);
        self.spend(nodes.len(), place)?;
        let mut image: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in nodes {
            let new = match self.graph.node(expr) {
                Node::Symbol(symbol) => self.shifted_symbol(symbol, delay, place)?,
                _ => self.graph.with_operands(expr, |operand| image[&operand]),
            };
            self.switches.inherit(new, expr);
            image.insert(expr, new);
        }
        Ok(image[&root])
    }

    fn shifted_symbol(&mut self, symbol: Symbol, delay: f64, place: Place) -> Lowered<Expr> {
        let (kind, position) = match symbol {
            Symbol::State(position) => (NameKind::State, position),
            Symbol::Control(position) => (NameKind::Control, position),
            Symbol::Lag(index) => {
                let (source, first) = self.lags.of_unknowns[index];
                return self.lag_symbol(source, f64::from_bits(first) + delay, place);
            }
            Symbol::Series(index) => {
                let declared: usize =
                    self.names.of_kind(NameKind::Series).iter().map(|&name| self.names[name].size).sum();
                let (position, _) = self.lags.of_series.insert_full((index, delay.to_bits()));
                return Ok(self.graph.symbol(Symbol::Series(declared + position)));
            }
            Symbol::Time => {
                let (time, delay) = (self.graph.symbol(symbol), self.graph.constant(delay));
                return Ok(self.graph.sub(time, delay));
            }
            Symbol::Functional(_) => {
                return Err(self
                    .findings
                    .error(place, "a functional is one number, so it cannot be delayed"));
            }
            _ => return Ok(self.graph.symbol(symbol)),
        };
        let lagged = self.lag_symbol(symbol, delay, place)?;
        let names = self.names.of_kind(kind);
        let name = names[names.partition_point(|&name| self.names[name].first <= position) - 1];
        let Some(history) = self.history((name, position - self.names[name].first))? else {
            return Ok(lagged);
        };
        let start = self.horizon.as_ref().map_or(0.0, |horizon| horizon.start);
        let earlier = self.shifted(history, delay, place)?;
        Ok(self.switched_at(start + delay, lagged, earlier))
    }

    fn lag_symbol(&mut self, source: Symbol, delay: f64, place: Place) -> Lowered<Expr> {
        let (index, _) = self.lags.of_unknowns.insert_full((source, delay.to_bits()));
        if index >= MAX_OF_A_KIND {
            return Err(self.findings.error(
                place,
                format!("there are more delayed states and controls than the limit of {MAX_OF_A_KIND}"),
            ));
        }
        Ok(self.graph.symbol(Symbol::Lag(index)))
    }

    /// `later` from `time` on, and `earlier` before it.
    fn switched_at(&mut self, time: f64, later: Expr, earlier: Expr) -> Expr {
        let (time, now) = (self.graph.constant(time), self.graph.symbol(Symbol::Time));
        let has_come = self.graph.binary(Binary::AtMost, time, now);
        self.graph.select(has_come, later, earlier)
    }

    fn history(&mut self, element: Element) -> Lowered<Option<Expr>> {
        let Some(Choice { value, context, .. }) = self.field(element, "history", None, &HISTORY) else {
            return Ok(None);
        };
        let term = self.lower_value(value, &context)?;
        self.require_finite(term.expr, value).map(Some)
    }

    /// Checks every history, and warns of those that no lag reads.
    pub(super) fn check_histories(&mut self) {
        for kind in [NameKind::State, NameKind::Control] {
            let mut is_read: FxHashMap<Place, bool> = FxHashMap::default();
            self.for_each_element(kind, |builder, element, _| {
                let Some(choice) = builder.field(element, "history", None, &HISTORY) else { return Ok(()) };
                let position = builder.names[element.0].first + element.1;
                let symbol =
                    if kind == NameKind::State { Symbol::State(position) } else { Symbol::Control(position) };
                *is_read.entry(choice.value.place).or_default() |=
                    builder.lags.of_unknowns.iter().any(|lag| lag.0 == symbol);
                builder.settle(|builder| builder.history(element)).map(drop)
            });
            for (place, _) in is_read.into_iter().filter(|(_, is_read)| !is_read) {
                self.findings.warn(place, "this history is never used: no `lag` reaches back to it");
            }
        }
    }
}

/// Refuses the lags in places that have no past to look at.
pub fn check_places(problem: &Problem, findings: &mut Findings<'_>) {
    let lags_in = |roots: &[Expr]| -> Vec<Symbol> {
        let symbols = problem.graph.symbols(roots).into_iter();
        symbols.filter(|symbol| matches!(symbol, Symbol::Lag(_))).map(|lag| problem.undelayed(lag)).collect()
    };
    for jump in problem.stages.iter().flat_map(|stage| &stage.jumps) {
        if !lags_in(&[jump.value.expr]).is_empty() {
            let message = format!("{} cannot use a delayed state", jump.value.origin);
            findings
                .omission(&message, "keep the value in a state of its own, by a jump at the earlier time");
        }
    }
    for policy in &problem.policies {
        let differentiates = |rule: &Rule| matches!(rule, Rule::Pid { error, kd, .. } if *kd != 0.0 && !lags_in(error).is_empty());
        if policy.rules.iter().any(differentiates) {
            let message =
                format!("the policy `{}` has `kd` in a rule that measures a delayed state", policy.name);
            findings
                .omission(&message, "leave out `kd`, or write the difference of two lags in a plain rule");
        }
    }
    if let Some(reproduction) = &problem.reproduction {
        let rates = problem
            .stages
            .iter()
            .flat_map(|stage| reproduction.infected.iter().map(|&state| stage.dynamics[state].expr));
        let is_infected =
            |source: &Symbol| matches!(source, Symbol::State(state) if reproduction.infected.contains(state));
        if lags_in(&rates.collect::<Vec<_>>()).iter().any(is_infected) {
            let message = "[reproduction] does not apply where the equations of the infected states have a lag of one of them";
            findings.omission(message, "write the reproduction number as one of the [outputs]");
        }
    }
}
