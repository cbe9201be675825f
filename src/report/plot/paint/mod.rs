//! Paints a drawing with plotters, as SVG or PNG.

mod raster;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::drawing::{Anchor, Drawing, Label, Point, Shape};
use super::{Pattern, Pen, font, palette};
use crate::report::folder::names::MARK;
use crate::report::words::escape;
use raster::Raster;

/// plotters takes whole coordinates. Working in tenths of a pixel keeps curves smooth.
const UNITS_A_PIXEL: f64 = 10.0;

/// plotters measures a font by its line, which it takes to be this many ems.
const EMS_A_LINE: f64 = 1.24;

/// A PNG has this many dots to a CSS pixel: 192 to the inch.
const DOTS_A_PIXEL: f64 = 2.0;
const PIXELS_A_METRE: f64 = 96.0 / 0.0254;

const BEAD_RADIUS: f64 = 3.0;
const RING_RADIUS: f64 = 5.5;

#[derive(Debug, thiserror::Error)]
pub enum PaintError {
    #[error("{0}")]
    Backend(String),
    #[error("{width} by {height} pixels is no size for a picture")]
    Size { width: f64, height: f64 },
    #[error(transparent)]
    Encoding(#[from] png::EncodingError),
}

/// An `<svg>` element, good as a file and inside HTML.
pub fn to_svg(drawing: &Drawing) -> Result<String, PaintError> {
    let size = (units(drawing.width) as u32, units(drawing.height) as u32);
    let mut svg = String::new();
    paint(drawing, SVGBackend::with_string(&mut svg, size))?;
    // plotters' own opening tag would show the figure at one pixel a unit.
    let body = svg.split_once('>').map_or("", |(_, body)| body);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {} {}\" \
         role=\"img\" stroke-linejoin=\"round\"><!-- {MARK} -->\n<title>{}</title>{body}",
        drawing.width,
        drawing.height,
        size.0,
        size.1,
        escape(&drawing.title),
    ))
}

pub fn to_png(drawing: &Drawing) -> Result<Vec<u8>, PaintError> {
    let (width, height) = ((DOTS_A_PIXEL * drawing.width) as u32, (DOTS_A_PIXEL * drawing.height) as u32);
    let mut pixmap = tiny_skia::Pixmap::new(width, height)
        .ok_or(PaintError::Size { width: drawing.width, height: drawing.height })?;
    paint(drawing, Raster::new(&mut pixmap, DOTS_A_PIXEL / UNITS_A_PIXEL))?;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    let density = (DOTS_A_PIXEL * PIXELS_A_METRE).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: density,
        yppu: density,
        unit: png::Unit::Meter,
    }));
    encoder.add_text_chunk("Comment".to_owned(), MARK.to_owned())?;
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&without_alpha(pixmap.data()))?;
    writer.finish()?;
    Ok(bytes)
}

fn without_alpha(rgba: &[u8]) -> Vec<u8> {
    let dots: Vec<[u8; 3]> =
        rgba.as_chunks().0.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
    dots.into_flattened()
}

fn units(pixels: f64) -> i32 {
    (UNITS_A_PIXEL * pixels).round() as i32
}

fn place((x, y): Point) -> (i32, i32) {
    (units(x), units(y))
}

type Painted<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

fn paint<B: DrawingBackend>(drawing: &Drawing, backend: B) -> Result<(), PaintError> {
    let area = backend.into_drawing_area();
    let paint_shape = |shape: &Shape| match shape {
        Shape::Line(points, pen) => paint_line(&area, points, *pen),
        Shape::Block(block, colour) => {
            let corners = [(block.left, block.top), (block.right, block.bottom)].map(place);
            area.draw(&Rectangle::new(corners, colour.filled()))
        }
        Shape::Polygon(points, colour) => {
            area.draw(&Polygon::new(points.iter().copied().map(place).collect::<Vec<_>>(), colour.filled()))
        }
        Shape::Text(label) => paint_label(&area, label),
    };
    area.fill(&palette::PAPER)
        .and_then(|()| drawing.shapes.iter().try_for_each(paint_shape))
        .and_then(|()| area.present())
        .map_err(|error| PaintError::Backend(error.to_string()))
}

fn paint_line<B: DrawingBackend>(area: &DrawingArea<B, Shift>, points: &[Point], pen: Pen) -> Painted<B> {
    let points: Vec<(i32, i32)> = points.iter().copied().map(place).collect();
    let stroke = pen.colour.stroke_width(units(pen.width) as u32);
    let dashes =
        |dash: f64, gap: f64| DashedPathElement::new(points.clone(), units(dash), units(gap), stroke);
    let circles = |radius: f64, style: ShapeStyle| {
        points.iter().try_for_each(|&point| area.draw(&Circle::new(point, units(radius), style)))
    };
    match pen.pattern {
        Pattern::Solid => area.draw(&PathElement::new(points.as_slice(), stroke)),
        Pattern::Dashed => area.draw(&dashes(7.0, 5.0)),
        Pattern::Dotted => area.draw(&dashes(3.0, 3.0)),
        Pattern::Beaded => {
            area.draw(&PathElement::new(points.as_slice(), stroke))?;
            circles(BEAD_RADIUS, pen.colour.filled())
        }
        Pattern::Rings => circles(RING_RADIUS, stroke),
    }
}

fn paint_label<B: DrawingBackend>(area: &DrawingArea<B, Shift>, label: &Label) -> Painted<B> {
    let (side, turn) = match label.anchor {
        Anchor::Start => (HPos::Left, FontTransform::None),
        Anchor::Middle => (HPos::Center, FontTransform::None),
        Anchor::End => (HPos::Right, FontTransform::None),
        Anchor::Upward => (HPos::Center, FontTransform::Rotate270),
    };
    let weight = if label.font.bold { FontStyle::Bold } else { FontStyle::Normal };
    let size = EMS_A_LINE * UNITS_A_PIXEL * label.font.size;
    let font = FontDesc::new(FontFamily::Name(font::FAMILIES), size, weight).transform(turn);
    area.draw_text(&label.text, &font.color(&label.colour).pos(Pos::new(side, VPos::Center)), place(label.at))
}
