//! An indexed control in outline: a few phases, and who gets the most in each.

use crate::model::Problem;
use crate::report::family::{Family, greatest};
use crate::report::plan::Plan;
use crate::report::words::{Step, greatest_size, list, rounded};

const MOST_PHASES: usize = 5;
const ELEMENTS_NAMED: usize = 3;
/// Phases are joined anyway if that loses less than this share of the horizon's worth of difference.
const ALIKE: f64 = 2e-3;
/// An element with less than this share of the leader's value is not counted.
const MINOR: f64 = 0.01;

/// A run of periods, with each element's mean over it.
struct Phase {
    from: f64,
    to: f64,
    means: Vec<f64>,
    /// Whether it joins periods that differ.
    is_mixed: bool,
}

pub fn outline(problem: &Problem, family: &Family, plan: &Plan) -> Vec<Step> {
    let columns = &plan.means[family.places.clone()];
    let adds_up = family.adds_up(problem, greatest_size(columns.concat()));
    let phase = |(period, (from, to)): (usize, (f64, f64))| Phase {
        from,
        to,
        means: columns.iter().map(|means| means[period]).collect(),
        is_mixed: false,
    };
    let release = problem.kept.as_ref().map(|kept| kept.release(problem, family.places.start));
    let is_past = |phase: &Phase| Some(phase.from.midpoint(phase.to)) < release;
    let (past, ahead) = plan.periods().enumerate().map(phase).partition(is_past);
    let step = |phase: &Phase| {
        let lead = if is_past(phase) { "already done: " } else { "" };
        ((phase.from, phase.to), lead.to_owned() + &phase.in_words(problem, family, adds_up))
    };
    joined(past, 1).iter().chain(&joined(ahead, MOST_PHASES)).map(step).collect()
}

/// Ward's clustering of neighbours: the two that differ least become one, again and again.
fn joined(mut phases: Vec<Phase>, most: usize) -> Vec<Phase> {
    let size = greatest_size(phases.iter().map(Phase::size));
    let horizon: f64 = phases.iter().map(Phase::length).sum();
    let cost = |a: &Phase, b: &Phase| a.distance(b, size) / (1.0 / a.length() + 1.0 / b.length());
    let mut costs: Vec<f64> = phases.windows(2).map(|pair| cost(&pair[0], &pair[1])).collect();
    while let Some(first) = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
        && (phases.len() > most || costs[first] < ALIKE * horizon)
    {
        let second = phases.remove(first + 1);
        phases[first].absorb(&second);
        costs.remove(first);
        for pair in first.saturating_sub(1)..(first + 1).min(costs.len()) {
            costs[pair] = cost(&phases[pair], &phases[pair + 1]);
        }
    }
    phases
}

impl Phase {
    fn length(&self) -> f64 {
        self.to - self.from
    }

    fn size(&self) -> f64 {
        self.means.iter().map(|mean| mean.abs()).sum()
    }

    /// The square of the share that goes to other elements, plus that of the change in size.
    fn distance(&self, other: &Self, greatest: f64) -> f64 {
        let [own, others, greatest] =
            [self.size(), other.size(), greatest].map(|size| size.max(f64::MIN_POSITIVE));
        let moved: f64 = self.means.iter().zip(&other.means).map(|(a, b)| (a / own - b / others).abs()).sum();
        let starts_or_stops = (self.size() == 0.0) != (other.size() == 0.0);
        (0.5 * moved).powi(2) + ((own - others) / greatest).powi(2) + f64::from(starts_or_stops)
    }

    fn absorb(&mut self, next: &Self) {
        let (weight, least) = (next.length() / (self.length() + next.length()), MINOR * self.size());
        self.is_mixed |=
            next.is_mixed || self.means.iter().zip(&next.means).any(|(a, b)| (a - b).abs() > least);
        self.means.iter_mut().zip(&next.means).for_each(|(mean, next)| *mean += weight * (next - *mean));
        self.to = next.to;
    }

    /// `93,000 on average: 75+ (62%), 70-74 (18%), 65-69 (9%) and 2 more`
    fn in_words(&self, problem: &Problem, family: &Family, adds_up: bool) -> String {
        let sizes: Vec<f64> = self.means.iter().map(|mean| mean.abs()).collect();
        let (leaders, total) = (greatest(&sizes, ELEMENTS_NAMED), self.means.iter().sum::<f64>());
        let counted = sizes.iter().filter(|&&size| size > MINOR * sizes[leaders[0]]).count();
        let figure = |value: f64| rounded(value, if self.is_mixed { 2 } else { 3 });
        let average = if self.is_mixed { " on average" } else { "" };
        let is_shared = adds_up && self.means.iter().all(|&mean| mean >= 0.0);
        let named = |&position: &usize| {
            let mean = self.means[position];
            let part =
                if is_shared { format!("{}%", rounded(100.0 * mean / total, 2)) } else { figure(mean) };
            format!("{} ({part})", family.element(problem, position))
        };
        let mut names: Vec<String> = leaders.iter().take(counted).map(named).collect();
        names.extend((counted > ELEMENTS_NAMED).then(|| format!("{} more", counted - ELEMENTS_NAMED)));
        let names = list(names);
        match counted {
            0 => "0".to_owned(),
            1 if is_shared => {
                format!("{}{average}, all to {}", figure(total), family.element(problem, leaders[0]))
            }
            _ if is_shared => format!("{}{average}, to {names}", figure(total)),
            _ if self.means.iter().all(|&mean| figure(mean) == figure(self.means[0])) => {
                format!("{}{average} for all", figure(self.means[0]))
            }
            _ => format!("{names}{}", if self.is_mixed { ", on average" } else { "" }),
        }
    }
}
