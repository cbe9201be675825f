//! A legend: samples of lines and shades, each beside its label.

use super::{BODY, LINE};
use crate::report::plot::drawing::{Anchor, Area, Drawing, Point};
use crate::report::plot::palette::{self, Colour};
use crate::report::plot::{Chart, Pattern, Pen};

const SAMPLE_WIDTH: f64 = 21.0;
const TEXT_OFFSET: f64 = SAMPLE_WIDTH + 5.0;
const ROW: f64 = LINE + 2.0;

/// What a legend shows beside a label.
#[derive(Clone, Copy)]
pub enum Sample {
    Pen(Pen),
    Shade(Colour),
    Cross,
}

/// Entries in rows, each with its place from the top left corner.
#[derive(Default)]
pub struct Key(Vec<(String, Sample, Point)>);

/// A chart's curves from the top one down, then its fills.
pub fn entries(chart: &Chart) -> impl Iterator<Item = (&str, Sample)> {
    let drawn = chart.curves.iter().rev().filter(|curve| curve.values().any(f64::is_finite));
    let fills = chart.fills.iter().map(|fill| (fill.label.as_str(), Sample::Shade(fill.colour)));
    drawn.map(|curve| (curve.label.as_str(), Sample::Pen(curve.pen))).chain(fills)
}

impl Key {
    /// Each label once, in rows no wider than `room`.
    pub fn new<'a>(entries: impl IntoIterator<Item = (&'a str, Sample)>, room: f64) -> Self {
        let (mut seen, mut placed) = (vec![""], Vec::new());
        let (mut left, mut top) = (0.0, 0.0);
        for (label, sample) in entries {
            if seen.contains(&label) {
                continue;
            }
            seen.push(label);
            let label = BODY.shorten(label, room - TEXT_OFFSET);
            let width = TEXT_OFFSET + BODY.width(&label);
            if left > 0.0 && left + width > room {
                (left, top) = (0.0, top + ROW);
            }
            placed.push((label, sample, (left, top)));
            left += width + 14.0;
        }
        Self(placed)
    }

    pub fn height(&self) -> f64 {
        self.0.last().map_or(0.0, |(_, _, (_, top))| top + ROW)
    }

    pub fn draw(&self, drawing: &mut Drawing, corner: Point) {
        for (label, sample, (left, top)) in &self.0 {
            let (left, middle) = (corner.0 + left, corner.1 + top + 0.5 * LINE);
            draw_sample(drawing, *sample, (left + 0.5 * SAMPLE_WIDTH, middle));
            drawing.text(label, (left + TEXT_OFFSET, middle + 1.0), Anchor::Start, BODY, palette::INK);
        }
    }
}

fn draw_sample(drawing: &mut Drawing, sample: Sample, (x, y): Point) {
    let (left, right) = (x - 0.5 * SAMPLE_WIDTH, x + 0.5 * SAMPLE_WIDTH);
    match sample {
        Sample::Pen(pen @ Pen { pattern: Pattern::Rings, .. }) => drawing.line([(x, y)], pen),
        Sample::Pen(pen @ Pen { pattern: Pattern::Beaded, .. }) => {
            drawing.line([(left, y), (right, y)], Pen { pattern: Pattern::Solid, ..pen });
            drawing.line([(x, y)], pen);
        }
        Sample::Pen(pen) => drawing.line([(left, y), (right, y)], pen),
        Sample::Shade(colour) => drawing.block(Area { left, top: y - 6.0, right, bottom: y + 6.0 }, colour),
        Sample::Cross => drawing.cross((x, y), 4.0),
    }
}
