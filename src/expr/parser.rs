//! Text to a syntax tree, by recursive descent.
//!
//! ```text
//! expression = all { or all }
//! all        = { not } comparison { and { not } comparison }
//! comparison = sum { comparator sum }
//! sum        = product { (+ | -) product }
//! product    = signed { (* | /) signed }
//! signed     = (+ | -) signed | atom [ ^ signed ]
//! atom       = number | label | ( expression ) | name { [ list ] } | name ( list )
//!            | name ( expression { for name in name } [ if expression ] )
//! ```

mod mistakes;

use std::ops::Range;

use super::foreign::translation;
use super::token::{Token, tokenize};
use super::{Binary, Form, Loop, Reduction, Syntax, SyntaxError};

/// How deeply brackets, calls, signs and powers may nest in one expression.
pub const MAX_NESTING: usize = 200;

/// The words that follow an operand.
const WORDS: [&str; 5] = ["for", "in", "if", "and", "or"];

type Parsed<T = Syntax> = Result<T, SyntaxError>;

/// Parses the whole of `text`.
pub fn parse(text: &str) -> Parsed {
    parse_whole(text).map_err(|error| translation(text).unwrap_or(error))
}

fn parse_whole(text: &str) -> Parsed {
    let mut parser = Parser { text, tokens: tokenize(text)?, next: 0, depth: 0 };
    let syntax = parser.expression()?;
    if *parser.peek() == Token::End { Ok(syntax) } else { Err(parser.unexpected_after_operand()) }
}

struct Parser<'t> {
    text: &'t str,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    depth: usize,
}

