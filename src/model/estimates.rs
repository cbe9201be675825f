//! The estimates of a saved fit, as overrides of a problem's parameters.

use std::path::Path;

use serde_json::Value;

use super::data::read_text;
use super::limits::MAX_DATA_BYTES;
use super::{Diagnostic, InputError, Problem, suggest};

/// The content of a `fit.json`.
pub struct SavedFit {
    pub overrides: Vec<(String, String)>,
    /// Why the estimates are in doubt, if they are.
    pub warning: Option<String>,
}

/// Whether `name` is the own parameter of a noise, which a problem has no use for.
pub(super) fn is_of_a_noise(name: &str) -> bool {
    name.ends_with(".sd") || name.ends_with(".k")
}

pub fn read_estimates(problem: &Problem, path: &Path) -> Result<SavedFit, InputError> {
    let file = &path.display().to_string();
    let unreadable = |cause: String| Diagnostic::new(file, format!("cannot read the fit: {cause}"));
    let text = read_text(path, MAX_DATA_BYTES).map_err(|cause| unreadable(cause.to_string()))?;
    let help = || "give the `fit.json` that `epiopt fit` saved".to_owned();
    let fit: Value =
        serde_json::from_str(&text).map_err(|cause| unreadable(cause.to_string()).with_help(help()))?;
    let parameters = fit["parameters"].as_object().filter(|parameters| !parameters.is_empty());
    let parameters =
        parameters.ok_or_else(|| unreadable("it has no `parameters`".to_owned()).with_help(help()))?;
    let mut overrides = Vec::new();
    for (name, entry) in parameters.iter().filter(|(name, _)| !is_of_a_noise(name)) {
        let mistake = |message: String, help: String| {
            let start = text.find(&format!("\"{name}\"")).map_or(0, |quote| quote + 1);
            Diagnostic::new(file, message).at(&text, start..start + name.len()).with_help(help)
        };
        let estimate = entry["estimate"].as_f64();
        let estimate = estimate.ok_or_else(|| mistake(format!("`{name}` has no `estimate`"), help()))?;
        if !problem.parameters.contains_key(name) {
            let help = suggest(name, "parameters", problem.parameters.keys().map(String::as_str));
            return Err(mistake(format!("unknown parameter `{name}`"), help).into());
        }
        overrides.push(setting(name, estimate));
    }
    let status = fit["status"].as_str().filter(|&status| status != "optimal");
    Ok(SavedFit {
        overrides,
        warning: status.map(|status| format!("{file}: the status of this fit is `{status}`")),
    })
}

/// The override that gives a parameter exactly this value.
pub fn setting(name: &str, value: f64) -> (String, String) {
    (name.to_owned(), format!("{value:?}"))
}
