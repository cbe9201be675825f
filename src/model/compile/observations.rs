//! The `[fit.observations.NAME]` tables.

use super::Builder;
use super::context::{Context, Lowered, Role, Stop, Uses};
use super::schema::{check_fields, choose};
use super::series::SERIES_FILE_KEYS;
use crate::expr::Expr;
use crate::model::data::Sample;
use crate::model::document::{Entry, Place, Value};
use crate::model::{
    Diagnostic, Estimation, FunctionalKind, Noise, Observation, Observations, Unknown, UnknownKind,
};

const OWN_KEYS: [&str; 5] = ["model", "count", "noise", "sd", "k"];
const NOISES: [(&str, Noise); 4] = [
    ("normal", Noise::Normal),
    ("lognormal", Noise::Lognormal),
    ("poisson", Noise::Poisson),
    ("negative-binomial", Noise::NegativeBinomial),
];

const OBSERVED: Role = Role {
    subject: "what is observed",
    allows: Uses::RUNNING,
    advice: "write a value at each time as `model`, or a rate as `count`",
};
const SPREAD: Role = Role { subject: "`sd` or `k`", ..Role::FIXED_TIME };

/// The range of an estimated `k`, and its first guess. The greatest is Poisson noise in all but name.
const DISPERSION: [f64; 3] = [1e-3, 1e9, 5.0];
/// An estimated `sd` is at least this share of the data's size, which the integrator can resolve.
const LEAST_DEVIATION: f64 = 1e-6;
/// Times closer than this share of the horizon are the same.
const ROUNDING: f64 = 1e-9;

impl<'a> Builder<'a> {
    pub(super) fn read_observations(&mut self, entry: &'a Entry, estimation: &mut Estimation) -> Lowered<()> {
        let example = format!("[fit.observations.{}]", entry.key);
        check_fields(entry, &[SERIES_FILE_KEYS, &OWN_KEYS].concat(), &example, &mut self.findings)?;
        let (table, noise) = (&entry.value, self.read_noise(entry)?);
        let ((observed, is_count), sections) = (self.read_observed(entry)?, self.sections);
        for (name, indices) in self.reported_elements(entry)? {
            let context = Context { indices, ..Context::plain(&OBSERVED) };
            let in_stage = |stage| self.evaluate_folded(observed, &Context { stage, ..context.clone() });
            let argument = sections.scopes().map(in_stage).collect::<Lowered<Vec<Expr>>>()?;
            let given = noise.spread_key().and_then(|key| table.get(key));
            let given = given.map(|value| self.read_spread(value, &context)).transpose()?;
            if !self.is_for_fit() {
                continue;
            }
            let samples = self.samples(&name, table, &Context { role: &Role::CONSTANT, ..context })?;
            let points = self.points(&samples, is_count, noise, observed.place)?;
            let spread = given.unwrap_or_else(|| self.own_spread(&name, noise, &points, estimation));
            let origin = self.findings.origin(&format!("the model of `{name}`"), observed.place);
            estimation.observations.push(Observations { name, origin, argument, noise, spread, points });
        }
        Ok(())
    }

    fn read_noise(&mut self, Entry { key, place, value: table }: &'a Entry) -> Lowered<Noise> {
        let mut require = |field: &str, help: &str| {
            let message = format!("the observations `{key}` have no `{field}`");
            table.get(field).ok_or_else(|| self.findings.error_with(*place, message, help))
        };
        if table.get("file").is_none() {
            require("csv", "name the file of data, as in `csv = \"cases.csv\"`")?;
        }
        let help = "choose \"negative-binomial\" or \"poisson\" for counts, or \"normal\" or \"lognormal\"";
        let noise = choose(require("noise", help)?, &NOISES, &mut self.findings)?;
        let foreign = ["sd", "k"].into_iter().filter(|&field| noise.spread_key() != Some(field));
        match foreign.filter_map(|field| Some((field, table.get(field)?))).next() {
            Some((field, value)) => {
                let help = "`sd` goes with normal and lognormal noise, and `k` with the negative binomial";
                Err(self.findings.error_with(value.place, format!("this noise has no `{field}`"), help))
            }
            None => Ok(noise),
        }
    }

    /// The expression, and whether it is a rate to be counted.
    fn read_observed(&mut self, Entry { key, place, value: table }: &'a Entry) -> Lowered<(&'a Value, bool)> {
        match (table.get("model"), table.get("count")) {
            (Some(model), None) => Ok((model, false)),
            (None, Some(count)) => Ok((count, true)),
            _ => Err(self.findings.error_with(
                *place,
                format!("the observations `{key}` need either `model` or `count`"),
                "`model = \"I\"` is a value at each time; `count = \"gamma*I\"` is a rate, summed since the row before",
            )),
        }
    }

