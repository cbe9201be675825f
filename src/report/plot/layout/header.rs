//! A figure's title, subtitle and legend.

use super::annotations::{BAND_STRONG, JOIN};
use super::key::{self, Key, Sample};
use super::{BODY, LINE, MARGIN};
use crate::report::plot::drawing::{Anchor, Drawing};
use crate::report::plot::font::Type;
use crate::report::plot::{Cell, Content, DOUBTFUL, Figure, Pen, palette};

const TITLE: Type = Type::bold(16.0);
const TITLE_LINE: f64 = 22.0;
const FAILED: &str = "no solution";

/// Returns where the panels may start.
pub fn draw(drawing: &mut Drawing, figure: &Figure) -> f64 {
    let room = drawing.width - 2.0 * MARGIN;
    let mut top = MARGIN - 2.0;
    let texts =
        [(&figure.title, TITLE, TITLE_LINE, palette::INK), (&figure.subtitle, BODY, LINE, palette::SLATE)];
    for (text, font, height, colour) in texts {
        for line in font.wrap(text, room, 4) {
            drawing.text(&line, (MARGIN, top + 0.5 * height), Anchor::Start, font, colour);
            top += height;
        }
    }
    let key = Key::new(legend(figure), room);
    key.draw(drawing, (MARGIN, top + 6.0));
    top + key.height() + 12.0
}

/// An entry for each thing that the panels show, and have no key of their own for: the curves, then the marks.
fn legend(figure: &Figure) -> Vec<(&str, Sample)> {
    let (mut curves, mut marks) = (Vec::new(), Vec::new());
    for panel in &figure.panels {
        match &panel.content {
            Content::Lines(lines) => {
                let charts = (!lines.keyed).then_some(&lines.chart).into_iter().chain(&lines.beneath);
                curves.extend(charts.flat_map(key::entries));
                marks.extend((lines.stages.len() > 1).then_some(("stage join", Sample::Pen(JOIN))));
                let shade = |colour| Sample::Shade(palette::tint(colour, BAND_STRONG));
                marks.extend(lines.bands.iter().map(|band| (band.kind, shade(band.colour))));
                marks.extend(lines.failures.first().map(|_| (FAILED, Sample::Cross)));
            }
            Content::Map(map) => marks.extend(map.cells.iter().filter_map(|cell| match cell {
                Cell::Failed => Some((FAILED, Sample::Cross)),
                Cell::Doubtful(_) => Some((DOUBTFUL, Sample::Pen(Pen::RING))),
                Cell::Value(_) | Cell::Blank => None,
            })),
            Content::Tornado(bars) => {
                marks.extend(bars.sides.into_iter().zip(super::tornado::COLOURS.map(Sample::Shade)))
            }
            Content::Strips(_) | Content::Diagram(_) => {}
        }
    }
    [curves, marks].concat()
}
