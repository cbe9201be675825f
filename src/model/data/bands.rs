//! Age bands: their many spellings, and which of them make up a wider one.

use std::collections::BTreeSet;
use std::fmt;

/// The `last` of a band with no upper end. Larger numbers are not ages.
const OPEN: u8 = 130;

/// A band that ends here or later is meant to have no end.
const OLDEST: u32 = 119;

const FILLERS: [&str; 21] = [
    "age", "ages", "aged", "group", "year", "years", "yr", "yrs", "y", "a", "old", "of", "jahre", "anni",
    "ans", "años", "and", "or", "e", "und", "than",
];
const JOINS: [&str; 7] = ["-", "–", "—", "_", "to", "bis", "à"];
const AND_OVER: [&str; 14] =
    ["+", "≥", "plus", "over", "older", "above", "more", "up", "ge", "inf", "oltre", "più", "älter", "mehr"];
const UNDER: [&str; 6] = ["<", "under", "lt", "less", "below", "unter"];

/// Whole years of age, with both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Band {
    pub first: u8,
    last: u8,
}

impl fmt::Display for Band {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { first, last: OPEN } => write!(formatter, "{first}+"),
            Self { first, last } if first == last => write!(formatter, "{first}"),
            Self { first, last } => write!(formatter, "{first}-{last}"),
        }
    }
}

impl Band {
    fn new(first: u32, last: u32) -> Option<Self> {
        let last = if last >= OLDEST && last > first { OPEN.into() } else { last };
        (first <= last && first < OPEN.into()).then_some(Self { first: first as u8, last: last as u8 })
    }

    /// Reads `7`, `0-4`, `[0,5)`, `0 to 4`, `A00-A04`, `Y_LT5`, `85 years and over` and their like.
    pub fn of(text: &str) -> Option<Self> {
        if let Ok(number) = text.parse::<f64>() {
            return Self::new(number as u32, number as u32)
                .filter(|_| number >= 0.0 && number.fract() == 0.0);
        }
        if text.len() > 40 || !text.contains(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let text =
            unmangled(text.trim_start_matches('\'')).to_lowercase().replace(">=", "≥").replace("<=", "≤");
        let mut tokens: Vec<&str> = tokens(&text).filter(|token| !FILLERS.contains(token)).collect();
        tokens.drain(..usize::from(tokens.first() == Some(&"_")));
        let number = |token: &str| token.parse::<u16>().ok().map(u32::from);
        match tokens[..] {
            [age] => Self::new(number(age)?, number(age)?),
            [first, join, last] if JOINS.contains(&join) && last != "inf" => {
                Self::new(number(first)?, number(last)?).filter(|_| number(last) < Some(1000))
            }
            [open @ ("[" | "("), first, "," | ";" | "-", last, close @ (")" | "]" | "[")] => {
                let last =
                    if last == "inf" { OLDEST } else { number(last)?.checked_sub((close != "]").into())? };
                Self::new(number(first)? + u32::from(open == "("), last)
            }
            [word, age] if UNDER.contains(&word) => Self::new(0, number(age)?.checked_sub(1)?),
            ["≤", age] => Self::new(0, number(age)?),
            [">", age] => Self::new(number(age)? + 1, OPEN.into()),
            [word, age] | [age, word] | [age, "_" | "-", word] if AND_OVER.contains(&word) => {
                Self::new(number(age)?, OPEN.into())
            }
            _ => None,
        }
    }

    /// The band of each of `texts`, by what they show together: in `0-5, 5-10` each stops short of its end.
    pub fn of_all<'t>(texts: impl Iterator<Item = &'t str> + Clone) -> Vec<Option<Self>> {
        let mut bands: Vec<_> = texts.clone().map(Self::of).collect();
        let wide = || bands.iter().flatten().filter(|band| !band.is_one_year());
        let firsts: BTreeSet<u8> = wide().map(|band| band.first).collect();
        let is_followed_after = |gap: u8| wide().any(|band| firsts.contains(&(band.last + gap)));
        if is_followed_after(0) && !is_followed_after(1) {
            for (band, text) in bands.iter_mut().zip(texts) {
                let is_closed = |band: &&mut Self| band.first < band.last && band.last != OPEN;
                if let Some(band) =
                    band.as_mut().filter(is_closed).filter(|_| !text.contains(['[', '(', '<']))
                {
                    band.last -= 1;
                }
            }
        }
        bands
    }

    pub fn is_one_year(self) -> bool {
        self.first == self.last
    }

    pub fn contains(self, other: Self) -> bool {
        self.first <= other.first && other.last <= self.last
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.first <= other.last && other.first <= self.last
    }

    /// The fewest of `bands` that make up this one, with no gap and no overlap. One with no upper
    /// end reaches as far as they do.
    pub fn tiled_by(self, bands: &BTreeSet<Self>) -> Option<Vec<Self>> {
        let inside = || bands.iter().filter(|band| self.contains(**band));
        let end = if self.last == OPEN { inside().map(|band| band.last).max()? } else { self.last };
        // The best tiling up to each age, built in order of the bands' first ages.
        let mut below: Vec<Option<Vec<Self>>> = vec![None; usize::from(OPEN) + 2];
        below[usize::from(self.first)] = Some(Vec::new());
        for &band in inside() {
            let Some(tiles) = &below[usize::from(band.first)] else { continue };
            let next = usize::from(band.last) + 1;
            if below[next].as_ref().is_none_or(|other| other.len() > tiles.len() + 1) {
                below[next] = Some([&tiles[..], &[band]].concat());
            }
        }
        let reaches_on =
            |band: &Self| band.first > 0 && band.first <= end && band.last > end && self.last == OPEN;
        below[usize::from(end) + 1].take().filter(|_| !bands.iter().any(reaches_on))
    }
}

/// Widens `0, 5, 10` to `0-4, 5-9, 10+`, and the `0, 1, 5, 10` of a life table likewise.
pub fn widen_lower_limits(bands: &mut [Option<Band>]) {
    let distinct: BTreeSet<Band> = bands.iter().flatten().copied().collect();
    let firsts: Vec<u8> = distinct.iter().map(|band| band.first).collect();
    let regular: Vec<u8> = firsts.iter().copied().filter(|&first| first != 1).collect();
    let [0, step @ (5 | 10), _, ..] = regular[..] else { return };
    let are_limits = distinct.iter().all(|band| band.is_one_year() || band.last == OPEN);
    if are_limits && regular.windows(2).all(|pair| pair[1] - pair[0] == step) {
        for band in bands.iter_mut().flatten() {
            band.last = firsts.iter().find(|&&next| next > band.first).map_or(OPEN, |next| next - 1);
        }
    }
}

/// Undoes what R makes of a heading: `X.0.5.` was `[0,5)`, `X0.4` was `0-4` and `X75.` was `75+`.
fn unmangled(text: &str) -> String {
    let parts: Vec<&str> = text.strip_prefix('X').unwrap_or_default().split('.').collect();
    match parts[..] {
        ["", first, last, ""] => format!("[{first},{last})"),
        [first, ""] => format!("{first}+"),
        [first, last] => format!("{first}-{last}"),
        _ => text.to_owned(),
    }
}

/// The runs of digits, the runs of letters, and each other sign.
fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let first = rest.chars().next()?;
        let differs = |c: char| if first.is_ascii_digit() { !c.is_ascii_digit() } else { !c.is_alphabetic() };
        let is_run = first.is_ascii_digit() || first.is_alphabetic();
        let token;
        (token, rest) =
            rest.split_at(if is_run { rest.find(differs).unwrap_or(rest.len()) } else { first.len_utf8() });
        Some(token)
    })
}
