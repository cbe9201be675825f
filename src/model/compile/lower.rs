//! A syntax tree to nodes of the graph.

use std::f64::consts::PI;

use super::Builder;
use super::calls::is_function;
use super::context::{Context, Lowered, Stop, Term, Uses};
use super::names::NameKind;
use crate::expr::{Binary, Expr, Form, Symbol, Syntax, Unary};
use crate::model::document::{Place, Text};
use crate::model::limits::MAX_NAME_LENGTH;
use crate::model::spelling::closest;

/// Names that R, odin and Python define, and what we write.
const FOREIGN_NAMES: [(&[&str], &str); 3] = [
    (&["time", "times"], "the time is `t`"),
    (&["TRUE", "True", "true", "FALSE", "False", "false"], "write 1 for true, and 0 for false"),
    (&["dt"], "under [update] a step is 1; under [dynamics], write the derivative alone"),
];

/// The lowering of one string of the file.
pub struct Lowering<'b, 'a> {
    pub(super) builder: &'b mut Builder<'a>,
    pub(super) text: &'a Text,
    pub(super) context: Context<'a>,
    /// Inside a subscript an index comes before any other name; elsewhere it comes last.
    pub(super) in_subscript: bool,
}

impl<'b, 'a> Lowering<'b, 'a> {
    pub(super) fn new(builder: &'b mut Builder<'a>, text: &'a Text, context: Context<'a>) -> Self {
        Self { builder, text, context, in_subscript: false }
    }

    pub(super) fn place(&self, syntax: &Syntax) -> Place {
        self.text.place_of(&syntax.span)
    }

