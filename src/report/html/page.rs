//! An HTML page, built from the top down. All text passes through `escape`, here or in `markup`.

use super::markup::{grid, part, with_code};
use crate::model::Problem;
use crate::report::findings::{Findings, Outcome, Part, PlanTable, Section, Table};
use crate::report::folder::names::MARK;
use crate::report::pictures::Picture;
use crate::report::words::{escape, list, title};

/// A table with more rows starts folded.
const ROWS_UNFOLDED: usize = 24;
const LINES_A_SECTION: usize = 100;
/// So few that the cards fit on the first screen.
const LINES_A_CARD: usize = 13;
const SENTENCES_A_CARD: usize = 5;

pub struct Page(String);

impl Page {
    /// Starts with the problem's title, description and source, and how this run departs from it.
    pub fn new(problem: &Problem) -> Self {
        let title = escape(title(problem));
        let mut page = Self(format!(
            "<!DOCTYPE html>\n<!-- {MARK} -->\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<header>\n<h1>{title}</h1>\n",
            include_str!("style.css")
        ));
        problem.description.iter().for_each(|description| page.element("p", description));
        problem.source.iter().for_each(|source| page.element("p", &format!("Source: {source}")));
        let changes = list(problem.overrides.iter().map(|(name, value)| format!("{name} = {value}")));
        if !changes.is_empty() {
            page.element("p", &format!("Changed for this run: {changes}."));
        }
        if let Some(kept) = &problem.kept {
            page.element("p", &format!("The first part of the plan is kept from {}.", kept.file));
        }
        page.0 += "</header>\n<main>\n";
        page
    }

    fn element(&mut self, tag: &str, text: &str) {
        self.0 += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    pub fn heading(&mut self, text: &str) {
        self.element("h2", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    /// A heading that sets what follows apart from all before it.
    pub fn chapter(&mut self, text: &str) {
        self.0 += &format!("<h2 class=\"chapter\">{}</h2>\n", escape(text));
    }

    pub fn findings(&mut self, findings: &Findings) {
        self.headline(findings);
        self.sections(&findings.sections);
    }

    pub fn headline(&mut self, findings: &Findings) {
        let class = match findings.outcome {
            Outcome::Good => "good",
            Outcome::Doubtful => "doubtful",
            Outcome::Failed => "failed",
        };
        self.0 += &format!("<p class=\"headline {class}\">{}</p>\n", with_code(&findings.headline));
    }

    /// Each beside its title.
    pub fn sections(&mut self, sections: &[Section]) {
        self.0 += "<dl>\n";
        for section in sections {
            let parts: String = section.abridged(LINES_A_SECTION).iter().map(part).collect();
            self.0 += &format!("<div><dt>{}</dt>\n<dd>{parts}</dd></div>\n", escape(section.title));
        }
        self.0 += "</dl>\n";
    }

    /// Side by side, each under its heading.
    pub fn cards(&mut self, cards: &[(String, Section)]) {
        self.0 += "<div class=\"cards\">\n";
        for (heading, section) in cards {
            let has_timetable = section.parts.iter().any(|part| matches!(part, Part::Timetable(..)));
            let parts = section.abridged(if has_timetable { LINES_A_CARD } else { SENTENCES_A_CARD });
            let parts: String = parts.iter().map(part).collect();
            self.0 += &format!("<section><h2>{}</h2>\n{parts}</section>\n", escape(heading));
        }
        self.0 += "</div>\n";
    }

    pub fn pictures(&mut self, pictures: &[Picture]) {
        if !pictures.is_empty() {
            self.heading("Plots");
        }
        self.figures(pictures);
    }

    /// Each figure in both its layouts, of which the style sheet shows the one that fits.
    pub fn figures<'a>(&mut self, pictures: impl IntoIterator<Item = &'a Picture>) {
        for picture in pictures {
            self.0 += &format!(
                "<figure id=\"{}\">\n<div class=\"desktop\">{}</div>\n<div class=\"phone\">{}</div>\n",
                escape(&picture.name),
                picture.svg,
                picture.phone_svg
            );
            self.element("figcaption", picture.caption);
            self.0 += "</figure>\n";
        }
    }

    /// Adds a table, unless it has no rows.
    pub fn table(&mut self, title: &str, table: &Table) {
        if !table.rows.is_empty() {
            self.0 += if table.rows.len() > ROWS_UNFOLDED { "<details>\n" } else { "<details open>\n" };
            self.element("summary", title);
            self.0 += &format!("{}</details>\n", grid(table, &[]));
        }
    }

    /// A table that is never folded, and whose cells are darker the more they hold.
    pub fn plan_table(&mut self, plan: &PlanTable) {
        self.0 += "<section class=\"plan\">\n";
        self.element("h3", &plan.title);
        self.0 += &grid(&plan.table, &plan.shades);
        plan.note.iter().for_each(|note| self.element("p", note));
        self.0 += "</section>\n";
    }

    /// Text with its own line breaks, folded.
    pub fn listing(&mut self, title: &str, text: &str) {
        self.0 += "<details>\n";
        self.element("summary", title);
        self.0 +=
            &format!("<pre>{}</pre>\n</details>\n", text.lines().map(escape).collect::<Vec<_>>().join("\n"));
    }

    pub fn finish(mut self, footer: &str) -> String {
        self.0 += "</main>\n";
        self.element("footer", footer);
        self.0 + "</body>\n</html>\n"
    }
}
