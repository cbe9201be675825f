//! The tables of a problem file, and the keys that each takes.

use super::context::{Lowered, Stop};
use super::findings::Findings;
use crate::model::document::{Entry, Kind, Value};
use crate::model::limits::MAX_STAGES;
use crate::model::spelling::{closest, suggest};

/// All but the first four are tables.
const TOP_KEYS: &[&str] = &[
    "format",
    "title",
    "source",
    "description",
    "time",
    "sets",
    "parameters",
    "series",
    "variables",
    "states",
    "controls",
    "define",
    "flows",
    "dynamics",
    "update",
    "stages",
    "constraints",
    "objective",
    "outputs",
    "reproduction",
    "policies",
    "labels",
    "solver",
    "fit",
];
const TIME_KEYS: [&str; 5] = ["end", "start", "unit", "start_date", "date_order"];
/// All but the first two are tables.
const STAGE_KEYS: &[&str] = &[
    "name",
    "end",
    "parameters",
    "define",
    "flows",
    "jump",
    "dynamics",
    "update",
    "controls",
    "constraints",
];

/// Words that other tools use for our keys.
const SYNONYMS: [(&str, &str); 14] = [
    ("lower", "min"),
    ("upper", "max"),
    ("init", "initial"),
    ("start", "initial"),
    ("terminal", "final"),
    ("end", "final"),
    ("equations", "dynamics"),
    ("odes", "dynamics"),
    ("compartments", "states"),
    ("params", "parameters"),
    ("constants", "parameters"),
    ("definitions", "define"),
    ("name", "title"),
    ("file", "csv"),
];

/// The parts of a file. A table that is absent is empty.
pub struct Sections<'a> {
    document: &'a [Entry],
    pub title: Option<&'a str>,
    pub source: Option<&'a str>,
    pub description: Option<&'a str>,
    pub time_unit: Option<&'a str>,
    pub discrete: bool,
    /// The `[[stages]]`, each a table.
    pub stages: &'a [Value],
}

impl<'a> Sections<'a> {
    /// Checks the layout. Fails only if nothing more can usefully be said about the file.
    pub fn read(document: &'a [Entry], findings: &mut Findings<'_>) -> Option<Self> {
        let get = |key: &str| document.iter().find(|entry| entry.key == key).map(|entry| &entry.value);
        if document.is_empty() {
            findings.omission(
                "the file is empty",
                "`epiopt examples lockdown` prints a short problem to start from",
            );
            return None;
        }
        check_format(get("format"), findings).ok()?;
        check_keys(document, TOP_KEYS, "at the top of the file", findings);
        let tables = document
            .iter()
            .filter(|entry| TOP_KEYS[4..].contains(&entry.key.as_str()) && entry.key != "stages");
        let misshapen = tables.filter(|entry| expect_table(entry, findings).is_err()).count();
        let stages = get("stages").map_or(Ok(&[][..]), |stages| read_stages(stages, findings)).ok()?;
        if misshapen > 0 || findings.is_full() {
            return None;
        }
        let time = get("time");
        check_keys(time.and_then(Value::as_table).unwrap_or_default(), &TIME_KEYS, "in [time]", findings);
        let mut text = |value: Option<&'a Value>| value.and_then(|value| expect_text(value, findings).ok());
        Some(Self {
            document,
            title: text(get("title")),
            source: text(get("source")),
            description: text(get("description")),
            time_unit: text(time.and_then(|time| time.get("unit"))),
            discrete: is_discrete(document, stages, findings)?,
            stages,
        })
    }

    pub fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.document.iter().find(|entry| entry.key == key)
    }

    pub fn table(&self, key: &str) -> &'a [Entry] {
        self.entry(key).and_then(|entry| entry.value.as_table()).unwrap_or_default()
    }

    pub fn field(&self, table: &str, key: &str) -> Option<&'a Value> {
        self.entry(table)?.value.get(key)
    }

    /// Whether a table that is missing seems to be there under a misspelt name, already reported.
    pub fn is_misspelt(&self, table: &str) -> bool {
        self.document
            .iter()
            .any(|entry| !TOP_KEYS.contains(&entry.key.as_str()) && meant(&entry.key, &[table]).is_some())
    }

    /// The entries of the table `key` of each of the `[[stages]]`, with the stage's position.
    pub fn in_stages(&self, key: &'static str) -> impl Iterator<Item = (usize, &'a Entry)> + use<'a> {
        self.stages.iter().enumerate().flat_map(move |(position, stage)| {
            stage
                .get(key)
                .and_then(Value::as_table)
                .unwrap_or_default()
                .iter()
                .map(move |entry| (position, entry))
        })
    }

    /// For each stage of the problem, whose overrides apply. A file without stages has one.
    pub fn scopes(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        let count = self.stages.len();
        (0..count.max(1)).map(move |stage| (count > 0).then_some(stage))
    }

    pub fn stage_name(&self, stage: usize) -> String {
        let name = self.stages.get(stage).and_then(|stage| stage.get("name")).and_then(Value::as_label);
        name.unwrap_or_else(|| format!("stage {}", stage + 1))
    }

    pub fn stage_names(&self) -> impl Iterator<Item = String> {
        (0..self.stages.len().max(1)).map(|stage| self.stage_name(stage))
    }

    /// " in the stage `waiting`", or nothing outside the stages.
    pub fn in_stage(&self, scope: Option<usize>) -> String {
        scope.map(|stage| format!(" in the stage `{}`", self.stage_name(stage))).unwrap_or_default()
    }

    /// The table that holds the equations.
    pub fn equations(&self) -> &'static str {
        if self.discrete { "update" } else { "dynamics" }
    }
}