    /// `syntax` as the user wrote it.
    pub(super) fn written(&self, syntax: &Syntax) -> &'a str {
        &self.text.content[syntax.span.clone()]
    }

    pub(super) fn fail(
        &mut self,
        syntax: &Syntax,
        message: impl AsRef<str>,
        help: impl Into<String>,
    ) -> Stop {
        self.builder.findings.error_with(self.text.place_of(&syntax.span), message, help)
    }

    pub(super) fn constant(&mut self, number: f64) -> Term {
        Term::constant(self.builder.graph.constant(number))
    }

    pub(super) fn term(&mut self, syntax: &'a Syntax) -> Lowered {
        self.builder.spend(1, self.place(syntax))?;
        self.builder.definitions.depth += 1;
        let term = match &syntax.form {
            Form::Number(number) => Ok(self.constant(*number)),
            Form::Name { name, subscripts } => self.name(syntax, name, subscripts),
            Form::Call { name, arguments } => self.call(syntax, name, arguments),
            Form::Reduction(reduction) => self.reduction(syntax, reduction),
            Form::Negation(operand) => {
                self.term(operand).and_then(|term| self.unary(syntax, Unary::Neg, term))
            }
            Form::Chain(first, rest) => {
                self.chain(syntax, first, rest.iter().map(|(operation, next)| (*operation, next)))
            }
            Form::Label(_) => Err(self.misplaced(syntax)),
            Form::Comparison(..) | Form::All(_) | Form::Any(_) | Form::Not(_) => self.condition(syntax),
        };
        self.builder.definitions.depth -= 1;
        term
    }

    /// Goes on past an operand with a mistake, to report those of the others.
    pub(super) fn chain(
        &mut self,
        whole: &Syntax,
        first: &'a Syntax,
        rest: impl Iterator<Item = (Binary, &'a Syntax)>,
    ) -> Lowered {
        let mut total = self.term(first);
        for (operation, operand) in rest {
            if matches!(total, Err(Stop::Deferred)) {
                break;
            }
            total = self.term(operand).and_then(|next| self.binary(whole, operation, total?, next));
            if let (Binary::Div, Ok(quotient)) = (operation, total) {
                self.note_divisor(quotient.expr, operand);
            }
        }
        total
    }

    /// A condition is 0 or 1 inside an expression, and as a definition. Elsewhere it is a slip.
    fn condition(&mut self, syntax: &'a Syntax) -> Lowered {
        let is_whole = self.text.syntax().as_ref().is_ok_and(|whole| std::ptr::eq(whole, syntax));
        let is_assignment = self.written(syntax).contains("<- ");
        if is_whole && (is_assignment || !self.builder.definitions.is_lowering()) {
            return Err(self.misplaced(syntax));
        }
        self.indicator(syntax)
    }

    fn note_divisor(&mut self, quotient: Expr, divisor: &Syntax) {
        let Some(key) = self.builder.divisors.unlisted(&self.builder.graph, quotient) else { return };
        let label = |subscript: &Syntax| match subscript.as_word().and_then(|word| self.index(word)) {
            Some(index) => self.builder.sets[index.set].get(index.position),
            None => self.written(subscript).trim_matches('\''),
        };
        let name = match &divisor.form {
            Form::Name { name, subscripts } if !subscripts.is_empty() => {
                format!("`{name}[{}]`", subscripts.iter().map(label).collect::<Vec<_>>().join(","))
            }
            Form::Name { name, .. } => format!("`{name}`"),
            _ => format!("`{}`{}", self.written(divisor), self.whereabouts()),
        };
        let name = self.builder.findings.origin(&name, self.place(divisor));
        self.builder.divisors.insert(key, name);
    }

    pub(super) fn unary(&mut self, whole: &Syntax, operation: Unary, a: Term) -> Lowered {
        let expr = self.builder.graph.unary(operation, a.expr);
        self.note_switch(expr, whole);
        self.real(whole, Term { expr, uses: a.uses })
    }

    pub(super) fn binary(&mut self, whole: &Syntax, operation: Binary, a: Term, b: Term) -> Lowered {
        let spreads_infinity = |(constant, other): (Term, Term)| {
            other.uses != Uses::NOTHING
                && self.builder.graph.as_constant(constant.expr).is_some_and(f64::is_infinite)
        };
        if matches!(operation, Binary::Add | Binary::Sub | Binary::Mul)
            && [(a, b), (b, a)].into_iter().any(spreads_infinity)
        {
            let message = format!("`{}` is infinite", self.written(whole));
            return Err(self.fail(
                whole,
                message,
                "look for a division by zero, or a parameter that is `inf`",
            ));
        }
        let expr = self.builder.graph.binary(operation, a.expr, b.expr);
        self.real(whole, Term { expr, uses: a.uses | b.uses })
    }

    /// Refuses a constant that is NaN, which nothing around it can mend.
    fn real(&mut self, whole: &Syntax, term: Term) -> Lowered {
        if term.uses == Uses::NOTHING && self.builder.graph.as_constant(term.expr).is_some_and(f64::is_nan) {
            let message = format!("`{}` is not a number (NaN)", self.written(whole));
            return Err(self.fail(
                whole,
                message,
                "look for 0/0, or the root, power or logarithm of a negative number",
            ));
        }
        Ok(term)
    }

    pub(super) fn name(&mut self, syntax: &'a Syntax, word: &str, subscripts: &'a [Syntax]) -> Lowered {
        let is_index = self.in_subscript && subscripts.is_empty() && self.index(word).is_some();
        let Some(name) = self.builder.names.find(word).filter(|_| !is_index) else {
            return self.undeclared(syntax, word, subscripts);
        };
        self.builder.names[name].used = true;
        let element = self.element(syntax, name, subscripts)?;
        let declaration = &self.builder.names[name];
        let (kind, position) = (declaration.kind, declaration.first + element);
        let (symbol, uses) = match kind {
            NameKind::Series => (Symbol::Series(position), Uses::TIME),
            NameKind::Variable => (Symbol::Variable(position), Uses::VARIABLES),
            NameKind::State => (Symbol::State(position), Uses::STATES),
            NameKind::Control => (Symbol::Control(position), Uses::CONTROLS),
            NameKind::Parameter | NameKind::Definition => {
                let Context { stage, overriding, role, .. } = self.context;
                let term = self.builder.defined((name, element), stage, overriding, self.place(syntax))?;
                let barred = term.uses.without(role.allows);
                let is_fitted = barred == Uses::VARIABLES && self.builder.is_for_fit();
                let cause = if is_fitted { "what is being fitted" } else { barred.description() };
                self.permit(syntax, term.uses, || format!("`{word}`, which depends on {cause}"))?;
                return Ok(term);
            }
        };
        self.permit(syntax, uses, || format!("the {} `{word}`", kind.noun()))?;
        Ok(Term { expr: self.builder.graph.symbol(symbol), uses })
    }

    /// Checks that the expression's role allows what `culprit` uses.
    pub(super) fn permit(
        &mut self,
        syntax: &Syntax,
        uses: Uses,
        culprit: impl FnOnce() -> String,
    ) -> Lowered<()> {
        let role = self.context.role;
        let barred = uses.without(role.allows);
        if barred == Uses::NOTHING {
            return Ok(());
        }
        let (written, integral) =
            (self.written(syntax), if self.builder.sections.discrete { "total" } else { "integral" });
        let help = if barred == Uses::STAGED {
            "give it a value outside the stages too".to_owned()
        } else if role.allows.includes(Uses::FUNCTIONALS) {
            format!(
                "take one number from it, as in `{integral}({written})` or `final({written})`{}",
                role.advice
            )
        } else {
            role.advice.to_owned()
        };
        Err(self.fail(syntax, format!("{} cannot use {}", role.subject, culprit()), help))
    }

    /// An index, a built-in name, or a mistake.
    fn undeclared(&mut self, syntax: &Syntax, word: &str, subscripts: &[Syntax]) -> Lowered {
        let index =
            self.index(word).map(|index| self.builder.sets[index.set].get(index.position).parse::<f64>());
        match (word, index, subscripts) {
            ("t", None, []) | ("t", Some(Err(_)), []) => {
                self.permit(syntax, Uses::TIME, || "the time `t`".to_owned())?;
                Ok(Term { expr: self.builder.graph.symbol(Symbol::Time), uses: Uses::TIME })
            }
            (_, Some(Ok(number)), []) if number.is_finite() => Ok(self.constant(number)),
            (_, Some(_), []) => {
                let message = format!("the index `{word}` stands for a label, which is not a number");
                Err(self.fail(syntax, message, format!("use it in brackets, as in `S[{word}]`")))
            }
            ("pi" | "π", _, []) => Ok(self.constant(PI)),
            ("inf" | "Inf" | "infinity", _, []) => Ok(self.constant(f64::INFINITY)),
            _ => Err(self.unknown_name(syntax, word)),
        }
    }

    fn unknown_name(&mut self, syntax: &Syntax, word: &str) -> Stop {
        let (place, builder) = (self.place(syntax), &mut *self.builder);
        let is_misplaced = || NameKind::ALL.iter().any(|kind| builder.sections.is_misspelt(kind.table()));
        if !builder.findings.has_room(place) || is_misplaced() {
            return Stop::Failed;
        }
        let help = builder.unknown_name_help(word);
        builder.findings.error_with(place, format!("unknown name `{word}`"), help)
    }

    fn misplaced(&mut self, syntax: &Syntax) -> Stop {
        if matches!(syntax.form, Form::Label(_)) {
            self.fail(syntax, "a label is not a value", "it goes in brackets, as in `S['child']`")
        } else if self.written(syntax).contains("<- ") {
            self.fail(syntax, "`<-` is not part of this language", "write only the right-hand side")
        } else {
            let help =
                "a limit goes in [constraints]; to switch between two values, write `if(condition, a, b)`";
            self.fail(syntax, "a comparison is not a value", help)
        }
    }
}

