//! The `[time]` table, and the ends of the stages.

use super::Builder;
use super::context::{Context, Lowered, Role, Stop};
use super::schema::{choose, expect_text};
use crate::expr::{Expr, Node, Symbol};
use crate::model::data::{DateOrder, TimeUnit, parse_date};
use crate::model::document::{Place, Value};
use crate::model::limits::MAX_INTERVALS;

/// How far from a whole number of steps a discrete time may be, through rounding.
const STEP_ROUNDING: f64 = 1e-9;

pub struct Horizon {
    pub start: f64,
    start_expr: Expr,
    /// The end of each stage.
    pub ends: Vec<Expr>,
    /// The end of the last stage, with the variables at their guesses.
    pub guessed_end: f64,
}

impl Horizon {
    /// The start and the end of one stage, or of the whole horizon.
    pub fn span(&self, stage: Option<usize>) -> (Expr, Expr) {
        let start = stage
            .and_then(|stage| stage.checked_sub(1))
            .map_or(self.start_expr, |previous| self.ends[previous]);
        (start, self.ends[stage.unwrap_or(self.ends.len() - 1)])
    }
}

impl<'a> Builder<'a> {
    pub(super) fn read_calendar(&mut self) {
        let orders = DateOrder::ALL.map(|order| (order.name(), order));
        let stated = self
            .sections
            .field("time", "date_order")
            .and_then(|order| choose(order, &orders, &mut self.findings).ok());
        self.calendar.conventions.dates = stated;
        self.calendar.unit = self.sections.time_unit.and_then(TimeUnit::named);
        let Some(value) = self.sections.field("time", "start_date") else { return };
        let Ok(text) = expect_text(value, &mut self.findings) else { return };
        let orders = stated.as_ref().map_or(DateOrder::usual_for(text), std::slice::from_ref);
        let mut dates: Vec<_> =
            orders.iter().filter_map(|&order| parse_date(text, order)).map(|moment| moment.date()).collect();
        dates.dedup();
        if let [date] = dates[..] {
            self.calendar.start_date = Some(date);
        } else {
            let cause = if dates.is_empty() {
                "is not a date"
            } else {
                "is ambiguous: either the day or the month may come first"
            };
            self.findings.error_with(value.place, format!("`{text}` {cause}"), "write it as in 2021-03-31");
        }
        if let Some(unit) = self
            .sections
            .time_unit
            .filter(|unit| self.calendar.unit.is_none() && !unit.to_lowercase().starts_with('d'))
        {
            self.findings.warn(
                value.place,
                format!("dates count days from `start_date`, but the unit of time is `{unit}`"),
            );
        }
    }

    pub(super) fn read_horizon(&mut self) -> Lowered<Horizon> {
        let start = self.sections.field("time", "start");
        let start =
            start.map_or(Ok(0.0), |start| self.finite_number(start, &Context::plain(&Role::CONSTANT)));
        let mut ends: Vec<_> =
            (0..self.sections.stages.len()).filter_map(|stage| self.read_stage_end(stage)).collect();
        ends.push(self.read_end());
        let (start, mut ends) = (start?, ends.into_iter().collect::<Lowered<Vec<(Expr, Place)>>>()?);
        self.spread_free_ends(start, &ends);

        let (end, place) = ends[ends.len() - 1];
        let guessed_end = self.at_guesses(end);
        if !(guessed_end > start && (guessed_end - start).is_finite()) {
            let message = format!(
                "the horizon ends at {guessed_end}, which is not a finite time after its start, {start}"
            );
            let help = self
                .graph
                .as_constant(end)
                .is_none()
                .then(|| "give the variable a larger `guess`".to_owned());
            return Err(self.findings.error_with_search(place, message, || help));
        }
        if self.sections.discrete && guessed_end - start > MAX_INTERVALS as f64 {
            return Err(self
                .findings
                .error(place, format!("the model has more steps than the limit of {MAX_INTERVALS}")));
        }
        self.order_and_clip(start, &mut ends)?;
        let ends =
            ends.into_iter().map(|(end, place)| self.on_a_step(end, start, place)).collect::<Lowered<_>>()?;
        Ok(Horizon { start, start_expr: self.graph.constant(start), ends, guessed_end })
    }

    fn read_end(&mut self) -> Lowered<(Expr, Place)> {
        let help = "add `end = 100`, or whenever the problem ends, under [time]";
        match (self.sections.field("time", "end"), self.sections.entry("time")) {
            (Some(end), _) => self.read_time(end),
            (None, Some(table)) => Err(self.findings.error_with(table.place, "[time] has no `end`", help)),
            (None, None) if self.sections.is_misspelt("time") => Err(Stop::Failed),
            (None, None) => Err(self.findings.omission("there is no [time] table", help)),
        }
    }

