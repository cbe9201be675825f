//! A heat map over time: a strip for each element, under a colour scale.

use super::axis::Axis;
use super::lines::{draw_x_labels, x_ticks};
use super::{LINE, SMALL, draw_y_title};
use crate::report::plot::Strips;
use crate::report::plot::drawing::{Anchor, Area, Drawing};
use crate::report::plot::palette::{self, Colour};
use crate::report::words::span;

/// So few shades that neighbouring cells often make one block, which keeps the file small.
const SHADES: f64 = 24.0;
const SCALE_HEIGHT: f64 = 9.0;
const SCALE_WIDTH: f64 = 300.0;
const LABEL_LINE: f64 = 13.0;
/// A label takes at most this share of the panel's width.
const LABEL_SHARE: f64 = 0.26;

/// The room that the title and the labels take to the left of the strips.
pub fn indent(strips: &Strips, cell_width: f64) -> f64 {
    let widest = SMALL.widest(strips.rows.iter().map(|(label, _)| label));
    LINE + 11.0 + widest.min(LABEL_SHARE * cell_width)
}

/// Draws from the top of `cell` down, and returns the area of the strips.
pub fn draw(drawing: &mut Drawing, strips: &Strips, cell: &Area, indent: f64) -> Area {
    let values = strips.rows.iter().flat_map(|(_, values)| values.iter().copied());
    let range = span(values.chain([0.0])).filter(|(low, high)| low < high);
    let scale = Axis::new(range.unwrap_or((0.0, 1.0)), false);
    let tallest = if cell.width() > 600.0 { 480.0 } else { 130.0 };
    let height = (16.0 * strips.rows.len() as f64).clamp(80.0, tallest);
    let top = cell.top + SCALE_HEIGHT + LINE + 8.0;
    let area = Area { left: cell.left + indent, top, right: cell.right - 4.0, bottom: top + height };
    let right = area.right.min(area.left + SCALE_WIDTH) - 16.0;
    draw_scale(
        drawing,
        &Area { top: cell.top + 3.0, bottom: cell.top + 3.0 + SCALE_HEIGHT, right, ..area },
        &scale,
    );

    let axis = Axis::new(span(strips.edges.iter().copied()).unwrap_or_default(), false);
    let x = |edge: usize| area.left + area.width() * axis.share(strips.edges[edge]);
    let y = |row: usize| (area.top + height * row as f64 / strips.rows.len() as f64).round();
    let stride = (LABEL_LINE * strips.rows.len() as f64 / height).ceil() as usize;
    drawing.block(area, shade(0.0, &scale));
    for (row, (label, values)) in strips.rows.iter().enumerate() {
        let colours: Vec<Colour> = values.iter().map(|&value| shade(value, &scale)).collect();
        let mut edge = 0;
        for run in colours.chunk_by(|a, b| a == b) {
            let (left, right) = (x(edge).round(), x(edge + run.len()).round());
            if run[0] != shade(0.0, &scale) {
                drawing.block(Area { left, top: y(row), right, bottom: y(row + 1) }, run[0]);
            }
            edge += run.len();
        }
        if row % stride == 0 {
            let (label, middle) =
                (SMALL.shorten(label, LABEL_SHARE * cell.width()), y(row).midpoint(y(row + 1)));
            drawing.rule((area.left - 3.0, middle), (area.left, middle), palette::SLATE);
            drawing.text(&label, (area.left - 6.0, middle + 1.0), Anchor::End, SMALL, palette::SLATE);
        }
    }
    drawing.axes(&area);
    draw_x_labels(drawing, &x_ticks(&axis, strips.dates, &area, cell), &area);
    draw_y_title(drawing, &strips.y_title, cell.left, &area);
    area
}

fn shade(value: f64, scale: &Axis) -> Colour {
    let share = value / scale.high.max(-scale.low);
    palette::intensity(if share.is_finite() { (SHADES * share).round() / SHADES } else { 0.0 })
}

fn draw_scale(drawing: &mut Drawing, bar: &Area, scale: &Axis) {
    let x = |share: f64| bar.left + share * bar.width();
    for step in 0..SHADES as usize {
        // Each step reaches the end and the next one covers it, so that no seam shows.
        let share = step as f64 / SHADES;
        let value = scale.low + (share + 0.5 / SHADES) * (scale.high - scale.low);
        drawing.block(Area { left: x(share), ..*bar }, shade(value, scale));
    }
    draw_x_labels(drawing, &x_ticks(scale, None, bar, &Area { left: bar.left - LINE, ..*bar }), bar);
}
