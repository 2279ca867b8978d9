//! Text measured and outlined in a built-in font, so that a picture needs no system font.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, OutlineCurve, Point};
use tiny_skia::{Path, PathBuilder, Transform};

static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR).expect("the built-in font is valid")
});

/// Pixels to a font unit.
fn scale(size: f32) -> f32 {
    size / FONT.units_per_em().expect("the built-in font has an em")
}

/// The width of `text`, in pixels.
pub fn width(text: &str, size: f32) -> f32 {
    text.chars().map(|c| FONT.h_advance_unscaled(FONT.glyph_id(c))).sum::<f32>() * scale(size)
}

/// The shape of `text`, with its baseline starting at the origin. `None` if it has no ink.
pub fn outline(text: &str, size: f32) -> Option<Path> {
    let mut path = PathBuilder::new();
    let mut advance = 0.0;
    for glyph in text.chars().map(|c| FONT.glyph_id(c)) {
        let mut pen: Option<Point> = None;
        for curve in FONT.outline(glyph).into_iter().flat_map(|outline| outline.curves) {
            let (OutlineCurve::Line(start, end)
            | OutlineCurve::Quad(start, _, end)
            | OutlineCurve::Cubic(start, _, _, end)) = curve;
            if pen.replace(end) != Some(start) {
                path.move_to(advance + start.x, start.y);
            }
            let (x, y) = (advance + end.x, end.y);
            match curve {
                OutlineCurve::Line(..) => path.line_to(x, y),
                OutlineCurve::Quad(_, a, _) => path.quad_to(advance + a.x, a.y, x, y),
                OutlineCurve::Cubic(_, a, b, _) => {
                    path.cubic_to(advance + a.x, a.y, advance + b.x, b.y, x, y)
                }
            }
        }
        advance += FONT.h_advance_unscaled(glyph);
    }
    path.finish()?.transform(Transform::from_scale(scale(size), -scale(size)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_font_has_the_mathematical_signs() {
        for sign in "√μ−≤·".chars() {
            assert_ne!(FONT.glyph_id(sign).0, 0, "{sign}");
        }
    }
}