    /// Nothing for the last stage, which ends with the horizon.
    fn read_stage_end(&mut self, stage: usize) -> Option<Lowered<(Expr, Place)>> {
        let (table, name) = (&self.sections.stages[stage], self.sections.stage_name(stage));
        match (table.get("end"), stage + 1 == self.sections.stages.len()) {
            (None, true) => None,
            (Some(end), false) => Some(self.read_time(end)),
            (None, false) => Some(Err(self.findings.error_with(
                table.place,
                format!("the stage `{name}` has no `end`"),
                "every stage but the last needs one",
            ))),
            (Some(end), true) => {
                let help = "it ends where [time] does; remove this, or add a stage after it";
                Some(Err(self.findings.error_with(
                    end.place,
                    format!("the last stage, `{name}`, cannot have an `end`"),
                    help,
                )))
            }
        }
    }

    fn read_time(&mut self, value: &'a Value) -> Lowered<(Expr, Place)> {
        Ok((self.evaluate_folded(value, &Context::plain(&Role::FIXED_TIME))?, value.place))
    }

    /// The value of an expression of the variables at their guesses.
    pub(super) fn at_guesses(&self, expr: Expr) -> f64 {
        self.graph.evaluate(expr, |symbol| self.guess_of(symbol))
    }

    pub(super) fn guess_of(&self, symbol: Symbol) -> f64 {
        match symbol {
            Symbol::Variable(position) => self.variables.get(position).map_or(1.0, |variable| variable.guess),
            _ => f64::NAN,
        }
    }

    /// Gives the variables that end stages and have no guess ones that leave every stage some length.
    fn spread_free_ends(&mut self, start: f64, ends: &[(Expr, Place)]) {
        let unguessed = |builder: &Self, stage: usize| match builder.graph.node(ends[stage].0) {
            Node::Symbol(Symbol::Variable(position))
                if stage + 1 < ends.len() && builder.unguessed.contains(&position) =>
            {
                Some(position)
            }
            _ => None,
        };
        let mut previous = start;
        for stage in 0..ends.len() {
            if let Some(position) = unguessed(self, stage) {
                let next =
                    (stage..ends.len()).find(|&later| unguessed(self, later).is_none()).unwrap_or(stage);
                let even = previous + (self.at_guesses(ends[next].0) - previous) / (next - stage + 1) as f64;
                let variable = self
                    .variables
                    .get_mut(position)
                    .filter(|variable| (variable.min..=variable.max).contains(&even));
                variable.into_iter().for_each(|variable| variable.guess = even);
            }
            previous = self.at_guesses(ends[stage].0);
        }
    }

    /// Checks that the fixed ends of the stages do not go back, and clips them to a fixed horizon.
    fn order_and_clip(&mut self, start: f64, ends: &mut [(Expr, Place)]) -> Lowered<()> {
        let Some((&mut (horizon, _), inner)) = ends.split_last_mut() else { return Ok(()) };
        let mut previous = start;
        for (stage, (end, place)) in inner.iter_mut().enumerate() {
            let Some(time) = self.graph.as_constant(*end) else { continue };
            let name = self.sections.stage_name(stage);
            if time < previous {
                let message = format!("the stage `{name}` ends at {time}, before it starts at {previous}");
                return Err(self.findings.error_with(
                    *place,
                    message,
                    "`end` is a time, not a duration, and stages stand in order of time",
                ));
            }
            previous = time;
            match self.graph.as_constant(horizon) {
                Some(last) if time > last => {
                    self.findings.warn(
                        *place,
                        format!("the stage `{name}` would end at {time}, but the horizon ends at {last}"),
                    );
                    *end = horizon;
                }
                _ if time.is_infinite() => *end = horizon,
                _ => {}
            }
        }
        Ok(())
    }

    /// In discrete time, checks that `time` is a whole number of steps after `start`.
    pub(super) fn on_a_step(&mut self, time: Expr, start: f64, place: Place) -> Lowered<Expr> {
        if !self.sections.discrete {
            return Ok(time);
        }
        match self.graph.as_constant(time).map(|time| time - start) {
            Some(steps) if (steps - steps.round()).abs() <= STEP_ROUNDING => {
                Ok(self.graph.constant(start + steps.round()))
            }
            Some(steps) => Err(self
                .findings
                .error(place, format!("with [update], time moves in steps of 1, but this is {steps} steps"))),
            None => Err(self.findings.error_with(
                place,
                "with [update], a time cannot use a variable",
                "scan over it as a parameter instead",
            )),
        }
    }
}
