//! What a fit found.

use indexmap::IndexMap;

use super::{Findings, Outcome, Part, Table, sentence};
use crate::fit::{Estimate, Limit};
use crate::report::words::{count, significant};
use crate::solution::Status;
use crate::study::Fit;

pub fn of_fit(fit: &Fit) -> Findings {
    let estimates = &fit.estimates;
    let why = sentence(estimates.message.as_deref().unwrap_or_default());
    let (points, likelihood) = (
        estimates.observations.values().map(|series| series.time.len()).sum(),
        format!("the log-likelihood is {:.3}", estimates.log_likelihood),
    );
    let (outcome, headline) = match estimates.status {
        Status::Optimal => (
            if estimates.warnings.is_empty() { Outcome::Good } else { Outcome::Doubtful },
            format!(
                "Fitted {} to {}: {likelihood}.",
                count(estimates.parameters.len(), "parameter"),
                count(points, "observation")
            ),
        ),
        Status::Inaccurate => {
            (Outcome::Doubtful, format!("The fit is incomplete: {why} At its estimates {likelihood}."))
        }
        _ => (Outcome::Failed, format!("The fit has not converged: {why} These are no estimates.")),
    };
    let draws = estimates.draws.iter().map(|draws| {
        format!(
            "{} in draws.csv, worth about {} independent ones.",
            count(draws.count, "draw"),
            draws.effective
        )
    });
    let method = format!(
        "Maximum likelihood with profile intervals, by {}. {} of {} found this optimum. AIC {:.1}; {} s.",
        if estimates.exact_derivatives { "exact derivatives" } else { "finite differences" },
        estimates.starts_at_best,
        count(estimates.starts, "start"),
        estimates.aic,
        significant(fit.seconds, 2),
    );
    Findings::new(outcome, headline)
        .with("Parameters", table(&estimates.parameters))
        .with("Outputs", table(&estimates.outputs))
        .with("Draws", draws)
        .with("Method", [method])
}

fn table(estimates: &IndexMap<String, Estimate>) -> Option<Part> {
    let row =
        |(name, &Estimate { estimate, lower, upper, lower_limit, upper_limit, .. }): (&String, &Estimate)| {
            // Enough digits to show the width of the interval to two or three.
            let digits = (3.0 + (estimate.abs() / (upper - lower)).log10()).max(4.0) as usize;
            let digits = digits.min(10);
            let end = |value: f64, limit: Limit| match limit {
                Limit::Data => significant(value, digits),
                Limit::Bound => format!("{} (bound)", significant(value, digits)),
                Limit::None => "no limit".to_owned(),
                Limit::Unknown => format!("past {}", significant(value, digits)),
            };
            vec![
                name.clone(),
                significant(estimate, digits),
                format!("{} to {}", end(lower, lower_limit), end(upper, upper_limit)),
            ]
        };
    let header = ["name", "estimate", "95% interval"].map(String::from).to_vec();
    (!estimates.is_empty()).then(|| Part::Table(Table { header, rows: estimates.iter().map(row).collect() }))
}
