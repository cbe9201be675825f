//! The built-in functions.

use super::context::{Lowered, Stop, Term, Uses};
use super::functionals::FUNCTIONALS;
use super::lower::Lowering;
use super::names::NameKind;
use crate::expr::{Binary, Expr, Syntax, Unary};
use crate::model::limits::MAX_SPECTRAL_SIZE;
use crate::model::spectral::spectral_radius;
use crate::model::spelling::suggest;

/// How many multiplications of a matrix product count as one term.
const PRODUCTS_A_TERM: usize = 128;

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Binary(Binary),
    /// Of two or more arguments, or over a set.
    Extreme(Binary),
    /// To this base.
    Logarithm(f64),
    OverSet,
    SpectralRadius,
    If,
    /// Of one argument, with jumps.
    Stepped(Step),
    Mod,
    Lag,
}

#[derive(Clone, Copy)]
enum Step {
    Sign,
    Floor,
    Ceiling,
}

const FUNCTIONS: &[(&str, Function)] = &[
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Log)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("abs", Function::Unary(Unary::Abs)),
    ("min", Function::Extreme(Binary::Min)),
    ("max", Function::Extreme(Binary::Max)),
    ("sum", Function::OverSet),
    ("prod", Function::OverSet),
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("atan2", Function::Binary(Binary::Atan2)),
    ("spectral_radius", Function::SpectralRadius),
    ("ln", Function::Unary(Unary::Log)),
    ("log10", Function::Logarithm(10.0)),
    ("log2", Function::Logarithm(2.0)),
    ("pow", Function::Binary(Binary::Pow)),
    ("arcsin", Function::Unary(Unary::Asin)),
    ("arccos", Function::Unary(Unary::Acos)),
    ("arctan", Function::Unary(Unary::Atan)),
];

/// These yield to a name of the file, as they are younger than files that may use their names.
const YIELDING: &[(&str, Function)] = &[
    ("if", Function::If),
    ("ifelse", Function::If),
    ("floor", Function::Stepped(Step::Floor)),
    ("ceil", Function::Stepped(Step::Ceiling)),
    ("ceiling", Function::Stepped(Step::Ceiling)),
    ("sign", Function::Stepped(Step::Sign)),
    ("mod", Function::Mod),
    ("lag", Function::Lag),
];

/// Functions of R, odin and Python, and what we write.
const FOREIGN: [(&[&str], &str); 9] = [
    (&["pmin", "minimum", "fmin", "pmax", "maximum", "fmax"], "write `min(a, b)` or `max(a, b)`"),
    (&["where", "if_else", "piecewise", "case_when"], "write `if(condition, a, b)`"),
    (&["heaviside", "step", "as_numeric"], "a condition is 0 or 1, as in `beta*(t > 10)`"),
    (&["round"], "write `floor(x + 0.5)`"),
    (&["user", "parameter"], "write the value alone; `--set` changes any parameter"),
    (&["interpolate", "approx", "approxfun", "interp"], "data over time goes in [series]"),
    (&["c", "array", "matrix", "list"], "write a list in square brackets, as in `\"N[age]\" = [1, 2]`"),
    (&["delay", "lagvalue"], "write `lag(x, d)` for `x` at the time `t - d`"),
    (&["dot", "matmul", "rowSums", "colSums"], "write a sum, as in `sum(C[a, b]*I[b] for b in age)`"),
];

fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().chain(YIELDING).map(|&(name, _)| name).chain(FUNCTIONALS)
}

