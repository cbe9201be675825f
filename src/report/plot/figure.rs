//! What a figure shows, in the data's own units.

use chrono::NaiveDate;

use super::palette::{self, Colour};

/// Small multiples under one title and one legend.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// The file's name, without its extension.
    pub name: String,
    pub title: String,
    /// Which run this is, so that a plot cannot pass for another's.
    pub subtitle: String,
    /// How to read it; the report prints this beneath.
    pub caption: &'static str,
    pub x_title: String,
    pub panels: Vec<Panel>,
}

/// One of the small multiples.
#[derive(Clone, Debug)]
pub struct Panel {
    pub title: String,
    /// Follows the title, where there is room.
    pub note: String,
    pub content: Content,
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "panels are few, and nearly all are lines")]
pub enum Content {
    Lines(Lines),
    Map(HeatMap),
    Strips(Strips),
    Tornado(Tornado),
    Diagram(Diagram),
}

/// Named boxes, and arrows between them.
#[derive(Clone, Debug)]
pub struct Diagram {
    pub boxes: Vec<String>,
    pub links: Vec<Link>,
}

#[derive(Clone, Debug)]
pub struct Link {
    /// The box that it leaves and the one that it enters; none for the outside.
    pub ends: [Option<usize>; 2],
    pub label: String,
}

/// A chart, and perhaps a lower one on the same horizontal axis.
#[derive(Clone, Debug, Default)]
pub struct Lines {
    pub x_range: (f64, f64),
    pub logarithmic: bool,
    pub dates: Option<Dates>,
    pub chart: Chart,
    pub beneath: Option<Chart>,
    pub bands: Vec<Band>,
    /// Places on the horizontal axis to mark, with their labels.
    pub switches: Vec<(f64, String)>,
    /// The stages; each join between two is marked.
    pub stages: Vec<Period>,
    /// Whether the bands and stages are named above the chart.
    pub named: bool,
    /// Whether the chart has a legend of its own, and no entries in the figure's.
    pub keyed: bool,
    /// Places on the horizontal axis where there is no result.
    pub failures: Vec<f64>,
}

/// Marks a time axis with dates.
#[derive(Clone, Copy, Debug)]
pub struct Dates {
    /// The date at time 0.
    pub origin: NaiveDate,
    pub days_a_unit: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub y_title: String,
    /// They lie beneath the curves.
    pub fills: Vec<Fill>,
    /// Later curves lie on top.
    pub curves: Vec<Curve>,
    /// Values that the axis reaches, wherever the curves lie.
    pub reaches: Vec<f64>,
    /// Whether a line marks 0.
    pub marks_zero: bool,
}

#[derive(Clone, Debug)]
pub struct Curve {
    /// Its entry in the legend, unless empty.
    pub label: String,
    /// A point that is not finite is a gap.
    pub points: Vec<(f64, f64)>,
    pub pen: Pen,
    /// Whether it may run off the chart rather than flatten the other curves.
    pub optional: bool,
}

/// The area between two curves: a layer of a stack, or a range.
#[derive(Clone, Debug)]
pub struct Fill {
    /// Its entry in the legend, unless empty.
    pub label: String,
    pub colour: Colour,
    pub lower: Vec<(f64, f64)>,
    pub upper: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub pattern: Pattern,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Solid,
    Dashed,
    Dotted,
    /// A solid line with a dot at each point.
    Beaded,
    /// A ring at each point, and no line.
    Rings,
}

#[derive(Clone, Debug)]
pub struct Period {
    pub from: f64,
    pub to: f64,
    pub name: String,
}

/// A shaded period. Where its own name does not fit, it is called by its kind.
#[derive(Clone, Debug)]
pub struct Band {
    pub period: Period,
    /// Its entry in the legend.
    pub kind: &'static str,
    pub colour: Colour,
}

/// Bars that reach equally far to both sides of 0.
#[derive(Clone, Debug)]
pub struct Tornado {
    /// From the top down, each a label and a value other than 0.
    pub rows: Vec<(String, f64)>,
    /// The legend's entries for the bar that reaches a row's value, and for its mirror image.
    pub sides: [&'static str; 2],
}

/// A heat map over time.
#[derive(Clone, Debug)]
pub struct Strips {
    /// The times between which the values hold.
    pub edges: Vec<f64>,
    pub dates: Option<Dates>,
    pub y_title: String,
    /// From the top down, each a label and its values.
    pub rows: Vec<(String, Vec<f64>)>,
}

/// Values on a grid, whose columns and rows are evenly spaced whatever their labels.
#[derive(Clone, Debug)]
pub struct HeatMap {
    pub columns: Vec<String>,
    /// From the bottom up.
    pub rows: Vec<String>,
    pub y_title: String,
    /// The values that the ends of the colour scale stand for.
    pub range: (f64, f64),
    /// Row by row.
    pub cells: Vec<Cell>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Value(f64),
    /// A value short of the tolerance.
    Doubtful(f64),
    Failed,
    /// Not computed.
    Blank,
}

/// The legend's entry for a value short of the tolerance.
pub const DOUBTFUL: &str = "inaccurate";

impl Cell {
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Value(value) | Self::Doubtful(value) => Some(value),
            Self::Failed | Self::Blank => None,
        }
    }
}

impl Pen {
    pub const RESULT: Self = Self::new(palette::BLUE, 2.2, Pattern::Solid);
    pub const REFERENCE: Self = Self::new(palette::GREY, 1.8, Pattern::Solid);
    pub const LIMIT: Self = Self::new(palette::VERMILION, 1.4, Pattern::Dashed);
    pub const DERIVED: Self = Self::new(palette::GREEN, 1.8, Pattern::Solid);
    pub const RING: Self = Self::new(palette::INK, 1.2, Pattern::Rings);

    pub const fn new(colour: Colour, width: f64, pattern: Pattern) -> Self {
        Self { colour, width, pattern }
    }
}

impl Curve {
    pub fn new(label: &str, pen: Pen, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.to_owned(), points, pen, optional: false }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.points.iter().map(|point| point.1)
    }
}

impl Chart {
    pub fn of(curves: Vec<Curve>) -> Self {
        Self { curves, ..Self::default() }
    }

    /// A curve to be read against 0, on an axis that goes at least `reach` to either side.
    pub fn about_zero(y_title: String, curve: Curve, reach: f64) -> Self {
        Self {
            y_title,
            curves: vec![curve],
            reaches: vec![-reach, 0.0, reach],
            marks_zero: true,
            ..Self::default()
        }
    }
}

impl Panel {
    /// Whether it has many elements of one name, and so a legend or a scale of its own.
    pub fn shows_groups(&self) -> bool {
        matches!(self.content, Content::Strips(_) | Content::Lines(Lines { keyed: true, .. }))
    }

    pub fn lines(title: &str, lines: Lines) -> Self {
        Self { title: title.to_owned(), note: String::new(), content: Content::Lines(lines) }
    }
}

/// `S` for the element `S[child]`; `None` for a name without an index.
pub fn family(name: &str) -> Option<&str> {
    name.split_once('[').map(|(family, _)| family)
}

/// `panels` in runs: the elements of one indexed name, or one panel without an index.
pub fn families(panels: &[Panel]) -> impl Iterator<Item = &[Panel]> {
    panels.chunk_by(|a, b| family(&a.title).is_some() && family(&a.title) == family(&b.title))
}
