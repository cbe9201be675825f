//! An expression as it was written, before its names mean anything.

use std::ops::Range;

use super::Binary;

/// A part of an expression, and the bytes of the text it came from.
#[derive(Clone, Debug, PartialEq)]
pub struct Syntax {
    pub span: Range<usize>,
    pub form: Form,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Number(f64),
    /// `'child'`.
    Label(String),
    /// `beta`, `C[a, b]`.
    Name {
        name: String,
        subscripts: Vec<Syntax>,
    },
    /// `exp(x)`.
    Call {
        name: String,
        arguments: Vec<Syntax>,
    },
    /// `sum(e for a in age if a != b)`.
    Reduction(Box<Reduction>),
    Negation(Box<Syntax>),
    /// Operations applied from left to right. A list, so that a long sum is not a deep tree.
    Chain(Box<Syntax>, Vec<(Binary, Syntax)>),
    /// `a <= b <= c`.
    Comparison(Box<Syntax>, Vec<(Comparator, Syntax)>),
    /// `a and b`.
    All(Vec<Syntax>),
    /// `a or b`.
    Any(Vec<Syntax>),
    Not(Box<Syntax>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reduction {
    pub name: String,
    pub body: Syntax,
    pub loops: Vec<Loop>,
    pub condition: Option<Syntax>,
}

/// `for index in set`.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub index: String,
    pub set: String,
    pub set_span: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    AtMost,
    AtLeast,
    Equal,
    Below,
    Above,
    Unequal,
}

impl Comparator {
    pub fn sign(self) -> &'static str {
        match self {
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Below => "<",
            Self::Above => ">",
            Self::Unequal => "!=",
        }
    }

    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::AtMost => a <= b,
            Self::AtLeast => a >= b,
            Self::Equal => a == b,
            Self::Below => a < b,
            Self::Above => a > b,
            Self::Unequal => a != b,
        }
    }
}

impl Syntax {
    /// The expressions directly inside it, but for subscripts.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.form {
            Form::Number(_) | Form::Label(_) | Form::Name { .. } => Vec::new(),
            Form::Call { arguments: parts, .. } | Form::All(parts) | Form::Any(parts) => {
                parts.iter().collect()
            }
            Form::Reduction(reduction) => reduction.condition.iter().chain([&reduction.body]).collect(),
            Form::Negation(operand) | Form::Not(operand) => vec![operand],
            Form::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|next| &next.1)).collect()
            }
            Form::Comparison(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|next| &next.1)).collect()
            }
        }
    }

    /// The name, if this is a name without subscripts.
    pub fn as_word(&self) -> Option<&str> {
        match &self.form {
            Form::Name { name, subscripts } if subscripts.is_empty() => Some(name),
            _ => None,
        }
    }
}

/// Text that is no expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    pub span: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

impl SyntaxError {
    pub(super) fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub(super) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}
