//! Text to tokens, including the signs that come with an equation pasted from a PDF.

use std::borrow::Cow;
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Binary, Comparator, SyntaxError};

const SUPERSCRIPT_DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
const MINUS_SIGNS: [char; 8] = ['-', '−', '–', '—', '‐', '‑', '‒', '－'];
const QUOTES: [char; 6] = ['\'', '"', '‘', '’', '“', '”'];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name(String),
    Label(String),
    Operator(Binary),
    /// An exponent in raised digits, as in `x²`.
    Superscript(f64),
    Comparator(Comparator),
    And,
    Or,
    Not,
    Open(char),
    Close(char),
    Comma,
    End,
}

/// The tokens of `text` with their bytes. The last is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token, Range<usize>)>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut offset = 0;
    while let Some(first) = text[offset..].chars().next() {
        let rest = &text[offset..];
        if is_blank(first) {
            offset += first.len_utf8();
        } else if first == '#' {
            offset += run(rest, |c| c != '\n');
        } else {
            let failure = || stray(rest, first, offset);
            let (token, length) = next_token(rest, first).ok_or_else(failure)?;
            tokens.push((token, offset..offset + length));
            offset += length;
        }
    }
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

/// Whether `text` is one name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The one spelling of names that look alike: the micro sign is `μ`, italic `𝛽` is `β`, `R₀` is `R0`.
pub fn canonical(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { Cow::Borrowed(name) } else { name.nfkc().collect() }
}

/// White space, and the invisible characters that word processors leave behind.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{2061}' | '\u{FEFF}')
}

fn starts_name(c: char) -> bool {
    (c.is_alphabetic() && c != 'ˆ') || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || matches!(c, '₀'..='₉') || is_combining_mark(c)
}

/// The bytes at the start of `text` whose characters all pass `test`.
fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

fn next_token(text: &str, first: char) -> Option<(Token, usize)> {
    if first.is_ascii_digit() || first == '.' {
        number(text)
    } else if starts_name(first) {
        let length = run(text, continues_name);
        Some((Token::Name(canonical(&text[..length]).into_owned()), length))
    } else if QUOTES.contains(&first) {
        label(text, first)
    } else if first == '⁻' || SUPERSCRIPT_DIGITS.contains(&first) {
        superscript(text)
    } else {
        sign(text, first)
    }
}

fn number(text: &str) -> Option<(Token, usize)> {
    let digits = |from: usize| from + run(&text[from..], |c| c.is_ascii_digit());
    let mut length = run(text, |c| c.is_ascii_digit() || c == '_');
    if text[length..].starts_with('.') {
        length = digits(length + 1);
    }
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(|c| c == '+' || MINUS_SIGNS.contains(&c)).unwrap_or(exponent);
        if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            length = digits(text.len() - unsigned.len());
        }
    }
    let value: f64 = text[..length].replace('_', "").replace(MINUS_SIGNS, "-").parse().ok()?;
    (value.is_finite() && !text[length..].starts_with('.')).then_some((Token::Number(value), length))
}

fn label(text: &str, quote: char) -> Option<(Token, usize)> {
    let inner = &text[quote.len_utf8()..];
    let closes = |c: char| if quote.is_ascii() { c == quote } else { QUOTES.contains(&c) };
    let (length, closing) = inner.char_indices().find(|&(_, c)| closes(c))?;
    Some((Token::Label(inner[..length].to_owned()), quote.len_utf8() + length + closing.len_utf8()))
}

fn superscript(text: &str) -> Option<(Token, usize)> {
    let unsigned = text.strip_prefix('⁻').unwrap_or(text);
    let length = text.len() - unsigned.len() + run(unsigned, |c| SUPERSCRIPT_DIGITS.contains(&c));
    let exponent = canonical(&text[..length]).replace(MINUS_SIGNS, "-").parse().ok()?;
    Some((Token::Superscript(exponent), length))
}

fn sign(text: &str, first: char) -> Option<(Token, usize)> {
    let pair = match text.get(..2) {
        Some("**") => Some(Token::Operator(Binary::Pow)),
        Some("<=") => Some(Token::Comparator(Comparator::AtMost)),
        Some(">=") => Some(Token::Comparator(Comparator::AtLeast)),
        Some("==") => Some(Token::Comparator(Comparator::Equal)),
        Some("!=") => Some(Token::Comparator(Comparator::Unequal)),
        Some("&&") => Some(Token::And),
        Some("||") => Some(Token::Or),
        _ => None,
    };
    if let Some(token) = pair {
        return Some((token, 2));
    }
    let token = match first {
        '+' | '＋' => Token::Operator(Binary::Add),
        '*' | '×' | '·' | '⋅' | '∙' | '•' | '∗' => Token::Operator(Binary::Mul),
        '/' | '÷' | '∕' | '⁄' => Token::Operator(Binary::Div),
        '^' | 'ˆ' => Token::Operator(Binary::Pow),
        '≤' | '⩽' | '≦' => Token::Comparator(Comparator::AtMost),
        '≥' | '⩾' | '≧' => Token::Comparator(Comparator::AtLeast),
        '≠' => Token::Comparator(Comparator::Unequal),
        '<' => Token::Comparator(Comparator::Below),
        '>' => Token::Comparator(Comparator::Above),
        '&' | '∧' => Token::And,
        '|' | '∨' => Token::Or,
        '!' | '¬' => Token::Not,
        '(' | '[' | '{' => Token::Open(first),
        ')' | ']' | '}' => Token::Close(first),
        ',' => Token::Comma,
        '∞' => Token::Number(f64::INFINITY),
        _ if MINUS_SIGNS.contains(&first) => Token::Operator(Binary::Sub),
        _ => return None,
    };
    Some((token, first.len_utf8()))
}

/// Why no token starts at `text`, which is `offset` bytes into the expression.
fn stray(text: &str, first: char, offset: usize) -> SyntaxError {
    let span = offset..offset + first.len_utf8();
    if first.is_ascii_digit() {
        let length = run(text, |c| c.is_ascii_alphanumeric() || c == '.');
        let message = format!("`{}` is not a number, or is too large a one", &text[..length]);
        return SyntaxError::new(offset..offset + length, message)
            .with_help("write numbers as in 1234.5 or 1.2e3");
    }
    if QUOTES.contains(&first) {
        return SyntaxError::new(span, "this quote is never closed")
            .with_help("quotes go around a label, as in `S['child']`");
    }
    let help = match first {
        '=' => {
            "a constraint or a condition compares with `<=`, `>=` or `==`; any other value is just the right-hand side"
        }
        '%' => "write a percentage as a fraction: 0.05 for 5%",
        '.' => "a name has only letters, digits and `_`",
        '√' => "write √x as `sqrt(x)`",
        '∫' => "write an integral as `integral(x)`",
        '∑' => "write a sum as `sum(x[a] for a in age)`",
        '\\' => "write plain text, not LaTeX: `beta*S/N`",
        _ => "the operators are + - * / ^",
    };
    SyntaxError::new(span, format!("unexpected `{first}`")).with_help(help)
}
