//! Precedence, the signs that people paste, and text that is no expression.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::seeded;
use crate::expr::{Binary, Form, MAX_NESTING, Syntax, parse};
use crate::stack::with_room;

/// The value of arithmetic on numbers.
fn value(syntax: &Syntax) -> f64 {
    match &syntax.form {
        Form::Number(number) => *number,
        Form::Negation(operand) => -value(operand),
        Form::Chain(first, rest) => {
            rest.iter().fold(value(first), |a, (operation, b)| operation.value(a, value(b)))
        }
        other => panic!("{other:?} is not arithmetic"),
    }
}

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for &(text, expected) in cases {
        assert_eq!(value(&parse(text).unwrap()), expected, "{text}");
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    assert_values(&[
        ("1 + 2*3", 7.0),
        ("8 - 3 - 2", 3.0),
        ("8/4/2", 1.0),
        ("1/2*4", 2.0),
        ("-3^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1*4", 2.0),
        ("2*-3 - -1", -5.0),
        ("2*[1 + {3 - 1}]", 6.0),
    ]);
}

#[test]
fn numbers_take_every_usual_form() {
    assert_values(&[
        (".5", 0.5),
        ("5.", 5.0),
        ("1e3", 1e3),
        ("2.5E-2", 0.025),
        ("1e−2", 0.01),
        ("10_000", 1e4),
    ]);
}

#[test]
fn signs_pasted_from_a_pdf_are_operators() {
    assert_values(&[("−2 × 3 · 4 ÷ 8", -3.0), ("5 – 1\u{A0}+\u{200B} 2∗2", 8.0), ("−3² + 2⁻¹", -8.5)]);
}

#[test]
fn a_missing_operator_is_shown_with_its_fix() {
    for (text, mended) in
        [("beta S I", "beta*S*I"), ("2I", "2*I"), ("(1-u)(S + exp(x))", "(1-u)*(S + exp(x))")]
    {
        assert_eq!(parse(text).unwrap_err().help.unwrap(), format!("to multiply, write `{mended}`"));
    }
}

#[test]
fn errors_point_at_their_cause() {
    for (text, marked) in [
        ("a + (b*c", "("),
        ("a + b)", ")"),
        ("a * ", "*"),
        ("a $ b", "$"),
        ("1.2.3 + a", "1.2.3"),
        ("1e999", "1e999"),
    ] {
        assert_eq!(&text[parse(text).unwrap_err().span], marked);
    }
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nested = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    with_room(|| {
        assert_values(&[(&nested(MAX_NESTING), 1.0), (&vec!["1"; 100_000].join(" + "), 1e5)]);
        for text in
            [nested(MAX_NESTING + 1), "-".repeat(100_000), "2^".repeat(100_000), "f(x[".repeat(100_000)]
        {
            assert!(parse(&text).unwrap_err().message.contains("limit"));
        }
    });
}

/// Text with only the brackets that it needs, how tightly it binds, and its value.
fn arithmetic() -> impl Strategy<Value = (String, u8, f64)> {
    use Binary::{Add, Div, Mul, Pow, Sub};
    // The sign, how tightly it binds, and how tightly its left and its right operand must.
    let operators = [
        (Add, "+", [1, 1, 2]),
        (Sub, " - ", [1, 1, 2]),
        (Mul, "*", [2, 2, 3]),
        (Div, "/", [2, 2, 3]),
        (Pow, "^", [4, 5, 3]),
    ];
    let operand = |text: &str, binding: u8, needed: u8| {
        if binding < needed { format!("({text})") } else { text.to_owned() }
    };
    (0.1..3.0_f64).prop_map(|number| (number.to_string(), 5, number)).prop_recursive(5, 30, 2, move |inner| {
        let negation =
            inner.clone().prop_map(move |(a, binding, x)| (format!("-{}", operand(&a, binding, 3)), 3, -x));
        let operation = (select(operators.to_vec()), inner.clone(), inner).prop_map(
            move |((operation, sign, [own, left, right]), a, b)| {
                (
                    [operand(&a.0, a.1, left), operand(&b.0, b.1, right)].join(sign),
                    own,
                    operation.value(a.2, b.2),
                )
            },
        );
        prop_oneof![1 => negation, 4 => operation]
    })
}

const PIECES: [&str; 28] = [
    "1", ".", "e", "2.5", "x", "β", "t", "sum", " for ", " in ", " if ", "(", ")", "[", "]", "{", ",", "'",
    "’", "+", "−", "*", "^", "²", "<=", "=", " ", "#",
];

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn printed_arithmetic_parses_back_to_its_value((text, _, expected) in arithmetic()) {
        let found = value(&parse(&text).unwrap());
        prop_assert!(found == expected || (found.is_nan() && expected.is_nan()), "{text} gave {found}");
    }

    #[test]
    fn any_text_gives_a_tree_or_an_error_inside_it(
        pieces in vec(select(&PIECES[..]), 0..12),
        noise in vec(any::<char>(), 0..2),
    ) {
        let text = pieces.concat() + &String::from_iter(noise);
        let span = parse(&text).map_or_else(|error| error.span, |syntax| syntax.span);
        prop_assert!(text.get(span).is_some());
    }
}