fn check_format(format: Option<&Value>, findings: &mut Findings<'_>) -> Lowered<()> {
    match format {
        Some(format) if format.as_label().as_deref() != Some("1") => Err(findings.error_with(
            format.place,
            "this version of epiopt reads only `format = 1`",
            "a newer file needs a newer epiopt",
        )),
        _ => Ok(()),
    }
}

fn read_stages<'a>(value: &'a Value, findings: &mut Findings<'_>) -> Lowered<&'a [Value]> {
    let stages = value.as_list().filter(|stages| stages.iter().all(|stage| stage.as_table().is_some()));
    let stages = stages.ok_or_else(|| {
        findings.error_with(
            value.place,
            "`stages` must be a list of tables",
            "start each with `[[stages]]`, in double brackets",
        )
    })?;
    if let Some(extra) = stages.get(MAX_STAGES) {
        return Err(
            findings.error(extra.place, format!("there are more stages than the limit of {MAX_STAGES}"))
        );
    }
    let mut outcome = Ok(stages);
    for (position, stage) in stages.iter().enumerate() {
        let entries = stage.as_table().unwrap_or_default();
        check_keys(entries, STAGE_KEYS, "in a stage", findings);
        for entry in entries.iter().filter(|entry| STAGE_KEYS[2..].contains(&entry.key.as_str())) {
            outcome = expect_table(entry, findings).and(outcome);
        }
        let Some(name) = stage.get("name") else { continue };
        if name.as_label().is_none() {
            findings.error(name.place, format!("expected text, but found {}", name.description()));
        } else if stages[..position]
            .iter()
            .any(|earlier| earlier.get("name").and_then(Value::as_label) == name.as_label())
        {
            findings.error(name.place, "an earlier stage has this name too");
        }
    }
    outcome
}

/// Fails if the file has both `dynamics` and `update`.
fn is_discrete(document: &[Entry], stages: &[Value], findings: &mut Findings<'_>) -> Option<bool> {
    let entries = document.iter().chain(stages.iter().filter_map(Value::as_table).flatten());
    let mut equations = entries.filter(|entry| entry.key == "dynamics" || entry.key == "update");
    let Some(first) = equations.next() else { return Some(false) };
    let Some(other) = equations.find(|entry| entry.key != first.key) else {
        return Some(first.key == "update");
    };
    let help = "use `dynamics` for derivatives, or `update` for steps of 1, throughout";
    findings.error_with(other.place, "a problem has either `dynamics` or `update`, not both", help);
    None
}

fn meant<'k>(key: &str, known: &[&'k str]) -> Option<&'k str> {
    let synonyms = SYNONYMS.iter().filter(|(word, _)| *word == key);
    let synonym = synonyms.filter_map(|(_, ours)| known.iter().copied().find(|known| known == ours)).next();
    synonym.or_else(|| closest(key, known.iter().copied()))
}

/// Reports each key that is not `known`, and says whether all were.
pub fn check_keys(entries: &[Entry], known: &[&str], location: &str, findings: &mut Findings<'_>) -> bool {
    let unknown = entries.iter().filter(|entry| !known.contains(&entry.key.as_str()));
    let report = |entry: &Entry| {
        findings.error_with_search(entry.place, format!("unknown key `{}` {location}", entry.key), || {
            Some(match meant(&entry.key, known) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => suggest(&entry.key, "keys here", known.iter().copied()),
            })
        })
    };
    unknown.map(report).count() == 0
}

/// Checks that `entry` is a table of `known` keys, like `example`.
pub fn check_fields(
    entry: &Entry,
    known: &[&str],
    example: &str,
    findings: &mut Findings<'_>,
) -> Lowered<()> {
    let Kind::Table(fields) = &entry.value.kind else {
        let message = format!("`{}` takes a table, not {}", entry.key, entry.value.description());
        return Err(findings.error_with(entry.value.place, message, format!("write it as in `{example}`")));
    };
    check_keys(fields, known, &format!("in `{}`", entry.key), findings).then_some(()).ok_or(Stop::Failed)
}

pub fn expect_table<'a>(entry: &'a Entry, findings: &mut Findings<'_>) -> Lowered<&'a [Entry]> {
    entry.value.as_table().ok_or_else(|| {
        let message = format!("`{}` must be a table, not {}", entry.key, entry.value.description());
        findings.error_with(
            entry.place,
            message,
            "a table has a `[header]` in single brackets, then `name = value` lines",
        )
    })
}

pub fn expect_text<'a>(value: &'a Value, findings: &mut Findings<'_>) -> Lowered<&'a str> {
    value.as_str().ok_or_else(|| {
        findings.error(value.place, format!("expected text in quotes, but found {}", value.description()))
    })
}

/// The meaning of `value`, which must be one of the words of `choices`.
pub fn choose<T: Copy>(value: &Value, choices: &[(&str, T)], findings: &mut Findings<'_>) -> Lowered<T> {
    let word = expect_text(value, findings)?.trim();
    let chosen = choices.iter().find(|(choice, _)| choice.eq_ignore_ascii_case(word));
    chosen.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let help = suggest(word, "choices", choices.iter().map(|&(choice, _)| choice));
        findings.error_with(value.place, format!("`{word}` is not one of the choices"), help)
    })
}