pub fn is_function(name: &str) -> bool {
    function_names().any(|known| known == name)
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn call(&mut self, syntax: &'a Syntax, name: &str, arguments: &'a [Syntax]) -> Lowered {
        if FUNCTIONALS.contains(&name) {
            return self.functional(syntax, name, arguments);
        }
        let yielding = YIELDING.iter().filter(|_| self.builder.names.find(name).is_none());
        let Some(&(_, function)) = FUNCTIONS.iter().chain(yielding).find(|(known, _)| *known == name) else {
            return self.not_a_function(syntax, name, arguments);
        };
        match (function, arguments) {
            (Function::Unary(operation), [argument]) => {
                self.term(argument).and_then(|a| self.unary(syntax, operation, a))
            }
            (Function::Binary(operation), [a, b]) => self.chain(syntax, a, [(operation, b)].into_iter()),
            (Function::Extreme(operation), [first, rest @ ..]) if !rest.is_empty() => {
                self.chain(syntax, first, rest.iter().map(|next| (operation, next)))
            }
            (Function::Logarithm(base), [argument]) => {
                let natural = self.term(argument).and_then(|a| self.unary(syntax, Unary::Log, a))?;
                let divisor = self.constant(base.ln());
                self.binary(syntax, Binary::Div, natural, divisor)
            }
            (Function::SpectralRadius, [matrix]) => self.spectral_radius(matrix),
            (Function::If, [condition, a, b]) => self.branch(syntax, [condition, a, b]),
            (Function::Stepped(step), [argument]) => {
                self.term(argument).and_then(|a| self.stepped(syntax, step, (a, argument)))
            }
            (Function::Mod, [a, b]) => self.remainder(syntax, a, b),
            (Function::Lag, [argument, delay]) => self.lag(syntax, argument, delay),
            _ => Err(self.wrong_arguments(syntax, name, function, arguments.len())),
        }
    }

    fn stepped(&mut self, whole: &Syntax, step: Step, (a, argument): (Term, &Syntax)) -> Lowered {
        let first = self.builder.switches.count();
        let operations: &[Unary] = match step {
            Step::Sign => &[Unary::Sign],
            Step::Floor => &[Unary::Floor],
            Step::Ceiling => &[Unary::Neg, Unary::Floor, Unary::Neg],
        };
        let term = operations.iter().try_fold(a, |a, &operation| self.unary(whole, operation, a))?;
        self.blame_switches(first, whole, a.uses, |smooth| {
            matches!(step, Step::Sign).then(|| smooth.sign(argument))
        });
        Ok(term)
    }

    /// a − b·⌊a/b⌋, which has the sign of b, as in R and Python.
    fn remainder(&mut self, whole: &Syntax, a: &'a Syntax, b: &'a Syntax) -> Lowered {
        let (a, divisor) = (self.term(a)?, self.term(b)?);
        let quotient = self.binary(whole, Binary::Div, a, divisor)?;
        let times = self.stepped(whole, Step::Floor, (quotient, whole))?;
        let multiple = self.binary(whole, Binary::Mul, divisor, times)?;
        self.binary(whole, Binary::Sub, a, multiple)
    }

    fn wrong_arguments(&mut self, syntax: &Syntax, name: &str, function: Function, given: usize) -> Stop {
        let (expected, usage) = match function {
            Function::Lag => ("two arguments", "x, delay"),
            Function::If => ("three arguments", "condition, a, b"),
            Function::Unary(_) | Function::Logarithm(_) | Function::Stepped(_) => ("one argument", "x"),
            Function::SpectralRadius => ("one argument", "K"),
            Function::Binary(_) | Function::Mod => ("two arguments", "a, b"),
            Function::Extreme(_) => ("two or more arguments", "a, b"),
            Function::OverSet => {
                return self.fail(
                    syntax,
                    format!("`{name}` runs over a set"),
                    format!("write it as in `{name}(x[a] for a in age)`"),
                );
            }
        };
        let over_time =
            if name == "max" && given == 1 { "; the largest value over time is `peak(x)`" } else { "" };
        self.fail(
            syntax,
            format!("`{name}` takes {expected}, not {given}"),
            format!("write it as in `{name}({usage})`{over_time}"),
        )
    }

    /// `S(t)` is `S`. Anything else is a mistake.
    fn not_a_function(&mut self, syntax: &'a Syntax, name: &str, arguments: &'a [Syntax]) -> Lowered {
        let Some(declared) = self.builder.names.find(name) else {
            let foreign =
                FOREIGN.iter().find(|(names, _)| names.contains(&name)).map(|(_, ours)| (*ours).to_owned());
            let help = || foreign.or_else(|| Some(suggest(name, "functions", function_names())));
            return Err(self.builder.findings.error_with_search(
                self.text.place_of(&syntax.span),
                format!("unknown function `{name}`"),
                help,
            ));
        };
        let kind = self.builder.names[declared].kind;
        let varies = matches!(kind, NameKind::State | NameKind::Control | NameKind::Series);
        let inside = arguments.iter().map(|argument| self.written(argument)).collect::<Vec<_>>().join(", ");
        if inside == "t" && (varies || kind == NameKind::Definition) {
            return self.name(syntax, name, &[]);
        }
        let lag_help = self.lag_help(name, arguments).filter(|_| varies || kind == NameKind::Definition);
        let help = if let Some(help) = lag_help {
            help
        } else if !self.builder.names[declared].sets.is_empty() {
            format!("indices go in square brackets: `{name}[{inside}]`")
        } else if inside == "t" {
            format!("it is constant, so write `{name}`; to multiply, write `{name}*t`")
        } else if varies {
            format!(
                "to multiply, write `{name}*({inside})`; at one time, `initial({name})` or `at({name}, time)`"
            )
        } else {
            format!("to multiply, write `{name}*({inside})`")
        };
        Err(self.fail(syntax, format!("`{name}` is a {}, not a function", kind.noun()), help))
    }

    fn spectral_radius(&mut self, matrix: &'a Syntax) -> Lowered {
        let (name, size) = self.square_matrix(matrix)?;
        let (place, mut entries) = (self.place(matrix), Vec::with_capacity(size * size));
        let mut uses = Uses::NOTHING;
        for element in 0..size * size {
            let term =
                self.builder.defined((name, element), self.context.stage, self.context.overriding, place)?;
            if term.uses.includes(Uses::STAGED) {
                return Ok(term);
            }
            uses = uses | term.uses;
            entries.push(self.builder.folded(term.expr));
        }
        if self.builder.is_for_fit() && uses == Uses::VARIABLES {
            return self.fitted_radius(matrix, &entries, size);
        }
        if let Some(&radius) = self.builder.radii.get(&entries) {
            return Ok(self.constant(radius));
        }
        let finite =
            |&entry: &Expr| self.builder.graph.as_constant(entry).filter(|number| number.is_finite());
        let Some(numbers) = entries.iter().map(finite).collect::<Option<Vec<f64>>>() else {
            return Err(self.fail(
                matrix,
                "`spectral_radius` needs a matrix of finite constants",
                "build it from parameters alone",
            ));
        };
        self.builder.spend(size.pow(3) / PRODUCTS_A_TERM, place)?;
        let radius = spectral_radius(&numbers, size);
        self.builder.radii.insert(entries, radius);
        Ok(self.constant(radius))
    }

    /// The name that `syntax` is, and the number of its rows.
    fn square_matrix(&mut self, syntax: &'a Syntax) -> Lowered<(usize, usize)> {
        let help =
            "declare one in [parameters], as in `\"K[a in age, b in age]\"`, and write `spectral_radius(K)`";
        let Some(name) = syntax.as_word().and_then(|word| self.builder.names.find(word)) else {
            if syntax.as_word().is_some() {
                self.term(syntax)?;
            }
            return Err(self.fail(syntax, "`spectral_radius` takes the name of a matrix", help));
        };
        self.builder.names[name].used = true;
        let (declaration, sets) = (&self.builder.names[name], &self.builder.sets);
        let is_defined = matches!(declaration.kind, NameKind::Parameter | NameKind::Definition);
        match declaration.sets[..] {
            _ if declaration.size == 0 => Err(Stop::Failed),
            [down, across] if is_defined && sets[down].iter().eq(sets[across].iter()) => {
                match sets[down].count() {
                    size @ ..=MAX_SPECTRAL_SIZE => Ok((name, size)),
                    size => Err(self.fail(
                        syntax,
                        format!("this matrix has {size} rows, and the limit is {MAX_SPECTRAL_SIZE}"),
                        "give its radius as a number",
                    )),
                }
            }
            _ => Err(self.fail(
                syntax,
                format!("`{}` is not a square matrix of parameters", declaration.name),
                help,
            )),
        }
    }
}
