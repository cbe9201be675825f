//! MathML to a formula, with the model's own functions written out.

use std::f64::consts::{E, PI};

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::math::Operator::{And, Call, Compare, Not, Or, Power, Product, Quotient, Sum};
use super::math::{Expander, Math, TIME};
use super::xml::{child, elements, items, tag};
use crate::expr::Comparator;

/// Names that mean something else in a problem file.
const RESERVED: [&str; 14] =
    [TIME, "pi", "inf", "if", "and", "or", "not", "for", "in", "floor", "ceil", "mod", "sign", "lag"];

/// MathML's functions of one argument, and ours.
const FUNCTIONS: [(&str, &str); 14] = [
    ("exp", "exp"),
    ("ln", "log"),
    ("abs", "abs"),
    ("floor", "floor"),
    ("ceiling", "ceil"),
    ("sin", "sin"),
    ("cos", "cos"),
    ("tan", "tan"),
    ("sinh", "sinh"),
    ("cosh", "cosh"),
    ("tanh", "tanh"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
];
/// Those that are 1 over one of ours.
const RECIPROCALS: [(&str, &str); 6] =
    [("sec", "cos"), ("csc", "sin"), ("cot", "tan"), ("sech", "cosh"), ("csch", "sinh"), ("coth", "tanh")];
const RELATIONS: [(&str, Comparator); 6] = [
    ("eq", Comparator::Equal),
    ("neq", Comparator::Unequal),
    ("lt", Comparator::Below),
    ("gt", Comparator::Above),
    ("leq", Comparator::AtMost),
    ("geq", Comparator::AtLeast),
];
/// The value that SBML Level 3 fixes.
const AVOGADRO: f64 = 6.022_141_79e23;

/// The nodes of the arguments that a function may repeat.
const MOST_REPEATED: usize = 200;

/// What ids mean inside a function or a kinetic law.
pub type Scope<'a> = FxHashMap<&'a str, Math>;

pub struct MathReader<'a, 'i> {
    /// Every id of the file.
    ids: FxHashSet<&'a str>,
    /// Those that a formula uses or sets.
    mentioned: FxHashSet<&'a str>,
    /// The `lambda` of each function.
    functions: FxHashMap<&'a str, Node<'a, 'i>>,
    expander: Expander,
}

impl<'a, 'i> MathReader<'a, 'i> {
    pub fn new(model: Node<'a, 'i>) -> Self {
        let function = |node: Node<'a, 'i>| {
            Some((
                node.attribute("id")?,
                child(node, "math")?.descendants().find(|&inner| tag(inner) == "lambda")?,
            ))
        };
        let mention = |node: Node<'a, 'i>| {
            node.attribute("variable")
                .or(node.attribute("symbol"))
                .or((tag(node) == "ci").then(|| text(node)))
        };
        Self {
            mentioned: model.descendants().filter_map(mention).collect(),
            ids: model.descendants().filter_map(|node| node.attribute("id")).collect(),
            functions: items(model, "listOfFunctionDefinitions").filter_map(function).collect(),
            expander: Expander::default(),
        }
    }

    pub fn is_mentioned(&self, id: &str) -> bool {
        self.mentioned.contains(id)
    }

    /// What the problem file calls `id`.
    pub fn name_of(&self, id: &str) -> String {
        let mut name = id.trim().to_owned();
        while RESERVED.contains(&name.as_str()) || (name != id.trim() && self.ids.contains(name.as_str())) {
            name.push('_');
        }
        name
    }

    /// The formula in the `math` of `owner`, if it has one.
    pub fn of(&self, owner: Node<'a, 'i>, scope: &Scope<'a>) -> Option<Math> {
        Some(self.read(elements(child(owner, "math")?).next()?, scope))
    }

    fn read(&self, node: Node<'a, 'i>, scope: &Scope<'a>) -> Math {
        self.expander.nested(|| {
            let known = match tag(node) {
                "cn" => number(node).map(Math::Number),
                "ci" => Some(match scope.get(text(node)) {
                    Some(meaning) => self.expander.copy(meaning),
                    None => Math::Id(self.name_of(text(node))),
                }),
                "csymbol" if symbol(node) == "time" => Some(Math::id(TIME)),
                "csymbol" if symbol(node) == "avogadro" => Some(Math::Number(AVOGADRO)),
                "true" | "false" => Some(Math::Number(f64::from(tag(node) == "true"))),
                "pi" => Some(Math::Number(PI)),
                "exponentiale" => Some(Math::Number(E)),
                "infinity" => Some(Math::Number(f64::INFINITY)),
                "semantics" => elements(node).next().map(|inner| self.read(inner, scope)),
                "piecewise" => self.piecewise(node, scope),
                "apply" => elements(node).next().map(|head| self.apply(head, scope)),
                _ => None,
            };
            known.unwrap_or_else(|| Math::Unsupported(format!("a `<{}>` that has no value", tag(node))))
        })
    }

    /// Where no piece applies the value is undefined, and is taken as 0.
    fn piecewise(&self, node: Node<'a, 'i>, scope: &Scope<'a>) -> Option<Math> {
        let otherwise = child(node, "otherwise").and_then(|otherwise| elements(otherwise).next());
        let pieces: Vec<_> = elements(node).filter(|&piece| tag(piece) == "piece").collect();
        Some(self.pieces(&pieces, otherwise, scope))
    }

    fn pieces(&self, pieces: &[Node<'a, 'i>], otherwise: Option<Node<'a, 'i>>, scope: &Scope<'a>) -> Math {
        let Some((&first, rest)) = pieces.split_first() else {
            return otherwise.map_or(Math::Number(0.0), |otherwise| self.read(otherwise, scope));
        };
        match elements(first).collect::<Vec<_>>()[..] {
            [value, condition] => {
                let others = self.expander.nested(|| self.pieces(rest, otherwise, scope));
                Math::branch(self.read(condition, scope), self.read(value, scope), others)
            }
            _ => Math::Unsupported("a `<piece>` that is not a value and a condition".to_owned()),
        }
    }

    /// `head` is the first element of an `apply`.
    fn apply(&self, head: Node<'a, 'i>, scope: &Scope<'a>) -> Math {
        let (qualifiers, arguments): (Vec<_>, Vec<_>) = head
            .next_siblings()
            .skip(1)
            .filter(Node::is_element)
            .partition(|&node| matches!(tag(node), "degree" | "logbase"));
        let arguments = arguments.into_iter().map(|argument| self.read(argument, scope)).collect();
        let qualifier =
            qualifiers.first().and_then(|&node| elements(node).next()).map(|node| self.read(node, scope));
        let (name, applied) = match tag(head) {
            "ci" => (text(head), self.call(text(head), arguments)),
            "csymbol" => (symbol(head), built_in(symbol(head), arguments, None)),
            name => (name, built_in(name, arguments, qualifier)),
        };
        applied.unwrap_or_else(|| Math::Unsupported(format!("the function `{name}`")))
    }

    /// One whose body is NaN stands for something that only its annotation says, such as `rateOf`.
    fn call(&self, name: &str, arguments: Vec<Math>) -> Option<Math> {
        let (variables, body): (Vec<_>, Vec<_>) =
            elements(*self.functions.get(name)?).partition(|&node| tag(node) == "bvar");
        let names = variables.iter().filter_map(|&variable| Some(text(child(variable, "ci")?)));
        let body =
            body.first().filter(|&&body| tag(body) != "notanumber" && variables.len() == arguments.len())?;
        Some(self.read(*body, &names.zip(arguments).collect()))
    }
}

fn built_in(name: &str, arguments: Vec<Math>, qualifier: Option<Math>) -> Option<Math> {
    let call = |name, argument: &Math| Math::Apply(Call(name), vec![argument.clone()]);
    let quotient = |a: Math, b: Math| Math::Apply(Quotient, vec![a, b]);
    let ours =
        |table: &[(&str, &'static str)]| table.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
    let not = |a: &Math| Math::Apply(Not, vec![a.clone()]);
    Some(match (name, &arguments[..], qualifier) {
        // These repeat their arguments, which nesting would multiply.
        ("rem" | "quotient", ..) if arguments.iter().flat_map(Math::nodes).nth(MOST_REPEATED).is_some() => {
            return None;
        }
        ("plus", ..) => Math::joined(Sum, arguments),
        ("times", ..) => Math::joined(Product, arguments),
        ("and", ..) => Math::joined(And, arguments),
        ("or", ..) => Math::joined(Or, arguments),
        ("not", [a], _) => not(a),
        ("xor", [a, b], _) => Math::Apply(Compare(Comparator::Unequal), vec![not(a), not(b)]),
        ("implies", [a, b], _) => Math::joined(Or, [not(a), b.clone()]),
        ("minus", [a], _) => a.clone().negated(),
        ("minus", [a, b], _) => Math::joined(Sum, [a.clone(), b.clone().negated()]),
        ("divide", [_, _], _) => Math::Apply(Quotient, arguments),
        ("power", [_, _], _) => Math::Apply(Power, arguments),
        ("root", [a], None | Some(Math::Number(2.0))) => call("sqrt", a),
        ("root", [a], Some(degree)) => {
            Math::Apply(Power, vec![a.clone(), quotient(Math::Number(1.0), degree)])
        }
        ("log", [a], None | Some(Math::Number(10.0))) => call("log10", a),
        ("log", [a], Some(base)) => quotient(call("log", a), call("log", &base)),
        ("min" | "max", [a], _) => a.clone(),
        ("min", [_, ..], _) => Math::Apply(Call("min"), arguments),
        ("max", [_, ..], _) => Math::Apply(Call("max"), arguments),
        ("delay", [_, _], _) => Math::Apply(Call("lag"), arguments),
        // Both round towards 0, where our `floor` and `mod` round down.
        ("rem", [a, b], _) => Math::joined(
            Product,
            [call("sign", a), Math::Apply(Call("mod"), vec![call("abs", a), call("abs", b)])],
        ),
        ("quotient", [a, b], _) => {
            let ratio = quotient(a.clone(), b.clone());
            Math::joined(Product, [call("sign", &ratio), call("floor", &call("abs", &ratio))])
        }
        (_, [a], _) => match ours(&FUNCTIONS) {
            Some(function) => call(function, a),
            None => quotient(Math::Number(1.0), call(ours(&RECIPROCALS)?, a)),
        },
        (_, [_, _, ..], _) => {
            Math::Apply(Compare(RELATIONS.iter().find(|entry| entry.0 == name)?.1), arguments)
        }
        _ => return None,
    })
}

fn text<'a>(node: Node<'a, '_>) -> &'a str {
    node.text().unwrap_or_default().trim()
}

/// The last part of a `csymbol`'s address.
fn symbol<'a>(node: Node<'a, '_>) -> &'a str {
    node.attribute("definitionURL").unwrap_or_default().trim().rsplit('/').next().unwrap_or_default()
}

fn number(node: Node<'_, '_>) -> Option<f64> {
    let parts: Vec<&str> =
        node.children().filter(Node::is_text).map(text).filter(|part| !part.is_empty()).collect();
    let number: f64 = match (node.attribute("type"), &parts[..]) {
        (Some("e-notation"), [mantissa, exponent]) => format!("{mantissa}e{exponent}").parse().ok()?,
        (Some("rational"), [above, below]) => above.parse::<f64>().ok()? / below.parse::<f64>().ok()?,
        (_, [plain]) => plain.parse().ok()?,
        _ => return None,
    };
    (!number.is_nan()).then_some(number)
}
