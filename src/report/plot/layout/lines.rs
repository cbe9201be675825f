//! A panel of curves.

use super::annotations::{self, Annotations};
use super::axis::Axis;
use super::key::{self, Key};
use super::polyline::{thinned, visible_runs};
use super::{LINE, MARGIN, SMALL, dates, draw_y_title, strips};
use crate::report::plot::drawing::{Anchor, Area, Drawing, Point, Shape};
use crate::report::plot::{Chart, Content, Curve, Dates, Figure, Fill, Lines, Panel, Pattern, Pen, palette};

const TICK_LENGTH: f64 = 4.0;
/// Between a chart and the one beneath it.
const CHART_GAP: f64 = 14.0;

/// The measures that the panels of one figure share, so that their charts line up.
pub struct Frame {
    /// From a cell's left edge to its charts'.
    pub indent: f64,
    cell_width: f64,
    height: f64,
    height_beneath: f64,
}

impl Frame {
    pub fn new(figure: &Figure, cell_width: f64) -> Self {
        // Many panels are lower, so that a figure fits a printed page.
        let ceiling = match figure.panels.len() {
            1 => 220.0,
            2..=4 => 190.0,
            _ => 130.0,
        };
        let height = (0.5 * cell_width).clamp(84.0, ceiling).round();
        let mut frame =
            Self { indent: 0.0, cell_width, height, height_beneath: (0.42 * height).max(72.0).round() };
        let (mut labels, mut title) = (0.0_f64, 0.0);
        for panel in &figure.panels {
            if let Content::Strips(map) = &panel.content {
                frame.indent = frame.indent.max(strips::indent(map, cell_width));
            }
            let Content::Lines(lines) = &panel.content else { continue };
            for (chart, height) in frame.charts(lines) {
                let ticks = y_ticks(&Axis::of_chart(chart), height);
                labels = labels.max(SMALL.widest(ticks.iter().map(|(_, label)| label)));
                title = if chart.y_title.is_empty() { title } else { LINE + 4.0 };
            }
        }
        frame.indent = frame.indent.max(title + labels + TICK_LENGTH + 3.0).ceil();
        frame
    }

    fn charts<'a>(&self, lines: &'a Lines) -> impl Iterator<Item = (&'a Chart, f64)> + use<'a> {
        let beneath = lines.beneath.as_ref().map(|chart| (chart, self.height_beneath));
        [(&lines.chart, self.height)].into_iter().chain(beneath)
    }

    /// The room that `panel` needs between its heading and its chart.
    pub fn headroom(&self, panel: &Panel) -> f64 {
        match &panel.content {
            Content::Lines(lines) => self.key(lines).height() + annotations::height(lines) + 3.0,
            Content::Map(_) | Content::Strips(_) | Content::Diagram(_) | Content::Tornado(_) => 0.0,
        }
    }

    fn key(&self, lines: &Lines) -> Key {
        Key::new(key::entries(&lines.chart).filter(|_| lines.keyed), self.cell_width - self.indent)
    }

    /// Draws from the top of `cell` down, and returns the area of the lowest chart.
    pub fn draw(&self, drawing: &mut Drawing, lines: &Lines, cell: &Area, headroom: f64) -> Area {
        let x_axis = Axis::new(lines.x_range, lines.logarithmic);
        let has_marks =
            !lines.failures.is_empty() || lines.chart.curves.iter().any(|curve| is_marked(curve.pen));
        let x_axis = if has_marks { x_axis.padded(0.04) } else { x_axis };
        let annotations = Annotations { lines, axis: x_axis };
        let bottom = cell.top + headroom - CHART_GAP;
        let mut area = Area { left: cell.left + self.indent, right: cell.right - 4.0, top: bottom, bottom };
        let x_ticks = x_ticks(&x_axis, lines.dates, &area, cell);
        self.key(lines).draw(drawing, (area.left, cell.top));

        for (index, (chart, height)) in self.charts(lines).enumerate() {
            area = Area { top: area.bottom + CHART_GAP, bottom: area.bottom + CHART_GAP + height, ..area };
            let plane = Plane { area, x_axis, y_axis: Axis::of_chart(chart) };
            annotations.shade(drawing, &area);
            plane.draw_axes(drawing, chart);
            chart.fills.iter().for_each(|fill| plane.draw_fill(drawing, fill));
            annotations.mark(drawing, &area);
            if index == 0 && lines.named {
                annotations.name(drawing, &area);
            }
            chart.curves.iter().for_each(|curve| plane.draw_curve(drawing, curve));
            draw_y_title(drawing, &chart.y_title, cell.left, &area);
        }
        draw_x_labels(drawing, &x_ticks, &area);
        for &failure in &lines.failures {
            drawing.cross((area.left + area.width() * x_axis.share(failure), area.bottom), 4.0);
        }
        area
    }
}

