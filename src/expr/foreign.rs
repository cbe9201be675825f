//! Help for text that is R, odin, Python or C, and that the parser has refused.

use std::ops::Range;

use super::SyntaxError;

/// Longer text is not rewritten in a message.
const LONGEST: usize = 400;

/// Signs of other languages, each before any that is a part of it, and what we write.
const SIGNS: [(&str, &str); 13] = [
    ("%*%", "write a matrix product as a sum: `sum(C[a, b]*I[b] for b in age)`"),
    ("@", "write a matrix product as a sum: `sum(C[a, b]*I[b] for b in age)`"),
    ("%/%", "write it as in `floor(t/7)`"),
    ("//", "write it as in `floor(t/7)`"),
    ("%%", "write it as in `mod(t, 7)`"),
    ("%in%", "compare with each value: `a == 1 or a == 2`"),
    ("[]", "name the index: `sum(I[a] for a in age)`"),
    (", ]", "name each index: `sum(C[a, b] for b in age)`"),
    (",]", "name each index: `sum(C[a, b] for b in age)`"),
    ("[,", "name each index: `sum(C[b, a] for b in age)`"),
    ("$", "write the name alone, as [parameters] has it: `beta`, not `parms$beta`"),
    ("?", "write `if(condition, a, b)`"),
    (":", "there are no ranges or slices; write `sum(I[i] for i in step if i <= 3)`"),
];

const MODULES: [&str; 4] = ["numpy.", "jnp.", "np.", "math."];

/// The error for `text`, if it has syntax of another language.
pub(super) fn translation(text: &str) -> Option<SyntaxError> {
    let code = without_labels_and_comments(text);
    let refuse = |start: usize, sign: &str, help: String| {
        let message = format!("`{sign}` is not part of this language");
        SyntaxError::new(start..start + sign.len(), message).with_help(help)
    };
    if let Some(start) = find_word(&code, "else", false) {
        let written = (text.len() <= LONGEST).then(|| as_call(&code, 0..code.len(), text));
        let call = written.filter(|call| find_word(call, "else", false).is_none());
        return Some(refuse(
            start,
            "else",
            format!("write `{}`", call.as_deref().unwrap_or("if(condition, a, b)")),
        ));
    }
    if let Some((start, module)) = MODULES.iter().find_map(|module| Some((code.find(module)?, module))) {
        return Some(refuse(start, module, "write the function's name alone, as in `exp(x)`".to_owned()));
    }
    let remainder = code.split_once('%').filter(|(_, after)| {
        after.trim_start().starts_with(|c: char| c.is_alphanumeric() || c == '(') && !after.contains('%')
    });
    if let Some((before, _)) = remainder {
        let help = "write a remainder as in `mod(t, 7)`, and a percentage as a fraction: 0.05 for 5%";
        return Some(refuse(before.len(), "%", help.to_owned()));
    }
    SIGNS.iter().find_map(|(sign, help)| Some(refuse(code.find(sign)?, sign, (*help).to_owned())))
}

/// `text`, with blanks for the bytes of its comments, and `_` for those of its labels.
fn without_labels_and_comments(text: &str) -> String {
    let (mut code, mut closer) = (String::new(), None);
    for c in text.chars() {
        match closer {
            None if c == '#' => closer = Some('\n'),
            None if c == '\'' || c == '"' => closer = Some(c),
            Some(end) if c == end => closer = None,
            _ => {}
        }
        match closer {
            None => code.push(c),
            Some(end) => code.extend(std::iter::repeat_n(if end == '\n' { ' ' } else { '_' }, c.len_utf8())),
        }
    }
    code
}

/// Each character with its byte, and the number of brackets around it. A bracket is outside itself.
fn depths(code: &str) -> impl Iterator<Item = (usize, char, i32)> {
    code.char_indices().scan(0, |depth, (start, c)| {
        *depth -= i32::from(")]}".contains(c));
        let here = *depth;
        *depth += i32::from("([{".contains(c));
        Some((start, c, here))
    })
}