    fn read_spread(&mut self, value: &'a Value, context: &Context<'a>) -> Lowered<Expr> {
        let spread = self.evaluate_folded(value, &Context { role: &SPREAD, ..context.clone() })?;
        match self.graph.as_constant(spread) {
            Some(number) if !(number > 0.0 && number.is_finite()) => Err(self
                .findings
                .error(value.place, format!("this must be above 0 and finite, not {number}"))),
            _ => Ok(spread),
        }
    }

    /// Adds the noise's own parameter to the unknowns, if it has one.
    fn own_spread(
        &mut self,
        name: &str,
        noise: Noise,
        points: &[Observation],
        estimation: &mut Estimation,
    ) -> Expr {
        let Some(key) = noise.spread_key() else { return Expr::ONE };
        let size = points.iter().map(|point| point.value.abs()).fold(0.0, f64::max);
        let size = if noise == Noise::Normal && size > 0.0 { size } else { 1.0 };
        let (kind, [min, max, guess]) = match noise {
            Noise::NegativeBinomial => (UnknownKind::Dispersion, DISPERSION),
            _ => (
                UnknownKind::Deviation(estimation.observations.len()),
                [LEAST_DEVIATION * size, f64::INFINITY, 0.3 * size],
            ),
        };
        let unknown = Unknown { name: format!("{name}.{key}"), kind, guess, min, max };
        let variable = self.add_variable(&unknown);
        estimation.unknowns.push(unknown);
        variable
    }

    /// A row without a value is skipped, but still ends the period of a count.
    fn points(
        &mut self,
        samples: &[Sample],
        is_count: bool,
        noise: Noise,
        place: Place,
    ) -> Lowered<Vec<Observation>> {
        self.spend(samples.len(), place)?;
        let horizon = self.horizon.as_ref().ok_or(Stop::Failed)?;
        let (span, mut points) = ([horizon.start, horizon.guessed_end], Vec::new());
        let mut previous = span[0];
        for sample in samples {
            let time = if is_count { sample.last_time } else { sample.time };
            let since = std::mem::replace(&mut previous, time.max(span[0]));
            let Some(value) = sample.value else { continue };
            let time = check_value(sample, value, noise)
                .and_then(|()| check_time(sample, time, span, self.sections.discrete))
                .map_err(|diagnostic| self.findings.data_error(place, diagnostic))?;
            let (from, to) = (self.graph.constant(since), self.graph.constant(time));
            if !is_count {
                points.push(Observation { reading: FunctionalKind::At(to), time, value });
            } else if time > since {
                points.push(Observation { reading: FunctionalKind::Integral { from, to }, time, value });
            } else {
                let advice =
                    "is left out, since it covers no time; to use it, let [time] start one period earlier";
                self.findings.warn(place, format!("the count at the start, {time}, {advice}"));
            }
        }
        if points.is_empty() {
            return Err(self.findings.error(place, "the table has no value to fit this to"));
        }
        if let [first, second, ..] = samples
            && is_count
            && first.value.is_some()
            && first.last_time - span[0] > 3.0 * (second.last_time - first.last_time)
        {
            let advice = "if it covers less, add a row with an empty value where its period begins";
            let message =
                format!("the first count covers all the time from {} to {}", span[0], first.last_time);
            self.findings.warn(place, format!("{message}; {advice}"));
        }
        Ok(points)
    }
}

fn check_value(sample: &Sample, value: f64, noise: Noise) -> Result<(), Diagnostic> {
    let (message, help) = match noise {
        Noise::Poisson | Noise::NegativeBinomial if value < 0.0 => (
            format!("a count cannot be negative, but this is {value}"),
            "if it corrects earlier counts, take it off those; an empty cell is skipped",
        ),
        Noise::Poisson | Noise::NegativeBinomial if value.fract() != 0.0 => (
            format!("a count must be a whole number, but this is {value}"),
            "for rates and averages, use `noise = \"normal\"` or `\"lognormal\"`",
        ),
        Noise::Lognormal if value <= 0.0 => (
            format!("lognormal noise needs values above zero, but this is {value}"),
            "for counts, use `noise = \"negative-binomial\"`; an empty cell is skipped",
        ),
        _ => return Ok(()),
    };
    Err(sample.value_error(message).with_help(help.to_owned()))
}

/// `time` without its rounding error, if it is one of the model's.
fn check_time(sample: &Sample, time: f64, [start, end]: [f64; 2], discrete: bool) -> Result<f64, Diagnostic> {
    let (inside, margin) = (time.clamp(start, end), ROUNDING * (end - start));
    let nearest = if discrete { start + (inside - start).round() } else { inside };
    if (time - inside).abs() > margin {
        let message = format!("the time {time} is outside the horizon, which runs from {start} to {end}");
        Err(sample.time_error(message).with_help("widen [time], or remove the row".to_owned()))
    } else if (time - nearest).abs() > margin {
        Err(sample.time_error(format!(
            "with [update], time moves in steps of 1, but this is {} steps",
            time - start
        )))
    } else {
        Ok(nearest)
    }
}
