//! What to say where the text does not go on as the grammar needs.

use super::{Parser, WORDS, is_word};
use crate::expr::SyntaxError;
use crate::expr::token::{Token, is_name};

impl Parser<'_> {
    pub(super) fn missing_operand(&self) -> SyntaxError {
        let (previous, found) = (&self.text[self.previous_span()], &self.text[self.span()]);
        match self.peek() {
            Token::End if self.next == 0 => SyntaxError::new(0..0, "the expression is empty"),
            Token::Or => SyntaxError::new(self.span(), "unexpected `|`").with_help("write |x| as `abs(x)`"),
            Token::End => {
                SyntaxError::new(self.previous_span(), format!("expected a value after `{previous}`"))
            }
            _ => SyntaxError::new(
                self.span(),
                format!("expected a number, a name or `(`, but found `{found}`"),
            ),
        }
    }

    pub(super) fn unexpected_after_operand(&self) -> SyntaxError {
        let (previous, found) = (&self.text[self.previous_span()], &self.text[self.span()]);
        let unexpected = SyntaxError::new(self.span(), format!("unexpected `{found}`"));
        match self.peek() {
            Token::Comma => {
                unexpected.with_help("write decimals with a point, and no thousands separator: 1234.5")
            }
            Token::Close(_) => unexpected.with_help("remove it, or add the bracket that it closes"),
            Token::Name(word) if word == "for" => unexpected.with_help("a sum is `sum(x[a] for a in age)`"),
            Token::Name(word) if word == "if" => unexpected.with_help("write `if(condition, a, b)`"),
            Token::Name(_)
                if self.next == 1
                    && self.tokens.len() == 3
                    && self.text.contains(' ')
                    && !is_name(previous) =>
            {
                unexpected
                    .with_help(format!("a value takes no unit; to multiply, write `{previous}*{found}`"))
            }
            Token::Number(_) | Token::Name(_) | Token::Open(_) => SyntaxError::new(
                self.span(),
                format!("an operator is missing between `{previous}` and `{found}`"),
            )
            .with_help(format!("to multiply, write `{}`", self.with_products())),
            _ => unexpected,
        }
    }

    /// The text with a `*` wherever two operands meet.
    fn with_products(&self) -> String {
        let is_operand = |token: &Token| !WORDS.iter().chain(&["not"]).any(|word| is_word(token, word));
        let mut mended = String::new();
        let mut copied = 0;
        for ((left, before), (right, after)) in self.tokens.iter().zip(&self.tokens[1..]) {
            let meet = match (left, right) {
                (Token::Name(_), Token::Open(_)) => before.end < after.start,
                (Token::Close(']'), Token::Open('[')) => false,
                (
                    Token::Number(_) | Token::Name(_) | Token::Close(_) | Token::Superscript(_),
                    Token::Number(_) | Token::Name(_) | Token::Open(_),
                ) => true,
                _ => false,
            };
            if meet && is_operand(left) && is_operand(right) {
                mended.extend([&self.text[copied..before.end], "*"]);
                copied = after.start;
            }
        }
        (mended + &self.text[copied..]).trim().to_owned()
    }
}
