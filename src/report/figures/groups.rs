//! The elements of an indexed name in one panel: as a stack, as lines or as a heat map.

use super::Course;
use crate::report::family::{Family, worth_showing};
use crate::report::plan::holds;
use crate::report::plot::{Content, Curve, Fill, Lines, Panel, Pattern, Pen, Strips, palette};
use crate::report::words::{Term, greatest_size};

/// More lines than this are a tangle.
const MOST_LINES: usize = 6;
/// A heat map has about this many columns.
const COLUMNS: f64 = 60.0;
/// An element that stays under this share of the greatest is not drawn.
const INVISIBLE: f64 = 1e-4;

/// The samples of each element of a family.
pub struct Group<'a> {
    course: &'a Course<'a>,
    family: &'a Family<'a>,
    columns: &'a [Vec<f64>],
    /// The greatest size of each; 0 where that could not be seen.
    sizes: Vec<f64>,
    /// Whether in discrete time each value holds until the next step.
    pub is_held: bool,
    pub most_rows: usize,
}

/// The sum of `columns` at each sample.
pub fn total(columns: &[Vec<f64>]) -> Vec<f64> {
    let mut sums = vec![0.0; columns.first().map_or(0, Vec::len)];
    for column in columns {
        sums.iter_mut().zip(column).for_each(|(sum, value)| *sum += value);
    }
    sums
}

impl<'a> Group<'a> {
    /// `all` has the samples of the family's neighbours too.
    pub fn new(course: &'a Course<'a>, family: &'a Family<'a>, all: &'a [Vec<f64>]) -> Self {
        let columns = &all[family.places.clone()];
        let mut sizes: Vec<f64> =
            columns.iter().map(|values| greatest_size(values.iter().copied())).collect();
        let least = INVISIBLE * greatest_size(sizes.iter().copied());
        sizes.iter_mut().filter(|size| **size < least).for_each(|size| *size = 0.0);
        Self { course, family, columns, sizes, is_held: false, most_rows: 120 }
    }

    pub fn greatest(&self) -> f64 {
        greatest_size(self.sizes.iter().copied())
    }

    fn points(&self, values: &[f64]) -> Vec<(f64, f64)> {
        if self.is_held { self.course.held_points(values) } else { self.course.points(values) }
    }

    fn label(&self, position: usize) -> &str {
        self.course.problem.glossary.element(self.family.elements[position])
    }

    fn index(&self) -> String {
        self.course.problem.glossary.index(self.family.name)
    }

    fn panel(&self, note: String, content: Content) -> Panel {
        let title =
            format!("{}, by {}", Term::of(self.course.problem, self.family.name).title(), self.index());
        Panel { title, note, content }
    }

    fn keyed(&self, curves: Vec<Curve>, y_title: &str) -> Lines {
        let mut lines = Lines { keyed: true, ..self.course.lines(curves) };
        lines.chart.y_title = y_title.to_owned();
        lines
    }

    /// `None` if too many elements are used to tell their colours apart, or one is negative.
    pub fn stack(&self, y_title: &str) -> Option<Panel> {
        let (used, least) = (worth_showing(&self.sizes, usize::MAX), -INVISIBLE * self.greatest());
        if used.is_empty()
            || used.len() > palette::GROUPS.len()
            || self.columns.iter().flatten().any(|&value| value < least)
        {
            return None;
        }
        let mut lines = self.keyed(Vec::new(), y_title);
        let mut below = vec![0.0; self.course.trajectory.time.len()];
        for (&position, colour) in used.iter().zip(palette::GROUPS) {
            let lower = self.points(&below);
            below.iter_mut().zip(&self.columns[position]).for_each(|(sum, value)| *sum += value);
            let label = self.label(position).to_owned();
            lines.chart.fills.push(Fill { label, colour, lower, upper: self.points(&below) });
        }
        Some(self.panel(String::new(), Content::Lines(lines)))
    }

    /// Lines if the elements are few, and else a heat map.
    pub fn spread(&self, y_title: &str) -> Panel {
        if self.columns.len() > MOST_LINES {
            return self.heat_map(y_title);
        }
        let curve = |(position, values): (usize, &Vec<f64>)| {
            let pen = Pen::new(palette::GROUPS[position], 1.8, Pattern::Solid);
            Curve::new(self.label(position), pen, self.points(values))
        };
        // The legend lists the curves from the top one down.
        let curves = self.columns.iter().enumerate().rev().map(curve).collect();
        self.panel(String::new(), Content::Lines(self.keyed(curves, y_title)))
    }

    fn heat_map(&self, y_title: &str) -> Panel {
        let Course { problem, trajectory, clock, .. } = self.course;
        let all = self.columns.len();
        let shown = if all > self.most_rows {
            worth_showing(&self.sizes, self.most_rows)
        } else {
            (0..all).collect()
        };
        // A column is a whole number of holding periods, or a whole part of one.
        let width = (clock.end - clock.start) / COLUMNS;
        let width = holds(problem).first().map_or(width, |&hold| {
            if hold > width { hold / (hold / width).round() } else { hold * (width / hold).round() }
        });
        let starts = (0u32..).map(|column| clock.start + f64::from(column) * width);
        let edges: Vec<f64> =
            starts.take_while(|&time| time < clock.end - 1e-3 * width).chain([clock.end]).collect();
        let row = |&position: &usize| {
            let mean = |ends: &[f64]| {
                problem.control_mean(&trajectory.time, &self.columns[position], (ends[0], ends[1]))
            };
            (self.label(position).to_owned(), edges.windows(2).map(mean).collect())
        };
        let rows = shown.iter().map(row).collect();
        let unit = (y_title != Term::of(problem, self.family.name).title()).then(|| y_title.to_owned());
        let omission = (shown.len() < all).then(|| format!("the {} greatest of {all}", shown.len()));
        let note = unit.into_iter().chain(omission).collect::<Vec<_>>().join(" · ");
        self.panel(
            note,
            Content::Strips(Strips { edges, dates: self.course.dates(), y_title: self.index(), rows }),
        )
    }
}