impl Builder<'_> {
    fn unknown_name_help(&self, word: &str) -> String {
        let is_key_of = |table| self.sections.table(table).iter().any(|entry| entry.key == word);
        if is_function(word) {
            return format!("`{word}` is a function: write `{word}(x)`");
        } else if word == "e" {
            return "write e^x as `exp(x)`".to_owned();
        } else if let Some((_, ours)) = FOREIGN_NAMES.iter().find(|(names, _)| names.contains(&word)) {
            return (*ours).to_owned();
        } else if self.sets.contains(word) {
            return format!("`{word}` is a set; run over it as in `sum(x[a] for a in {word})`");
        } else if is_key_of("outputs") || is_key_of("constraints") {
            return "an output or a constraint is not a value; put what you need in [define]".to_owned();
        }
        let is_declared = |part: &str| part == "t" || self.names.find(part).is_some();
        let cuts = word.char_indices().skip(1).take(MAX_NAME_LENGTH);
        let factors = cuts.map(|(cut, _)| word.split_at(cut)).find(|(a, b)| is_declared(a) && is_declared(b));
        let declared = self.names.iter().filter(|other| !other.staged).map(|other| other.name);
        let guesses = [closest(word, declared).map(str::to_owned), factors.map(|(a, b)| format!("{a}*{b}"))];
        match guesses.into_iter().flatten().collect::<Vec<_>>().join("` or `") {
            none if none.is_empty() => "add it to [parameters], [states], [controls] or [define]".to_owned(),
            guesses => format!("did you mean `{guesses}`?"),
        }
    }
}
