//! What the words in cells and headings usually mean, in the languages of the larger agencies.

/// Cells that mark a value as missing or withheld, without their punctuation.
const MISSING: &str = "na nan nd nr ka null none nil x c z s missing unknown suppressed unreliable \
    notavailable notapplicable notreported nodata";

/// Labels of a row that adds up others, without their punctuation.
const TOTALS: &str = "total totals grandtotal subtotal sum all allages allagegroups allsexes both \
    bothsexes overall totale tutte tutti tuttelefasce gesamt insgesamt summe alle ensemble tous todos totaal";

/// Words of a heading, each set with one meaning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Meaning(&'static str);

impl Meaning {
    pub const YEAR: Self = Self("year yr epiyear isoyear mmwryear jahr meldejahr anno année annee año ano");
    pub const DATE: Self = Self("date datum meldedatum data fecha jour");
    pub const MONTH: Self = Self("month monat mese mois mes");
    pub const WEEK: Self = Self(
        "week weeks wk epiweek isoweek mmwrweek yearweek kw mw woche meldewoche kalenderwoche settimana \
         semaine semana",
    );
    /// The first index of a matrix, and the second.
    pub const FROM: Self =
        Self("from ori orig origin source home residence participant part contactor ego row von");
    pub const TO: Self =
        Self("to dest destination target work contact cnt contactee cotactee alter col column nach");
    /// What sorts rows into series of their own.
    pub const GROUP: Self = Self(
        "region regione région state country nation province provincia county district area location \
         jurisdiction territory entity city geo fips bundesland landkreis kreis kanton canton dep \
         departement hospital site age sex gender group altersgruppe indicator variable metric",
    );
    /// What describes a row without sorting it.
    pub const REMARK: Self = Self(
        "note notes comment comments remark remarks source url status flag weekday day month season phase",
    );

    /// Whether `heading` has one of the words, as `year_week`, `MMWR Week` and `YearWeekISO` have `week`.
    pub fn is_in(self, heading: &str) -> bool {
        let (mut spaced, mut previous) = (String::new(), ' ');
        for c in heading.chars() {
            spaced.extend((previous.is_lowercase() && c.is_uppercase()).then_some(' '));
            spaced.extend(c.to_lowercase());
            previous = c;
        }
        spaced.split(|c: char| !c.is_alphabetic()).any(|word| is_among(word, self.0))
    }
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

fn bare(cell: &str) -> String {
    cell.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether `cell` is empty, or is like `NA`, `..`, `*` or `<5`.
pub fn is_missing(cell: &str) -> bool {
    let word = bare(cell);
    word.is_empty() || cell.starts_with(['<', '≤']) || is_among(&word, MISSING)
}

/// Whether `cell` is like `Total`, `All ages` or `00+`.
pub fn is_total(cell: &str) -> bool {
    let may_be = cell.len() < 20 && cell.starts_with(char::is_alphabetic);
    matches!(cell, "0+" | "00+") || (may_be && is_among(&bare(cell), TOTALS))
}

/// Whether `cell` is marked as a footnote, as `Source: …` and `* provisional` are.
pub fn is_footnote(cell: &str) -> bool {
    cell.contains(char::is_alphabetic)
        && (cell.contains(": ")
            || cell.ends_with(':')
            || cell.starts_with(['*', '†', '©'])
            || cell.starts_with("# "))
}

/// Whether `cell` is a footnote, or may be a sentence.
pub fn is_prose(cell: &str) -> bool {
    is_footnote(cell)
        || cell.split_whitespace().filter(|word| word.contains(char::is_alphabetic)).count() >= 3
}

/// Whether `cell` is a name that a program gave for want of one: `V3`, `X3`, `[3,]`, `Unnamed: 3` or `3`.
pub fn is_placeholder(cell: &str) -> bool {
    let word = bare(cell);
    matches!(
        word.trim_end_matches(|c: char| c.is_ascii_digit()),
        "" | "v" | "x" | "var" | "column" | "unnamed"
    ) && !cell.contains(['-', '+', ')'])
}
