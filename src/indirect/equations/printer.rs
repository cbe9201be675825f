//! Writes expressions as a person would: sums and products flattened, signs and numbers in front,
//! and a long part that occurs twice given a name.

use rustc_hash::FxHashMap;

use super::notation::Notation;
use crate::expr::{Binary, Expr, Graph, Node, Symbol, Unary};

/// A repeated part with more symbols and operations than this is named.
const LONGEST_REPEATED: usize = 24;

/// The order of factors in a product.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Parameter,
    Function,
    Unknown,
    Bracket,
    Multiplier,
}

#[derive(Clone)]
struct Factor {
    rank: Rank,
    text: String,
    /// Whether it can take an exponent without brackets.
    simple: bool,
}

/// `numbers[0]·factors[0] / (numbers[1]·factors[1])`.
#[derive(Clone)]
struct Term {
    numbers: [f64; 2],
    factors: [Vec<Factor>; 2],
}

/// A sum of terms, and how many symbols and operations it shows.
#[derive(Clone)]
pub struct Sum {
    terms: Vec<Term>,
    size: usize,
}

pub struct Printer<'a> {
    notation: Notation,
    name_of: &'a dyn Fn(Symbol) -> String,
    /// What is still to be used, and how many more times.
    pending: FxHashMap<Expr, (Sum, usize)>,
    /// The parts that were named, with their names.
    pub abbreviations: Vec<(String, Sum)>,
}

impl<'a> Printer<'a> {
    /// Prepares each of `roots` to be taken once. `abbreviate` names the n-th repeated part.
    pub fn new(
        graph: &Graph,
        roots: &[Expr],
        notation: Notation,
        name_of: &'a dyn Fn(Symbol) -> String,
        abbreviate: impl Fn(usize) -> String,
    ) -> Self {
        let order = graph.reachable(roots);
        let operands = order.iter().flat_map(|&expr| graph.operands(expr));
        let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
        operands.for_each(|expr| *uses.entry(expr).or_default() += 1);
        let mut takes = uses.clone();
        roots.iter().for_each(|&expr| *takes.entry(expr).or_default() += 1);
        let mut printer =
            Self { notation, name_of, pending: FxHashMap::default(), abbreviations: Vec::new() };
        for expr in order {
            let mut sum = printer.convert(graph.node(expr));
            if uses.get(&expr).is_some_and(|&uses| uses > 1) && sum.size > LONGEST_REPEATED {
                let name = abbreviate(printer.abbreviations.len() + 1);
                printer.abbreviations.push((name.clone(), sum));
                sum = single(Rank::Unknown, name, true, 1);
            }
            printer.pending.insert(expr, (sum, takes[&expr]));
        }
        printer
    }

    pub fn take(&mut self, expr: Expr) -> Sum {
        let Some((sum, uses)) = self.pending.remove(&expr) else { return number(f64::NAN) };
        if uses > 1 {
            self.pending.insert(expr, (sum.clone(), uses - 1));
        }
        sum
    }

    fn convert(&mut self, node: Node) -> Sum {
        match node {
            Node::Constant(bits) => number(f64::from_bits(bits)),
            Node::Symbol(symbol) => {
                let rank = match symbol {
                    Symbol::Parameter(_) => Rank::Parameter,
                    Symbol::Auxiliary(_) => Rank::Multiplier,
                    _ => Rank::Unknown,
                };
                single(rank, (self.name_of)(symbol), true, 1)
            }
            Node::Unary(Unary::Neg, a) => self.take(a).negated(),
            Node::Unary(operation, a) => {
                let a = self.take(a);
                single(Rank::Function, self.call(operation, &self.text(&a)), true, a.size + 1)
            }
            Node::Binary(operation, a, b) => {
                let (a, b) = (self.take(a), self.take(b));
                self.combine(operation, a, b)
            }
        }
    }

    fn call(&self, operation: Unary, argument: &str) -> String {
        let name = format!("{operation:?}").to_lowercase();
        let name = match (self.notation, operation) {
            (Notation::Text, _) => name,
            (_, Unary::Sqrt) => return format!("\\sqrt{{{argument}}}"),
            (_, Unary::Abs) => return format!("\\left|{argument}\\right|"),
            (_, Unary::Asin | Unary::Acos | Unary::Atan) => format!("\\arc{}", &name[1..]),
            (_, Unary::Floor) => return format!("\\left\\lfloor {argument}\\right\\rfloor"),
            (_, Unary::Sign) => "\\operatorname{sign}".to_owned(),
            _ => format!("\\{name}"),
        };
        name + &self.notation.group(argument)
    }

    fn combine(&self, operation: Binary, mut a: Sum, b: Sum) -> Sum {
        let (notation, size) = (self.notation, a.size + b.size + 1);
        let call = |text: &str, latex: &str| {
            let arguments = notation.group(&format!("{}, {}", self.text(&a), self.text(&b)));
            single(Rank::Function, format!("{}{arguments}", notation.pick(text, latex)), true, size)
        };
        match operation {
            Binary::Add | Binary::Sub => {
                a.terms.extend(if operation == Binary::Sub { b.negated() } else { b }.terms);
                Sum { size, ..a }
            }
            Binary::Mul | Binary::Div | Binary::When => {
                let (mut product, other) = (self.as_term(a), self.as_term(b));
                for (side, (number, factors)) in other.numbers.into_iter().zip(other.factors).enumerate() {
                    let side = side ^ usize::from(operation == Binary::Div);
                    product.numbers[side] *= number;
                    product.factors[side].extend(factors);
                }
                Sum { terms: vec![product], size }
            }
            Binary::Pow => {
                let (base, exponent) = (self.operand(&a), self.operand(&b));
                let text =
                    notation.pick(format!("{base}^{exponent}"), format!("{base}^{{{}}}", self.text(&b)));
                single(a.lone_factor().map_or(Rank::Unknown, |factor| factor.rank), text, false, size)
            }
            Binary::Min => call("min", "\\min"),
            Binary::Max => call("max", "\\max"),
            Binary::Atan2 => call("atan2", "\\operatorname{atan2}"),
            Binary::AtMost => {
                let (a, b) = (self.text(&a), self.text(&b));
                single(
                    Rank::Function,
                    notation.pick(format!("[{a} <= {b}]"), format!("\\left[{a} \\le {b}\\right]")),
                    true,
                    size,
                )
            }
        }
    }

