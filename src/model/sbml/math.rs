//! A formula of the model, which prints in our syntax.

use std::cell::Cell;
use std::fmt;

use crate::expr::{Binary, Comparator, Unary};
use crate::model::limits::{MAX_SBML_DEPTH, MAX_SBML_NODES};

/// The id of the time. A quantity that has it in the file is renamed.
pub const TIME: &str = "t";

#[derive(Clone, Debug, PartialEq)]
pub enum Math {
    Number(f64),
    Id(String),
    Apply(Operator, Vec<Math>),
    /// What we have no form for, as it completes "… uses". It matters only if the equations need it.
    Unsupported(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Sum,
    Product,
    Negation,
    Quotient,
    Power,
    Compare(Comparator),
    And,
    Or,
    Not,
    /// One of our functions.
    Call(&'static str),
}

use Operator::{And, Call, Compare, Negation, Not, Or, Power, Product, Quotient, Sum};

impl Math {
    pub fn id(id: &str) -> Self {
        Self::Id(id.to_owned())
    }

    /// `operator` of any number of `parts`, flattened, and without those that change nothing.
    pub fn joined(operator: Operator, parts: impl IntoIterator<Item = Self>) -> Self {
        let neutral = Self::Number(f64::from(matches!(operator, Product | And)));
        let flattened = parts.into_iter().filter(|part| *part != neutral).flat_map(|part| match part {
            Self::Apply(inner, parts) if inner == operator => parts,
            other => vec![other],
        });
        let mut parts: Vec<Self> = flattened.collect();
        if parts.len() > 1 { Self::Apply(operator, parts) } else { parts.pop().unwrap_or(neutral) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Number(number) => Self::Number(-number),
            other => Self::Apply(Negation, vec![other]),
        }
    }

    pub fn over(self, divisor: Self) -> Self {
        self.without_factor(&divisor).unwrap_or_else(|| Self::Apply(Quotient, vec![self, divisor]))
    }

    /// `a` if `condition` holds, and else `b`.
    pub fn branch(condition: Self, a: Self, b: Self) -> Self {
        if condition == Self::Number(1.0) { a } else { Self::Apply(Call("if"), vec![condition, a, b]) }
    }

    /// What is left of a product when `factor` is struck out, if it has it.
    pub fn without_factor(&self, factor: &Self) -> Option<Self> {
        match self {
            _ if self == factor => Some(Self::Number(1.0)),
            Self::Apply(Product, parts) => parts.iter().enumerate().find_map(|(position, part)| {
                let rest = part.without_factor(factor)?;
                let (before, after) =
                    (parts[..position].iter().cloned(), parts[position + 1..].iter().cloned());
                Some(Self::joined(Product, before.chain([rest]).chain(after)))
            }),
            Self::Apply(Quotient, parts) => {
                Some(Self::Apply(Quotient, vec![parts[0].without_factor(factor)?, parts[1].clone()]))
            }
            _ => None,
        }
    }

    /// It and everything inside it.
    pub fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if let Self::Apply(_, parts) = next {
                pending.extend(parts);
            }
            Some(next)
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.nodes().filter_map(|node| if let Self::Id(id) = node { Some(id.as_str()) } else { None })
    }

    /// The first thing in it that we have no form for.
    pub fn unsupported(&self) -> Option<&str> {
        self.nodes()
            .find_map(|node| if let Self::Unsupported(what) = node { Some(what.as_str()) } else { None })
    }

    /// NaN if it has a function that no time of an event is likely to need.
    pub fn value(&self, time: f64) -> f64 {
        let Self::Apply(operator, parts) = self else {
            return match self {
                Self::Number(number) => *number,
                Self::Id(id) if id == TIME => time,
                _ => f64::NAN,
            };
        };
        let values: Vec<f64> = parts.iter().map(|part| part.value(time)).collect();
        let fold = |operation: Binary| {
            values.iter().copied().reduce(|a, b| operation.value(a, b)).unwrap_or(f64::NAN)
        };
        match (*operator, &values[..]) {
            (Call("if"), &[condition, a, b]) if !condition.is_nan() => {
                if condition == 0.0 {
                    b
                } else {
                    a
                }
            }
            _ if values.iter().any(|value| value.is_nan()) => f64::NAN,
            (Sum, _) => fold(Binary::Add),
            (Product, _) => fold(Binary::Mul),
            (Quotient, _) => fold(Binary::Div),
            (Power, _) => fold(Binary::Pow),
            (Call("min"), _) => fold(Binary::Min),
            (Call("max"), _) => fold(Binary::Max),
            (Compare(comparator), _) => {
                f64::from(values.windows(2).all(|pair| comparator.holds(pair[0], pair[1])))
            }
            (And, _) => f64::from(!values.contains(&0.0)),
            (Or, _) => f64::from(values.iter().any(|&value| value != 0.0)),
            (Not, &[a]) => f64::from(a == 0.0),
            (Negation, &[a]) => -a,
            (Call("ceil"), &[a]) => a.ceil(),
            (Call(name), &[a]) => {
                let known = [
                    ("floor", Unary::Floor),
                    ("abs", Unary::Abs),
                    ("exp", Unary::Exp),
                    ("log", Unary::Log),
                    ("sqrt", Unary::Sqrt),
                ];
                known.iter().find(|known| known.0 == name).map_or(f64::NAN, |known| known.1.value(a))
            }
            _ => f64::NAN,
        }
    }

    /// How tightly its text holds together.
    fn binding(&self) -> u8 {
        match self {
            Self::Apply(Or, _) => 0,
            Self::Apply(And, _) => 1,
            Self::Apply(Not, _) => 2,
            Self::Apply(Compare(_), _) => 3,
            Self::Apply(Sum | Negation, _) => 4,
            Self::Number(number) if *number < 0.0 => 4,
            Self::Apply(Product | Quotient, _) => 5,
            Self::Apply(Power, _) => 6,
            _ => 7,
        }
    }

    /// The text, in brackets if it holds together less tightly than `needed`.
    fn operand(&self, needed: u8) -> String {
        if self.binding() < needed { format!("({self})") } else { self.to_string() }
    }
}

impl fmt::Display for Math {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operator, parts) = match self {
            Self::Number(number) if *number == 0.0 || (1e-4..1e9).contains(&number.abs()) => {
                return write!(formatter, "{number}");
            }
            Self::Number(number) => return write!(formatter, "{number:e}"),
            Self::Id(text) | Self::Unsupported(text) => return formatter.write_str(text),
            Self::Apply(operator, parts) => (*operator, parts),
        };
        let list = |sign: &str, needed: u8| {
            parts.iter().map(|part| part.operand(needed)).collect::<Vec<_>>().join(sign)
        };
        formatter.write_str(&match operator {
            Sum => list(" + ", 4).replace(" + -", " - "),
            Product => list("*", 5),
            Negation => format!("-{}", list("", 5)),
            Quotient => format!("{}/{}", parts[0].operand(5), parts[1].operand(6)),
            Power => list("^", 7),
            Compare(comparator) => list(&format!(" {} ", comparator.sign()), 4),
            And => list(" and ", 2),
            Or => list(" or ", 2),
            Not => format!("not ({})", list("", 0)),
            Call(name) => format!("{name}({})", list(", ", 0)),
        })
    }
}