/// Where `word` first stands whole, and if `outermost` outside all brackets.
fn find_word(code: &str, word: &str, outermost: bool) -> Option<usize> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let stands = |&(start, _, depth): &(usize, char, i32)| {
        (depth == 0 || !outermost)
            && code[start..].strip_prefix(word).is_some_and(|after| !after.starts_with(is_letter))
            && !code[..start].ends_with(is_letter)
    };
    depths(code).find(stands).map(|(start, ..)| start)
}

/// The part `range` of `text`, with R's `if (c) a else b` and Python's `a if c else b` as calls.
fn as_call(code: &str, range: Range<usize>, text: &str) -> String {
    let (start, part) = (range.start, &code[range.clone()]);
    let piece = |from: usize, to: usize| as_call(code, start + from..start + to, text);
    let closing =
        |after: usize| depths(part).find(|&(at, c, depth)| at > after && depth == 0 && ")]}".contains(c));
    let (Some(word), Some(other)) = (find_word(part, "if", true), find_word(part, "else", true)) else {
        let Some((open, sign, _)) = depths(part).find(|&(_, c, _)| "([{".contains(c)) else {
            return text[range].trim().to_owned();
        };
        let Some((close, ..)) = closing(open) else { return text[range].trim().to_owned() };
        let (inside, rest) = (piece(open + 1, close), piece(close + 1, part.len()));
        let gap = if part[close + 1..].starts_with(' ') && !rest.is_empty() { " " } else { "" };
        let before = text[start..start + open].trim_start();
        return match sign {
            '{' if before.is_empty() && rest.is_empty() => inside,
            _ => format!("{before}{sign}{inside}{}{gap}{rest}", &part[close..=close]),
        };
    };
    let (before, otherwise) = (part[..word].trim(), piece(other + "else".len(), part.len()));
    let is_prefix = before.is_empty() || before.ends_with(['+', '-', '*', '/', ',']);
    match part[word..].find('(').zip(closing(word)) {
        Some((open, (close, ..))) if is_prefix && word + open < close && close < other => {
            let before = text[start..start + word].trim_start();
            format!("{before}if({}, {}, {otherwise})", piece(word + open + 1, close), piece(close + 1, other))
        }
        _ if !is_prefix && word < other => {
            format!("if({}, {}, {otherwise})", piece(word + "if".len(), other), piece(0, word))
        }
        _ => text[range].to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use crate::expr::parse;

    fn help(text: &str) -> String {
        parse(text).unwrap_err().help.unwrap()
    }

    #[test]
    fn a_conditional_of_r_or_python_is_shown_as_a_call() {
        for (text, call) in [
            ("if (t > 10) 0.1 else 0.5", "if(t > 10, 0.1, 0.5)"),
            ("if (t > 10) -a else { b }", "if(t > 10, -a, b)"),
            ("if (t < 1) a else if (t < 2) b else c", "if(t < 1, a, if(t < 2, b, c))"),
            ("0.1 if t > 10 else 0.5", "if(t > 10, 0.1, 0.5)"),
            ("β*(a if (t > 1) else S['x y']) + 1", "β*(if((t > 1), a, S['x y'])) + 1"),
            ("2 * if (t > 1) a else b", "2 * if(t > 1, a, b)"),
        ] {
            assert_eq!(help(text), format!("write `{call}`"));
            assert!(parse(call).is_ok());
        }
    }

    #[test]
    fn other_signs_get_our_form() {
        for (text, form) in [
            ("t %% 7", "mod("),
            ("t % 7", "mod("),
            ("5%", "fraction"),
            ("C %*% I", "sum("),
            ("t // 7", "floor("),
            ("np.exp(t)", "`exp(x)`"),
            ("sum(I[])", "for a in age"),
            ("t > 1 ? a : b", "if("),
            ("|x|", "abs("),
            ("S['a:b'] I", "to multiply"),
        ] {
            assert!(help(text).contains(form), "{text}: {}", help(text));
        }
    }
}
