//! The smooth form of a condition, as text for the user to paste.

use super::context::Uses;
use crate::expr::{Comparator, Form, Syntax};

/// A switch is spread over this share of its threshold.
const WIDTH: f64 = 0.01;

/// Writes smooth forms of the parts of `text`.
pub struct Smooth<'t> {
    pub text: &'t str,
}

impl Smooth<'_> {
    /// What to do about a switch that `uses` something that a solve chooses.
    pub fn help(&self, uses: Uses, form: Option<String>) -> String {
        let advice = match form {
            Some(form) => format!("write `{form}`, in which each divisor sets the width of the switch"),
            None => "write it with `tanh`, `min` or `max`".to_owned(),
        };
        match uses == Uses::TIMED {
            true => format!(
                "to choose the time of a change, end one of the [[stages]] at the variable; or {advice}"
            ),
            false => advice,
        }
    }

    /// b + (a − b)·weight.
    pub fn branch(&self, condition: &Syntax, a: &Syntax, b: &Syntax) -> String {
        let (weight, a, b) = (self.weight(condition), self.operand(a), self.operand(b));
        if b == "0" { format!("({a}*{weight})") } else { format!("({b} + ({a} - {b})*{weight})") }
    }

    pub fn sign(&self, argument: &Syntax) -> String {
        format!("tanh({}/{WIDTH})", self.operand(argument))
    }

    /// A factor that goes from 0 to 1 as `condition` comes to hold.
    pub fn weight(&self, condition: &Syntax) -> String {
        let product = |factors: Vec<String>| factors.join("*");
        let opposite = |part| format!("(1 - {})", self.weight(part));
        match &condition.form {
            Form::Comparison(_, rest) => {
                let links = condition.parts().into_iter().zip(rest);
                product(
                    links.map(|(left, (comparator, right))| self.link(left, *comparator, right)).collect(),
                )
            }
            Form::All(parts) => product(parts.iter().map(|part| self.weight(part)).collect()),
            Form::Any(parts) => format!("(1 - {})", product(parts.iter().map(opposite).collect())),
            Form::Not(operand) => opposite(operand),
            _ => format!("tanh({}/{WIDTH})^2", self.operand(condition)),
        }
    }

    fn link(&self, left: &Syntax, comparator: Comparator, right: &Syntax) -> String {
        let threshold = if matches!(left.form, Form::Number(_)) { left } else { right };
        let width = match threshold.form {
            Form::Number(0.0) => WIDTH.to_string(),
            Form::Number(number) => format!("{:.0e}", WIDTH * number),
            _ => format!("({WIDTH}*abs({}))", &self.text[threshold.span.clone()]),
        };
        let step = format!("tanh(({} - {})/{width})", self.operand(left), self.operand(right));
        match comparator {
            Comparator::Above | Comparator::AtLeast => format!("(1 + {step})/2"),
            Comparator::Below | Comparator::AtMost => format!("(1 - {step})/2"),
            Comparator::Equal => format!("(1 - {step}^2)"),
            Comparator::Unequal => format!("{step}^2"),
        }
    }

    fn operand(&self, syntax: &Syntax) -> String {
        let written = &self.text[syntax.span.clone()];
        match syntax.form {
            Form::Number(_) | Form::Name { .. } | Form::Call { .. } | Form::Reduction(_) => {
                written.to_owned()
            }
            _ => format!("({written})"),
        }
    }
}