    /// A sum as one term: in brackets, and with the sign outside if every term is negative.
    fn as_term(&self, mut sum: Sum) -> Term {
        if sum.terms.len() == 1 {
            return sum.terms.remove(0);
        }
        let negative = sum.terms.iter().all(Term::is_negative);
        let text = self.notation.group(&self.text(&if negative { sum.negated() } else { sum }));
        Term {
            numbers: [if negative { -1.0 } else { 1.0 }, 1.0],
            factors: [vec![Factor { rank: Rank::Bracket, text, simple: true }], Vec::new()],
        }
    }

    /// The base or the exponent of a power.
    fn operand(&self, sum: &Sum) -> String {
        let text = self.text(sum);
        let plain = sum.lone_factor().is_some_and(|factor| factor.simple)
            || text.chars().all(|c| c.is_ascii_digit() || c == '.');
        if plain { text } else { self.notation.group(&text) }
    }

    pub fn text(&self, sum: &Sum) -> String {
        self.signed_terms(sum).concat()
    }

    /// Each term with the sign that joins it to the one before. A positive term goes first.
    pub fn signed_terms(&self, sum: &Sum) -> Vec<String> {
        let mut terms: Vec<&Term> = sum.terms.iter().collect();
        let first = terms.iter().position(|term| !term.is_negative()).unwrap_or(0);
        terms[..=first].rotate_right(1);
        let signed = |(position, term): (usize, &&Term)| {
            let sign = match (position, term.is_negative()) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            };
            format!("{sign}{}", self.magnitude(term))
        };
        terms.iter().enumerate().map(signed).collect()
    }

    fn magnitude(&self, term: &Term) -> String {
        let [above, below] = term.numbers.map(f64::abs);
        let numbers = if above % below == 0.0 { [above / below, 1.0] } else { [above, below] };
        let [above, below] = [0, 1].map(|side| {
            let mut factors: Vec<&Factor> = term.factors[side].iter().collect();
            factors.sort_by_key(|factor| factor.rank);
            let powers =
                factors.chunk_by(|a, b| a.simple && a.text == b.text).map(|equal| match equal.len() {
                    1 => equal[0].text.clone(),
                    count => format!(
                        "{}^{}",
                        equal[0].text,
                        self.notation.pick(count.to_string(), format!("{{{count}}}"))
                    ),
                });
            let shown = numbers[side] != 1.0 || (side == 0 && factors.is_empty());
            let number = shown.then(|| self.notation.number(numbers[side]));
            number.into_iter().chain(powers).collect::<Vec<_>>()
        });
        let [top, bottom] = [&above, &below].map(|factors| self.product(factors));
        match (below.len(), self.notation) {
            (0, _) => top,
            (_, Notation::Latex) => {
                format!("\\frac{{{}}}{{{}}}", bare(&above).unwrap_or(&top), bare(&below).unwrap_or(&bottom))
            }
            (1, Notation::Text) => format!("{top}/{bottom}"),
            (_, Notation::Text) => format!("{top}/({bottom})"),
        }
    }

    fn product(&self, factors: &[String]) -> String {
        let joined = |(position, factor): (usize, &String)| {
            let latex = if factor.starts_with(|c: char| c.is_ascii_digit()) { " \\cdot " } else { "\\, " };
            format!("{}{factor}", if position == 0 { "" } else { self.notation.pick("*", latex) })
        };
        factors.iter().enumerate().map(joined).collect()
    }
}

impl Term {
    fn is_negative(&self) -> bool {
        self.numbers[0] * self.numbers[1] < 0.0
    }
}

impl Sum {
    fn negated(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| term.numbers[0] *= -1.0);
        self
    }

    fn lone_factor(&self) -> Option<&Factor> {
        match self.terms.as_slice() {
            [Term { numbers: [1.0, 1.0], factors: [above, below] }]
                if above.len() == 1 && below.is_empty() =>
            {
                above.first()
            }
            _ => None,
        }
    }
}

/// What is inside a lone bracket in LaTeX, which a fraction bar makes needless.
fn bare(factors: &[String]) -> Option<&str> {
    let [only] = factors else { return None };
    only.strip_prefix("\\left(")?.strip_suffix("\\right)")
}

fn number(value: f64) -> Sum {
    Sum { terms: vec![Term { numbers: [value, 1.0], factors: Default::default() }], size: 1 }
}

fn single(rank: Rank, text: String, simple: bool, size: usize) -> Sum {
    Sum {
        terms: vec![Term { numbers: [1.0; 2], factors: [vec![Factor { rank, text, simple }], Vec::new()] }],
        size,
    }
}
