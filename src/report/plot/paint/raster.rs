//! A plotters backend on tiny-skia. plotters' own bitmap backend leaves thick lines jagged, and
//! spaces letters unevenly.

use std::convert::Infallible;

use ab_glyph::{Font, PxScale};
use plotters_backend::text_anchor::HPos;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontStyle,
    FontTransform,
};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Rect, Stroke, Transform};

use super::EMS_A_LINE;
use crate::report::plot::font::{MIDDLE_TO_BASELINE, Type};

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub struct Raster<'a> {
    pixmap: &'a mut Pixmap,
    /// Dots to one of plotters' units.
    scale: f32,
}

impl<'a> Raster<'a> {
    pub fn new(pixmap: &'a mut Pixmap, scale: f64) -> Self {
        Self { pixmap, scale: scale as f32 }
    }

    fn dot(&self, (x, y): BackendCoord) -> (f32, f32) {
        (self.scale * x as f32, self.scale * y as f32)
    }

    fn path(&self, points: impl IntoIterator<Item = BackendCoord>) -> Option<Path> {
        let mut path = PathBuilder::new();
        for (x, y) in points.into_iter().map(|point| self.dot(point)) {
            if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        path.finish()
    }

    /// Fills or strokes a path; a degenerate one is `None`, and leaves no trace.
    fn trace(&mut self, path: Option<Path>, style: &impl BackendStyle, fill: bool) {
        let Some(path) = path else { return };
        let paint = paint(style.color());
        if fill {
            self.pixmap.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
        } else {
            let width = self.scale * style.stroke_width() as f32;
            let stroke = Stroke { width, line_join: LineJoin::Round, ..Stroke::default() };
            self.pixmap.stroke_path(&path, &paint, &stroke, Transform::identity(), None);
        }
    }

    /// Lays `colour` over the opaque dot at (`x`, `y`), if that is in the picture.
    fn blend(&mut self, (x, y): (i32, i32), colour: BackendColor, coverage: f32) {
        let (width, height) = (self.pixmap.width() as i32, self.pixmap.height() as i32);
        if (0..width).contains(&x) && (0..height).contains(&y) {
            let dot = &mut self.pixmap.data_mut()[4 * (y as usize * width as usize + x as usize)..];
            for (channel, ink) in dot.iter_mut().zip(<[u8; 3]>::from(colour.rgb)) {
                let below = f32::from(*channel);
                *channel = (below + coverage.min(1.0) * (f32::from(ink) - below) + 0.5) as u8;
            }
        }
    }
}

fn paint(colour: BackendColor) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(colour.rgb.0, colour.rgb.1, colour.rgb.2, (255.0 * colour.alpha) as u8);
    paint
}

impl DrawingBackend for Raster<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        let units = |dots: u32| (dots as f32 / self.scale).round() as u32;
        (units(self.pixmap.width()), units(self.pixmap.height()))
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        let (x, y) = self.dot(point);
        self.blend((x as i32, y as i32), colour, colour.alpha as f32);
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        points: I,
        style: &S,
    ) -> Drawn {
        self.trace(self.path(points), style, false);
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        points: I,
        style: &S,
    ) -> Drawn {
        self.trace(self.path(points), style, true);
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        // On whole dots, neighbouring blocks meet without a seam.
        let ((left, top), (right, bottom)) = (self.dot(from), self.dot(to));
        let Some(rect) = Rect::from_ltrb(left.round(), top.round(), right.round(), bottom.round()) else {
            return Ok(());
        };
        if fill {
            let paint = Paint { anti_alias: false, ..paint(style.color()) };
            self.pixmap.fill_rect(rect, &paint, Transform::identity(), None);
        } else {
            self.trace(Some(PathBuilder::from_rect(rect)), style, false);
        }
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let (x, y) = self.dot(centre);
        self.trace(PathBuilder::from_circle(x, y, self.scale * radius as f32), style, fill);
        Ok(())
    }

    /// Text is always centred on the height of its small letters.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let size = f64::from(self.scale) * style.size() / EMS_A_LINE;
        let font = Type { size, bold: matches!(style.style(), FontStyle::Bold) };
        let mut along = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -0.5 * font.width(text),
            HPos::Right => -font.width(text),
        };
        let scale = PxScale::from(font.scale() as f32 * font.face().height_unscaled());
        let (origin, turn): (_, FontTransform) = (self.dot(at), style.transform());
        for (glyph, advance) in font.glyphs(text) {
            let position = (along as f32, (MIDDLE_TO_BASELINE * size).round() as f32);
            along += advance;
            let Some(outline) = font.face().outline_glyph(glyph.with_scale_and_position(scale, position))
            else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let (x, y) = turn.transform(corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                self.blend((origin.0 as i32 + x, origin.1 as i32 + y), style.color(), coverage);
            });
        }
        Ok(())
    }
}