fn is_marked(pen: Pen) -> bool {
    matches!(pen.pattern, Pattern::Beaded | Pattern::Rings)
}

fn y_ticks(axis: &Axis, height: f64) -> Vec<(f64, String)> {
    axis.ticks((height / 32.0).clamp(4.0, 7.0) as usize)
}

/// The places and labels of as many ticks as have room. One whose label would reach the next
/// panel or the page's edge goes without.
pub fn x_ticks(axis: &Axis, dates: Option<Dates>, chart: &Area, cell: &Area) -> Vec<(f64, String)> {
    let place = |(value, label): (f64, String)| {
        let x = chart.left + chart.width() * axis.share(value);
        let reach = 0.5 * SMALL.width(&label);
        let fits = x - reach >= cell.left && x + reach <= cell.right + MARGIN - 2.0;
        (x, if fits { label } else { String::new() })
    };
    let has_room = |ticks: &Vec<(f64, String)>| {
        let needed = SMALL.widest(ticks.iter().map(|(_, label)| label)) + 12.0;
        ticks.windows(2).all(|pair| pair[1].0 - pair[0].0 >= needed)
    };
    let most = (chart.width() / 55.0).clamp(4.0, 11.0) as usize;
    let ticks = |most: usize| match dates {
        Some(dates) => dates::ticks(dates, (axis.low, axis.high), most).unwrap_or_default(),
        None => axis.ticks(most),
    };
    let mut choices = (1..=most).rev().map(|most| ticks(most).into_iter().map(place).collect());
    choices.find(has_room).unwrap_or_default()
}

pub fn draw_x_labels(drawing: &mut Drawing, ticks: &[(f64, String)], chart: &Area) {
    for (x, label) in ticks {
        drawing.rule((*x, chart.bottom), (*x, chart.bottom + TICK_LENGTH), palette::SLATE);
        drawing.text(label, (*x, chart.bottom + 0.8 * LINE), Anchor::Middle, SMALL, palette::SLATE);
    }
}

/// One chart's axes on the page.
struct Plane {
    area: Area,
    x_axis: Axis,
    y_axis: Axis,
}

impl Plane {
    fn y(&self, value: f64) -> f64 {
        self.area.bottom - self.area.height() * self.y_axis.share(value)
    }

    fn draw_axes(&self, drawing: &mut Drawing, chart: &Chart) {
        let Area { left, right, .. } = self.area;
        for (value, label) in y_ticks(&self.y_axis, self.area.height()) {
            let y = self.y(value);
            let colour = if chart.marks_zero && value == 0.0 { palette::SLATE } else { palette::GRID };
            drawing.rule((left, y), (right, y), colour);
            drawing.rule((left - TICK_LENGTH, y), (left, y), palette::SLATE);
            drawing.text(&label, (left - TICK_LENGTH - 3.0, y + 1.0), Anchor::End, SMALL, palette::SLATE);
        }
        drawing.axes(&self.area);
        if chart.fills.is_empty() && !chart.curves.iter().any(|curve| curve.values().any(f64::is_finite)) {
            let note = SMALL.shorten("no values", self.area.width());
            drawing.text(&note, self.area.centre(), Anchor::Middle, SMALL, palette::SLATE);
        }
    }

    fn visible(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let place = |&(x, y): &Point| (self.area.left + self.area.width() * self.x_axis.share(x), self.y(y));
        visible_runs(&points.iter().map(place).collect::<Vec<_>>(), &self.area)
    }

    fn draw_fill(&self, drawing: &mut Drawing, fill: &Fill) {
        let [mut outline, lower] =
            [&fill.upper, &fill.lower].map(|edge| thinned(&self.visible(edge).concat()));
        outline.extend(lower.into_iter().rev());
        drawing.shapes.push(Shape::Polygon(outline, fill.colour));
    }

    fn draw_curve(&self, drawing: &mut Drawing, curve: &Curve) {
        for run in self.visible(&curve.points) {
            match run.len() {
                _ if is_marked(curve.pen) => drawing.line(run, curve.pen),
                1 => drawing.line(run, Pen { pattern: Pattern::Beaded, ..curve.pen }),
                _ => drawing.line(thinned(&run), curve.pen),
            }
        }
    }
}
