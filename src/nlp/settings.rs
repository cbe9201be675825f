//! IPOPT's options.

use self::Safe::{AtLeast, AtMost, Only};
use super::ffi;

/// The value of `linear_solver` that sends every KKT system to the general solver.
const GENERAL_SOLVER: &str = "feral";

/// IPOPT's names for standard output, which is kept for results.
const STDOUT: [&str; 4] = ["stdout", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];

/// The values of an option that are safe.
enum Safe {
    Only(&'static str),
    AtLeast(f64),
    AtMost(f64),
}

const CRASHES: &str = "IPOPT can crash with it";
const MISLEADS: &str = "IPOPT would solve another problem than the one stated, and call the result optimal";

/// Options that need code which is not built in, that crash, or that give a false optimum.
const RESTRICTED: [(&str, Safe, &str); 15] = [
    ("hessian_approximation", Only("exact"), "epiopt always supplies exact second derivatives"),
    ("dependency_detector", Only("none"), "no dependency detector is built in"),
    ("linear_system_scaling", Only("none"), "no scaling library is built in"),
    ("option_file_name", Only(""), "option files are not read; give each option by itself"),
    ("skip_finalize_solution_call", Only("no"), "IPOPT would not hand over its result"),
    ("mehrotra_algorithm", Only("no"), CRASHES),
    ("warm_start_target_mu", AtMost(0.0), CRASHES),
    ("obj_scaling_factor", AtLeast(1e-4), MISLEADS),
    ("mu_target", AtMost(1e-8), MISLEADS),
    ("bound_relax_factor", AtMost(1e-6), MISLEADS),
    ("nlp_lower_bound_inf", AtMost(-1e10), MISLEADS),
    ("nlp_upper_bound_inf", AtLeast(1e10), MISLEADS),
    ("grad_f_constant", Only("no"), MISLEADS),
    ("jac_c_constant", Only("no"), MISLEADS),
    ("jac_d_constant", Only("no"), MISLEADS),
];

impl Safe {
    /// Why `value` is refused, if it is. What is no number is left for IPOPT to refuse.
    fn objection(&self, value: &str, reason: &str) -> Option<String> {
        let number: f64 = value.trim().parse().unwrap_or(f64::NAN);
        match *self {
            Only(only) => (value != only).then(|| reason.to_owned()),
            AtLeast(least) => (number < least).then(|| format!("it must be at least {least:e}, or {reason}")),
            AtMost(most) => (number > most).then(|| format!("it must be at most {most:e}, or {reason}")),
        }
    }
}

/// Names and values; of two with one name, the later holds.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(super) pairs: Vec<(String, String)>,
    pub(super) stagewise: bool,
    /// Whether IPOPT's requests for better quality are granted.
    pub careful: bool,
}

impl Default for Settings {
    fn default() -> Self {
        // Unless told `custom`, IPOPT may prefer a linear solver that it finds on the system.
        let pairs = vec![("linear_solver".to_owned(), "custom".to_owned())];
        let quiet = Self { pairs, stagewise: true, careful: true };
        quiet.with("print_level", 0).with("sb", "yes")
    }
}

impl Settings {
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        let value = value.to_string();
        if name.eq_ignore_ascii_case("linear_solver") {
            self.stagewise = !value.eq_ignore_ascii_case(GENERAL_SOLVER);
        } else if name.eq_ignore_ascii_case("output_file") && STDOUT.contains(&value.as_str()) {
            self.pairs.push((name.to_owned(), "stderr".to_owned()));
        } else {
            self.pairs.push((name.to_owned(), value));
        }
        self
    }
}

/// Says why a user's option cannot be set, if it cannot.
pub fn check_option(name: &str, value: &str) -> Result<(), String> {
    // IPOPT ignores case, and a prefix such as `resto.` applies an option to one phase.
    let bare = name.rsplit('.').next().unwrap_or(name).to_ascii_lowercase();
    let value = value.to_ascii_lowercase();
    if name.eq_ignore_ascii_case("linear_solver") {
        return match value.as_str() {
            "custom" | "stagewise" | GENERAL_SOLVER => Ok(()),
            _ => Err(format!("the linear solvers built in are `stagewise` and `{GENERAL_SOLVER}`")),
        };
    }
    let restriction = RESTRICTED.iter().find(|(name, ..)| *name == bare);
    if let Some(objection) = restriction.and_then(|(_, safe, reason)| safe.objection(&value, reason)) {
        return Err(objection);
    }
    match ffi::check_option(name, &value) {
        ffi::OptionCheck::Accepted => Ok(()),
        ffi::OptionCheck::UnknownName => Err("IPOPT has no option of this name".to_owned()),
        ffi::OptionCheck::InvalidValue => Err(format!("IPOPT does not accept the value `{value}`")),
    }
}
