//! Colours that colour-blind readers can tell apart: Okabe and Ito's, Paul Tol's for groups, and viridis.

use plotters::style::RGBColor;
use plotters::style::colors::colormaps::ViridisRGB;

pub type Colour = RGBColor;

pub const BLUE: Colour = RGBColor(0, 114, 178);
pub const ORANGE: Colour = RGBColor(230, 159, 0);
pub const GREEN: Colour = RGBColor(0, 158, 115);
pub const VERMILION: Colour = RGBColor(213, 94, 0);
pub const SKY: Colour = RGBColor(86, 180, 233);
pub const PURPLE: Colour = RGBColor(204, 121, 167);
/// A pale orange, to lie beneath a darker line.
pub const SAND: Colour = RGBColor(247, 205, 115);
pub const INK: Colour = RGBColor(30, 34, 40);
pub const SLATE: Colour = RGBColor(88, 95, 105);
pub const GREY: Colour = RGBColor(160, 165, 172);
pub const GRID: Colour = RGBColor(228, 230, 234);
pub const PAPER: Colour = RGBColor(255, 255, 255);

/// For several lines in one chart.
pub const SERIES: [Colour; 7] = [BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, INK];

/// For the elements of an indexed name. Dark and light alternate, so that a stack also prints in grey.
pub const GROUPS: [Colour; 12] = [
    RGBColor(51, 34, 136),
    RGBColor(136, 204, 238),
    RGBColor(17, 119, 51),
    RGBColor(221, 204, 119),
    RGBColor(136, 34, 85),
    RGBColor(68, 170, 153),
    RGBColor(204, 102, 119),
    RGBColor(0, 119, 187),
    RGBColor(238, 136, 102),
    RGBColor(170, 68, 153),
    RGBColor(153, 153, 51),
    RGBColor(187, 187, 187),
];

/// Nearly white at `share` 0, and from there through blue to navy at 1, or to brown at -1.
pub fn intensity(share: f64) -> Colour {
    let (bright, strength) = (if share < 0.0 { VERMILION } else { BLUE }, share.abs().min(1.0));
    let RGBColor(red, green, blue) = tint(bright, (0.03 + 1.4 * strength).min(1.0));
    let darken = |channel: u8| (f64::from(channel) * (1.0 - 1.7 * (strength - 0.7).max(0.0))) as u8;
    RGBColor(darken(red), darken(green), darken(blue))
}

/// `colour` thinned with white: all white at `strength` 0.
pub fn tint(colour: Colour, strength: f64) -> Colour {
    let mix = |channel: u8| (255.0 - strength * (255.0 - f64::from(channel))).round() as u8;
    RGBColor(mix(colour.0), mix(colour.1), mix(colour.2))
}

/// Dark at `share` 0 and bright at 1.
pub fn magnitude(share: f64) -> Colour {
    ViridisRGB::get_color(share.clamp(0.0, 1.0))
}
