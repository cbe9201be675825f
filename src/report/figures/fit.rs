//! A fit: the model beside its data, the residuals, and the profiles.

use super::bands::{INNER, OUTER, along, fill, over};
use super::{MOST_PANELS, over_time};
use crate::fit::{EXCESS_LIMIT, Estimate, Estimates, FittedSeries};
use crate::model::Problem;
use crate::report::plot::{Chart, Curve, Figure, Lines, Panel, Pen};
use crate::report::words::{Clock, Term, significant, span};

const FIT: &str = "The darker band is the 95% range of the model's own value; 95% of the data should lie in the lighter \
    one. Beneath are the deviance residuals: if the model is right, they mostly lie between −2 and 2, without runs or trend.";
const PROFILES: &str = "How far the log-likelihood falls when one quantity is held at each value and the rest are fitted \
    again. The 95% interval is where the curve lies under the dashed line. A curve that ends beneath it has met a bound.";

/// The points drawn between two of a profile.
const SMOOTHING: usize = 6;
/// A profile whose ends differ by a greater factor has a logarithmic axis.
const WIDE: f64 = 20.0;

pub fn figures(problem: &Problem, estimates: &Estimates) -> [Figure; 2] {
    let times: Vec<f64> = estimates.observations.values().flat_map(|series| series.time.clone()).collect();
    let (first, last) = span(times).unwrap_or_default();
    let clock = Clock::new(problem, &[first - 0.02 * (last - first), last + 0.02 * (last - first)]);
    let data = estimates.observations.iter().take(MOST_PANELS);
    let data = data.map(|(name, series)| of_series(&Term::of(problem, name), series, &clock));
    let all =
        estimates.parameters.iter().chain(&estimates.outputs).filter(|(_, each)| each.profile.len() > 1);
    let profiles = Figure {
        name: "fit-profiles".to_owned(),
        title: "Profile likelihoods".to_owned(),
        caption: PROFILES,
        panels: all.take(MOST_PANELS).map(|(name, estimate)| of_profile(name, estimate)).collect(),
        ..Figure::default()
    };
    [over_time("fit", "The model and the data", FIT, &clock, data.collect()), profiles]
}

fn of_series(term: &Term, series: &FittedSeries, clock: &Clock) -> Panel {
    let time = &series.time;
    let curves = vec![
        Curve::new("fit", Pen::RESULT, along(time, &series.fitted)),
        Curve::new("data", Pen::RING, along(time, &series.observed)),
    ];
    let fills = vec![
        fill("95% of the data", OUTER, time, [&series.data_lower, &series.data_upper]),
        fill("95% band of the fit", INNER, time, [&series.lower, &series.upper]),
    ];
    let residuals = Curve::new("", Pen::RING, along(time, &series.residuals));
    let chart = Chart { y_title: term.axis_title(), fills, ..Chart::of(curves) };
    let beneath = Some(Chart::about_zero("residual".to_owned(), residuals, 2.0));
    Panel::lines(&term.title(), Lines { beneath, ..over(clock, chart) })
}

fn of_profile(name: &str, estimate: &Estimate) -> Panel {
    let x_range = span(estimate.profile.iter().map(|point| point.0)).unwrap_or_default();
    let logarithmic = x_range.0 > 0.0 && x_range.1 > WIDE * x_range.0;
    // The root of the fall is close to straight between the points.
    let between = |pair: &[(f64, f64)], share: f64| {
        let [(from, first), (to, second)] = [pair[0], pair[1]];
        let at = if x_range.0 > 0.0 { from * (to / from).powf(share) } else { from + share * (to - from) };
        (at, (first.sqrt() + share * (second.sqrt() - first.sqrt())).powi(2))
    };
    let pieces = estimate.profile.windows(2);
    let points = pieces
        .flat_map(|pair| (0..=SMOOTHING).map(move |step| between(pair, step as f64 / SMOOTHING as f64)));
    let curves = vec![
        Curve::new("95% threshold", Pen::LIMIT, vec![(x_range.0, EXCESS_LIMIT), (x_range.1, EXCESS_LIMIT)]),
        Curve::new("profile", Pen::RESULT, points.collect()),
        Curve::new("estimate", Pen::RING, vec![(estimate.estimate, 0.0)]),
    ];
    let chart = Chart { y_title: "fall".to_owned(), reaches: vec![0.0, 2.2], ..Chart::of(curves) };
    let lines = Lines { x_range, logarithmic, chart, ..Lines::default() };
    Panel { note: significant(estimate.estimate, 4), ..Panel::lines(name, lines) }
}
