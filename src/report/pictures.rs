//! Renders figures in every format, on all cores.

use super::folder::SaveError;
use super::plot::{Figure, PaintError, Width, lay_out, to_png, to_svg};
use crate::parallel::map_in_parallel;

/// A figure, rendered.
pub struct Picture {
    pub name: String,
    pub caption: &'static str,
    pub svg: String,
    pub png: Vec<u8>,
    /// The layout that the report shows on a narrow screen.
    pub phone_svg: String,
}

/// The pictures, in the figures' order.
pub fn render(figures: &[Figure]) -> Result<Vec<Picture>, SaveError> {
    let blame = |figure: &Figure, error: PaintError| SaveError::Plot {
        plot: figure.name.clone(),
        reason: error.to_string(),
    };
    map_in_parallel(figures, |figure| picture(figure).map_err(|error| blame(figure, error)))
        .into_iter()
        .collect()
}

fn picture(figure: &Figure) -> Result<Picture, PaintError> {
    let drawing = lay_out(figure, Width::Desktop);
    Ok(Picture {
        name: figure.name.clone(),
        caption: figure.caption,
        svg: to_svg(&drawing)?,
        png: to_png(&drawing)?,
        phone_svg: to_svg(&lay_out(figure, Width::Phone))?,
    })
}
