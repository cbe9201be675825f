//! How a result depends on the parameters: over draws of them, and for small changes.

use indexmap::IndexMap;
use serde::Serialize;

/// The change of the optimal objective with one parameter.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Sensitivity {
    /// Per unit of the parameter. NaN for an indexed one that is taken as a whole.
    pub derivative: f64,
    /// In percent, for a rise of the parameter by 1%.
    pub elasticity: f64,
}

/// How one plan fares over the draws.
#[derive(Clone, Debug, Serialize)]
pub struct Spread {
    pub file: String,
    pub count: usize,
    /// The parameters that are drawn.
    pub parameters: Vec<String>,
    pub objective: Range,
    pub outputs: IndexMap<String, Range>,
    pub constraints: IndexMap<String, Breaches>,
    /// Of a solve: the plan made for the best estimate alone, over the same draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_estimate: Option<Box<BestEstimate>>,
    /// The times of the bands.
    pub time: Vec<f64>,
    pub states: IndexMap<String, Band>,
    pub controls: IndexMap<String, Band>,
    /// For each path constraint, the quantity that it limits.
    #[serde(skip)]
    pub paths: IndexMap<String, PathBand>,
}

/// The middle 95% of the draws.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Range {
    pub mean: f64,
    pub lower: f64,
    pub median: f64,
    pub upper: f64,
}

/// The same at each time.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Band {
    pub lower: Vec<f64>,
    pub median: Vec<f64>,
    pub upper: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct PathBand {
    pub quantity: Band,
    /// The quantity in the draw in which it is nearest to its first limit, at each time.
    pub worst: Vec<f64>,
    /// The median of each limit.
    pub limits: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Breaches {
    /// The share of the draws in which the constraint is broken.
    pub share_violated: f64,
    /// In the user's units; negative where there is slack in every draw.
    pub worst_excess: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct BestEstimate {
    /// `fit` if the parameters are those of `--fitted`, else `median` for the draws' medians.
    pub from: &'static str,
    /// What that plan achieves if they are right.
    pub planned_objective: f64,
    pub objective: Range,
    pub constraints: IndexMap<String, Breaches>,
    #[serde(skip)]
    pub time: Vec<f64>,
    #[serde(skip)]
    pub controls: IndexMap<String, Band>,
    #[serde(skip)]
    pub paths: IndexMap<String, PathBand>,
}

impl Range {
    /// The quantiles lie on straight lines between the sorted values. NaN is left out.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        sorted.sort_by(f64::total_cmp);
        let quantile = |share: f64| {
            let place = share * sorted.len().saturating_sub(1) as f64;
            match (sorted.get(place as usize), sorted.get(place.ceil() as usize)) {
                (Some(below), Some(above)) if below < above => below + place.fract() * (above - below),
                (below, _) => below.copied().unwrap_or(f64::NAN),
            }
        };
        let [lower, median, upper] = [0.025, 0.5, 0.975].map(quantile);
        // A value that all draws share stays as it is, to the last digit.
        let mean = median + sorted.iter().map(|value| value - median).sum::<f64>() / sorted.len() as f64;
        Self { mean, lower, median, upper }
    }
}

impl Band {
    /// Over `columns`, one for each draw.
    pub fn of(columns: &[Vec<f64>]) -> Self {
        let ranges: Vec<Range> = across(columns).map(Range::of).collect();
        let column = |part: fn(&Range) -> f64| ranges.iter().map(part).collect();
        Self { lower: column(|at| at.lower), median: column(|at| at.median), upper: column(|at| at.upper) }
    }
}

/// For each sample, its value in each of `columns`.
pub fn across<C: AsRef<[f64]>>(columns: &[C]) -> impl Iterator<Item = impl Iterator<Item = f64>> {
    let samples = 0..columns.first().map_or(0, |first| first.as_ref().len());
    samples.map(move |sample| columns.iter().map(move |column| column.as_ref()[sample]))
}
