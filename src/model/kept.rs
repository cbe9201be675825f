//! The part of a plan that has been carried out, and so is no longer a choice.

use std::path::Path;

use super::data::{DateOrder, parse_date};
use super::{Diagnostic, InputError, Problem, Timeline, read_controls};
use crate::solution::Trajectory;

/// Times closer than this share of a holding period, or of the horizon, are one.
const COINCIDENT: f64 = 1e-9;

/// Controls that are fixed from the start of the horizon.
#[derive(Clone, Debug)]
pub struct Kept {
    pub file: String,
    pub until: f64,
    /// Its samples cover the start and `until`. It has no states.
    pub schedule: Trajectory,
}

impl Kept {
    /// When a control is free again. One that is held waits for its next period.
    pub fn release(&self, problem: &Problem, control: usize) -> f64 {
        let next_period =
            |hold: f64| problem.start + hold * ((self.until - problem.start) / hold - COINCIDENT).ceil();
        problem.controls[control].hold.map_or(self.until, next_period)
    }
}

impl Problem {
    /// Fixes the controls to those of a file up to `until`, which is a time or a date. Gives the warning
    /// that this adds, if any.
    pub(crate) fn keep(&mut self, path: &Path, until: &str) -> Result<Option<String>, InputError> {
        let refuse = |message: String| Diagnostic::new(&format!("--until {until}"), message);
        let time = self.time_meant_by(until).map_err(refuse)?;
        let mut schedule = Trajectory { states: Vec::new(), ..read_controls(self, path)? };
        let (start, end) = (self.start, Timeline::new(self, &schedule.variables).end());
        if !(start..end).contains(&time) {
            return Err(refuse(format!(
                "this is time {time}, but the horizon runs from {start} to just before {end}"
            ))
            .into());
        } else if self.discrete && (time - start).fract() != 0.0 {
            return Err(refuse("with [update], time moves in steps of 1".to_owned()).into());
        }
        let file = path.display().to_string();
        let (first, last) = (schedule.time[0], schedule.time[schedule.time.len() - 1]);
        let shortest_hold =
            self.controls.iter().map(|control| control.hold.unwrap_or(0.0)).fold(f64::INFINITY, f64::min);
        let falls_short = (first - start).max(time - last - shortest_hold) > COINCIDENT * (end - start);
        let warning = falls_short.then(|| {
            format!("{file}: its times run from {first} to {last}, so its end values fill the rest of {start} to {time}")
        });
        self.warnings.extend(warning.clone());
        pad(&mut schedule, start, end);
        self.input_files.push(path.to_owned());
        self.kept = (time > start).then_some(Kept { file, until: time, schedule });
        Ok(warning)
    }

    fn time_meant_by(&self, text: &str) -> Result<f64, String> {
        if let Ok(time) = text.trim().parse() {
            return Ok(time);
        }
        let orders = self.date_order.as_ref().map_or(DateOrder::usual_for(text), std::slice::from_ref);
        let mut moments: Vec<_> = orders.iter().filter_map(|&order| parse_date(text, order)).collect();
        moments.dedup();
        match moments[..] {
            [moment] => self
                .calendar()
                .time_of(moment)
                .ok_or_else(|| "this is a date, but the problem has no `start_date`".to_owned()),
            [] => Err("this is neither a number nor a date such as 2021-03-31".to_owned()),
            _ => Err("either the day or the month may come first; write it as in 2021-03-31".to_owned()),
        }
    }
}

/// Extends the end values outward.
fn pad(schedule: &mut Trajectory, start: f64, end: f64) {
    if schedule.time[0] > start {
        schedule.time.insert(0, start);
        schedule.controls.iter_mut().for_each(|values| values.insert(0, values[0]));
    }
    schedule.extend_to(end);
}
