//! Places a figure's parts on a page of a given width, so that nothing is clipped or overlaps.

mod annotations;
mod axis;
mod dates;
mod diagram;
mod grid;
mod header;
mod heat_map;
mod key;
mod lines;
mod polyline;
mod spread;
mod strips;
#[cfg(test)]
mod tests;
mod tornado;

use super::drawing::{Anchor, Area, Drawing};
use super::font::Type;
use super::{Content, Figure, Panel, palette};
use grid::Grid;

const MARGIN: f64 = 14.0;
/// The room for a line of small text.
const LINE: f64 = 17.0;
const HEADING_HEIGHT: f64 = 21.0;
const ROW_GAP: f64 = 12.0;
/// A note is left out rather than shortened to less than this.
const LEAST_NOTE: f64 = 160.0;

const HEADING: Type = Type::bold(13.0);
const BODY: Type = Type::regular(12.0);
const SMALL: Type = Type::regular(11.0);

/// The page that a figure is laid out for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Desktop,
    Phone,
}

impl Width {
    fn pixels(self) -> f64 {
        match self {
            // Narrow enough for its text to stay legible across an A4 page.
            Self::Desktop => 880.0,
            Self::Phone => 370.0,
        }
    }
}

pub fn lay_out(figure: &Figure, width: Width) -> Drawing {
    let mut drawing = Drawing { title: figure.title.clone(), width: width.pixels(), ..Drawing::default() };
    let grid = Grid::new(&figure.panels, width);
    let frame = lines::Frame::new(figure, grid.cell_width);
    let mut top = header::draw(&mut drawing, figure);
    for row in &grid.rows {
        let headroom = row.iter().map(|panel| frame.headroom(panel)).fold(0.0, f64::max);
        let mut bottom = top;
        for (column, panel) in row.iter().enumerate() {
            let left = grid.left(column);
            let cell = Area { left, top: top + HEADING_HEIGHT, right: left + grid.cell_width, bottom: top };
            let chart = match &panel.content {
                Content::Lines(lines) => frame.draw(&mut drawing, lines, &cell, headroom),
                Content::Diagram(diagram) => diagram::draw(&mut drawing, diagram, &cell),
                Content::Tornado(bars) => tornado::draw(&mut drawing, bars, &cell),
                Content::Map(map) => heat_map::draw(&mut drawing, map, &cell),
                Content::Strips(map) => strips::draw(&mut drawing, map, &cell, frame.indent),
            };
            draw_heading(&mut drawing, panel, &Area { top, ..cell }, chart.left);
            let x_title = BODY.shorten(&figure.x_title, chart.width());
            drawing.text(
                &x_title,
                (chart.centre().0, chart.bottom + 1.8 * LINE),
                Anchor::Middle,
                BODY,
                palette::SLATE,
            );
            bottom = bottom.max(chart.bottom + 2.3 * LINE);
        }
        top = bottom + ROW_GAP;
    }
    drawing.height = top.ceil();
    drawing
}

/// The title starts above the chart's left edge, or as far before it as it needs to.
fn draw_heading(drawing: &mut Drawing, panel: &Panel, cell: &Area, chart_left: f64) {
    let title = HEADING.shorten(&panel.title, cell.width());
    let note_offset = HEADING.width(&title) + 8.0;
    let room = cell.width() - note_offset;
    let has_note = !panel.note.is_empty() && room >= SMALL.width(&panel.note).min(LEAST_NOTE);
    let note = SMALL.shorten(&panel.note, room);
    let width = if has_note { note_offset + SMALL.width(&note) } else { HEADING.width(&title) };
    let left = chart_left.min(cell.right - width);
    let middle = cell.top + 0.5 * HEADING_HEIGHT - 1.0;
    drawing.text(&title, (left, middle), Anchor::Start, HEADING, palette::INK);
    if has_note {
        drawing.text(&note, (left + note_offset, middle + 0.5), Anchor::Start, SMALL, palette::SLATE);
    }
}

/// The title of a vertical axis, at the left edge of its cell.
fn draw_y_title(drawing: &mut Drawing, title: &str, cell_left: f64, chart: &Area) {
    let at = (cell_left + 0.5 * LINE, chart.centre().1);
    drawing.text(&BODY.shorten(title, chart.height() + 6.0), at, Anchor::Upward, BODY, palette::SLATE);
}