/// Puts formulas in place of ids, within limits on the depth of each result and the size of all.
#[derive(Default)]
pub struct Expander {
    made: Cell<usize>,
    depth: Cell<usize>,
}

impl Expander {
    /// `math` with what `meaning` gives in place of each id, if it gives anything.
    pub fn expand(&self, math: &Math, meaning: &dyn Fn(&str) -> Option<Math>) -> Math {
        self.nested(|| match math {
            Math::Id(id) => meaning(id).unwrap_or_else(|| math.clone()),
            Math::Apply(operator, parts) => {
                let parts = parts.iter().map(|part| self.expand(part, meaning));
                match operator {
                    Sum | Product => Math::joined(*operator, parts),
                    _ => Math::Apply(*operator, parts.collect()),
                }
            }
            _ => math.clone(),
        })
    }

    /// A copy that counts against the limits.
    pub fn copy(&self, math: &Math) -> Math {
        self.expand(math, &|_| None)
    }

    /// What `make` gives, as one node one level further down.
    pub fn nested(&self, make: impl FnOnce() -> Math) -> Math {
        self.made.set(self.made.get() + 1);
        if self.made.get() > MAX_SBML_NODES || self.depth.get() > MAX_SBML_DEPTH {
            return Math::Unsupported("a formula that is circular, or too large when written out".to_owned());
        }
        self.depth.set(self.depth.get() + 1);
        let made = make();
        self.depth.set(self.depth.get() - 1);
        made
    }
}