impl Parser<'_> {
    fn ahead(&self, distance: usize) -> &Token {
        self.tokens.get(self.next + distance).map_or(&Token::End, |(token, _)| token)
    }

    fn peek(&self) -> &Token {
        self.ahead(0)
    }

    fn span(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    fn previous_span(&self) -> Range<usize> {
        self.tokens[self.next.saturating_sub(1)].1.clone()
    }

    fn take(&mut self, token: &Token) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn take_word(&mut self, word: &str) -> bool {
        let found = is_word(self.peek(), word);
        self.next += usize::from(found);
        found
    }

    /// `form`, which began at the byte `start` and ends with the last token taken.
    fn finish(&self, start: usize, form: Form) -> Syntax {
        Syntax { span: start..self.previous_span().end, form }
    }

    /// `and`, `or` and `not` are words of logic only where a name could not stand.
    fn expression(&mut self) -> Parsed {
        let (mut any, mut all) = (Vec::new(), Vec::new());
        let mut starts = [self.span().start; 2];
        loop {
            let (start, negations) = (self.span().start, self.negations());
            let mut operand = self.comparison()?;
            // Two negations make a condition of a number, and more add nothing.
            for _ in 0..negations.min(2 - negations % 2) {
                operand = self.finish(start, Form::Not(Box::new(operand)));
            }
            all.push(operand);
            if !(self.take(&Token::And) || self.take_word("and")) {
                any.push(self.joined(starts[1], std::mem::take(&mut all), Form::All));
                if !(self.take(&Token::Or) || self.take_word("or")) {
                    return Ok(self.joined(starts[0], any, Form::Any));
                }
                starts[1] = self.span().start;
            }
        }
    }

    /// The only one of `parts`, or else all of them in `form`.
    fn joined(&self, start: usize, mut parts: Vec<Syntax>, form: fn(Vec<Syntax>) -> Form) -> Syntax {
        if parts.len() == 1 { parts.remove(0) } else { self.finish(start, form(parts)) }
    }

    /// Takes and counts the signs of negation ahead.
    fn negations(&mut self) -> usize {
        let first = self.next;
        loop {
            let has_operand = match self.ahead(1) {
                Token::Name(word) => !WORDS.contains(&word.as_str()),
                other => matches!(other, Token::Number(_) | Token::Open('(') | Token::Not),
            };
            if !(self.take(&Token::Not) || (has_operand && self.take_word("not"))) {
                return self.next - first;
            }
        }
    }

    fn comparison(&mut self) -> Parsed {
        let start = self.span().start;
        let first = self.chain([Binary::Add, Binary::Sub], Self::product)?;
        let mut rest = Vec::new();
        while let Token::Comparator(comparator) = *self.peek() {
            self.next += 1;
            rest.push((comparator, self.chain([Binary::Add, Binary::Sub], Self::product)?));
        }
        Ok(if rest.is_empty() { first } else { self.finish(start, Form::Comparison(Box::new(first), rest)) })
    }

    fn product(&mut self) -> Parsed {
        self.chain([Binary::Mul, Binary::Div], Self::signed)
    }

    fn chain(&mut self, operators: [Binary; 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.span().start;
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(&operator) = operators.iter().find(|&&operator| self.take(&Token::Operator(operator)))
        {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.finish(start, Form::Chain(Box::new(first), rest)) })
    }

    /// Every recursion passes through here, so this is where its depth is bounded.
    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            let message = format!("the expression is nested more deeply than the limit of {MAX_NESTING}");
            return Err(SyntaxError::new(self.span(), message).with_help("name its parts in [define]"));
        }
        self.depth += 1;
        let start = self.span().start;
        let syntax = if self.take(&Token::Operator(Binary::Sub)) {
            let operand = self.signed()?;
            self.finish(start, Form::Negation(Box::new(operand)))
        } else if self.take(&Token::Operator(Binary::Add)) {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(syntax)
    }

    fn power(&mut self) -> Parsed {
        let start = self.span().start;
        let base = self.atom()?;
        let exponent = if let Token::Superscript(value) = *self.peek() {
            self.next += 1;
            Syntax { span: self.previous_span(), form: Form::Number(value) }
        } else if self.take(&Token::Operator(Binary::Pow)) {
            self.signed()?
        } else {
            return Ok(base);
        };
        Ok(self.finish(start, Form::Chain(Box::new(base), vec![(Binary::Pow, exponent)])))
    }

    fn atom(&mut self) -> Parsed {
        let (token, span) = self.tokens[self.next].clone();
        if !matches!(token, Token::Number(_) | Token::Label(_) | Token::Name(_) | Token::Open(_)) {
            return Err(self.missing_operand());
        }
        self.next += 1;
        let form = match token {
            Token::Number(value) => Form::Number(value),
            Token::Label(label) => Form::Label(label),
            Token::Name(name) if *self.peek() == Token::Open('(') => self.call(name)?,
            Token::Name(name) => Form::Name { name, subscripts: self.subscripts()? },
            _ => {
                let inner = self.expression()?;
                self.close(span)?;
                return Ok(inner);
            }
        };
        Ok(self.finish(span.start, form))
    }

    /// Takes `[a, b]` or `[a][b]`, and after them a `(t)`, which says nothing.
    fn subscripts(&mut self) -> Parsed<Vec<Syntax>> {
        let mut subscripts = Vec::new();
        while self.take(&Token::Open('[')) {
            let opening = self.previous_span();
            subscripts.extend(self.list()?);
            self.close(opening)?;
        }
        if *self.peek() == Token::Open('(') && is_word(self.ahead(1), "t") {
            match self.ahead(2) {
                Token::Close(')') => self.next += 3,
                Token::Operator(Binary::Sub) => {
                    let help = "write `lag(x[a], d)` for `x[a]` at the time `t - d`; to multiply, put `*` before the bracket";
                    return Err(SyntaxError::new(self.span(), "unexpected `(`").with_help(help));
                }
                _ => {}
            }
        }
        Ok(subscripts)
    }

    fn list(&mut self) -> Parsed<Vec<Syntax>> {
        let mut items = vec![self.expression()?];
        while self.take(&Token::Comma) {
            items.push(self.expression()?);
        }
        Ok(items)
    }

    fn call(&mut self, name: String) -> Parsed<Form> {
        let opening = self.span();
        self.next += 1;
        let mut arguments = if *self.peek() == Token::Close(')') { Vec::new() } else { self.list()? };
        let form = if arguments.len() == 1 && self.take_word("for") {
            self.reduction(name, arguments.remove(0))?
        } else {
            Form::Call { name, arguments }
        };
        self.close(opening)?;
        Ok(form)
    }

    /// What follows the first `for`.
    fn reduction(&mut self, name: String, body: Syntax) -> Parsed<Form> {
        let mut loops = Vec::new();
        loop {
            let (Token::Name(index), true, Token::Name(set)) =
                (self.peek(), is_word(self.ahead(1), "in"), self.ahead(2))
            else {
                return Err(SyntaxError::new(self.span(), "expected an index, `in` and the name of a set")
                    .with_help(format!("write it as in `{name}(x[a] for a in age)`, with `age` in [sets]")));
            };
            loops.push(Loop {
                index: index.clone(),
                set: set.clone(),
                set_span: self.tokens[self.next + 2].1.clone(),
            });
            self.next += 3;
            if !(self.take(&Token::Comma) | self.take_word("for")) {
                break;
            }
        }
        let condition = if self.take_word("if") { Some(self.expression()?) } else { None };
        Ok(Form::Reduction(Box::new(Reduction { name, body, loops, condition })))
    }

    /// Takes the bracket that matches the one at `opening`.
    fn close(&mut self, opening: Range<usize>) -> Parsed<()> {
        let (open, close) = match &self.text[opening.clone()] {
            "[" => ('[', ']'),
            "{" => ('{', '}'),
            _ => ('(', ')'),
        };
        if self.take(&Token::Close(close)) {
            Ok(())
        } else if matches!(self.peek(), Token::End | Token::Close(_)) {
            let error = SyntaxError::new(opening, format!("this `{open}` is never closed"));
            Err(error.with_help(format!("add the missing `{close}`")))
        } else {
            Err(self.unexpected_after_operand())
        }
    }
}

fn is_word(token: &Token, word: &str) -> bool {
    matches!(token, Token::Name(name) if name == word)
}
