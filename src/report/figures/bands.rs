//! A plan over the draws: bands of the states, and of what the constraints limit.

use super::{MOST_PANELS, over_time};
use crate::model::Problem;
use crate::report::plot::palette::{self, Colour};
use crate::report::plot::{Chart, Curve, Dates, Figure, Fill, Lines, Panel, Pattern, Pen};
use crate::report::words::{Clock, Term, percent};
use crate::solution::{Band, PathBand, Spread};

/// A colour, and how strongly it tints a band.
type Shade = (Colour, f64);
pub const OUTER: Shade = (palette::BLUE, 0.13);
pub const INNER: Shade = (palette::BLUE, 0.33);
const ALONE: Shade = (palette::ORANGE, 0.3);
const ALONE_PEN: Pen = Pen::new(palette::ORANGE, 1.8, Pattern::Solid);
const WORST_PEN: Pen = Pen::new(palette::BLUE, 1.3, Pattern::Dotted);

const LIMITS: &str = "The band holds 95% of the draws at each time. A limit is met in all of them if the dotted line keeps to it.";
const STATES: &str = "The band holds 95% of the draws at each time, and the line is their median. Neither is the course of one draw.";

/// The controls are shown where they differ from draw to draw, or from those for the best estimate.
pub fn figures(problem: &Problem, spread: &Spread) -> [Figure; 2] {
    let (clock, alone) = (&Clock::new(problem, &spread.time), spread.best_estimate.as_deref());
    let panel = |term: Term, band: &Band, rival: Option<(&[f64], &Band)>| {
        let mut chart = Chart { y_title: term.axis_title(), ..Chart::default() };
        if let Some((time, band)) = rival {
            add(&mut chart, ["plan for the best estimate", "its 95% band"], (ALONE_PEN, ALONE), time, band);
        }
        add(&mut chart, ["this plan", "95% of the draws"], (Pen::RESULT, INNER), &spread.time, band);
        (term.title(), chart)
    };
    let of_path = |(name, PathBand { quantity, worst, limits }): (&String, &PathBand)| {
        let rival = alone.and_then(|alone| Some((&alone.time[..], &alone.paths.get(name)?.quantity)));
        let (title, mut chart) = panel(Term::limit(problem, name), quantity, rival);
        chart.curves.push(Curve::new("worst draw", WORST_PEN, along(&spread.time, worst)));
        chart
            .curves
            .extend(limits.iter().map(|limit| Curve::new("limit", Pen::LIMIT, along(&spread.time, limit))));
        let share = spread.constraints.get(name).map_or(0.0, |breaches| breaches.share_violated);
        Panel {
            note: format!("broken in {} of the draws", percent(share)),
            ..Panel::lines(&title, over(clock, chart))
        }
    };
    let plain = |(title, chart): (String, Chart)| Panel::lines(&title, over(clock, chart));
    let controls =
        spread.controls.iter().filter(|(_, band)| alone.is_some() || is_wide(band)).map(|(name, band)| {
            let rival = alone.and_then(|alone| Some((&alone.time[..], alone.controls.get(name)?)));
            plain(panel(Term::of(problem, name), band, rival))
        });
    let limits = spread.paths.iter().map(of_path).chain(controls).take(MOST_PANELS);
    let states = spread.states.iter().map(|(name, band)| plain(panel(Term::of(problem, name), band, None)));
    [
        over_time("draws", "The plan and its limits over the draws", LIMITS, clock, limits.collect()),
        over_time("draws-states", "States over the draws", STATES, clock, states.take(MOST_PANELS).collect()),
    ]
}

fn is_wide(band: &Band) -> bool {
    band.lower.iter().zip(&band.upper).any(|(lower, upper)| upper - lower > 1e-6 * upper.abs().max(1e-6))
}

fn add(chart: &mut Chart, [line, area]: [&str; 2], (pen, shade): (Pen, Shade), time: &[f64], band: &Band) {
    chart.curves.push(Curve::new(line, pen, along(time, &band.median)));
    chart.fills.extend(is_wide(band).then(|| fill(area, shade, time, [&band.lower, &band.upper])));
}

pub fn along(time: &[f64], values: &[f64]) -> Vec<(f64, f64)> {
    time.iter().copied().zip(values.iter().copied()).collect()
}

pub fn fill(label: &str, (colour, strength): Shade, time: &[f64], edges: [&[f64]; 2]) -> Fill {
    let [lower, upper] =
        edges.map(|edge| along(time, edge).into_iter().filter(|point| point.1.is_finite()).collect());
    Fill { label: label.to_owned(), colour: palette::tint(colour, strength), lower, upper }
}

/// `chart` over the times of `clock`.
pub fn over(clock: &Clock, chart: Chart) -> Lines {
    let dates = clock.calendar().map(|(origin, days_a_unit)| Dates { origin, days_a_unit });
    Lines { x_range: (clock.start, clock.end), dates, chart, ..Lines::default() }
}
