//! A figure as plain shapes. Lengths are CSS pixels, from the top left corner.

use super::font::Type;
use super::palette::{self, Colour};
use super::{Pattern, Pen};
use crate::report::words::printable;

pub type Point = (f64, f64);

#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub title: String,
    pub width: f64,
    pub height: f64,
    /// Later shapes lie on top.
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Line(Vec<Point>, Pen),
    Block(Area, Colour),
    Polygon(Vec<Point>, Colour),
    Text(Label),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

/// One line of text. `at` is half way up its small letters.
#[derive(Clone, Debug)]
pub struct Label {
    pub text: String,
    pub at: Point,
    pub anchor: Anchor,
    pub font: Type,
    pub colour: Colour,
}

/// Which part of a label lies at its point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of text that reads upward.
    Upward,
}

impl Area {
    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    pub fn height(&self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(&self) -> Point {
        (0.5 * (self.left + self.right), 0.5 * (self.top + self.bottom))
    }
}

impl Drawing {
    pub fn line(&mut self, points: impl Into<Vec<Point>>, pen: Pen) {
        self.shapes.push(Shape::Line(points.into(), pen));
    }

    /// A thin solid line.
    pub fn rule(&mut self, from: Point, to: Point, colour: Colour) {
        self.line([from, to], Pen::new(colour, 1.0, Pattern::Solid));
    }

    pub fn block(&mut self, area: Area, colour: Colour) {
        self.shapes.push(Shape::Block(area, colour));
    }

    /// The left and bottom edges of a chart.
    pub fn axes(&mut self, &Area { left, top, right, bottom }: &Area) {
        self.line(
            [(left, top), (left, bottom), (right, bottom)],
            Pen::new(palette::SLATE, 1.0, Pattern::Solid),
        );
    }

    /// The mark of a failure.
    pub fn cross(&mut self, (x, y): Point, reach: f64) {
        let pen = Pen::new(palette::VERMILION, (0.45 * reach).min(1.8), Pattern::Solid);
        self.line([(x - reach, y - reach), (x + reach, y + reach)], pen);
        self.line([(x - reach, y + reach), (x + reach, y - reach)], pen);
    }

    pub fn text(&mut self, text: &str, at: Point, anchor: Anchor, font: Type, colour: Colour) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text(Label { text: printable(text), at, anchor, font, colour }));
        }
    }
}
