//! A tornado chart: for each row, a bar to either side of 0.

use super::BODY;
use super::axis::Axis;
use super::lines::{draw_x_labels, x_ticks};
use crate::report::plot::Tornado;
use crate::report::plot::drawing::{Anchor, Area, Drawing};
use crate::report::plot::palette::{self, Colour};
use crate::report::words::greatest_size;

/// Of the bar that reaches a row's value, and of its mirror image.
pub const COLOURS: [Colour; 2] = [palette::BLUE, palette::SAND];

const ROW: f64 = 22.0;
const BAR: f64 = 15.0;
/// A label takes at most this share of the panel's width.
const LABEL_SHARE: f64 = 0.35;

/// Draws from the top of `cell` down, and returns the area of the bars.
pub fn draw(drawing: &mut Drawing, tornado: &Tornado, cell: &Area) -> Area {
    let room = BODY.widest(tornado.rows.iter().map(|(label, _)| label)).min(LABEL_SHARE * cell.width());
    let bottom = cell.top + 4.0 + ROW * tornado.rows.len() as f64;
    let area = Area { left: cell.left + room + 8.0, top: cell.top + 4.0, right: cell.right - 4.0, bottom };
    let reach = 1.05 * greatest_size(tornado.rows.iter().map(|row| row.1));
    let axis = Axis::new((-reach, reach), false);
    let (x, ticks) =
        (|value: f64| area.left + area.width() * axis.share(value), x_ticks(&axis, None, &area, cell));
    ticks.iter().for_each(|&(at, _)| drawing.rule((at, area.top), (at, bottom), palette::GRID));
    for (row, (label, value)) in tornado.rows.iter().enumerate() {
        let middle = area.top + ROW * (row as f64 + 0.5);
        for (end, colour) in [*value, -value].into_iter().zip(COLOURS) {
            let (left, right) = (x(end.min(0.0)), x(end.max(0.0)));
            drawing.block(Area { left, top: middle - 0.5 * BAR, right, bottom: middle + 0.5 * BAR }, colour);
        }
        drawing.text(
            &BODY.shorten(label, room + 1.0),
            (area.left - 6.0, middle + 1.0),
            Anchor::End,
            BODY,
            palette::INK,
        );
    }
    drawing.rule((x(0.0), area.top), (x(0.0), bottom), palette::SLATE);
    drawing.axes(&area);
    draw_x_labels(drawing, &ticks, &area);
    area
}
