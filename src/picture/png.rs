//! Shapes to PNG.

use std::io;

use tiny_skia::{Color, FillRule, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::font;
use super::scene::{Colour, Shape};

pub fn render([width, height]: [u32; 2], shapes: &[Shape]) -> io::Result<Vec<u8>> {
    let mut pixmap = Pixmap::new(width, height).expect("the picture has an area");
    pixmap.fill(Color::WHITE);
    for shape in shapes {
        draw(&mut pixmap, shape);
    }
    pixmap.encode_png().map_err(io::Error::other)
}

/// A shape with no ink has no path, and is passed over.
fn draw(pixmap: &mut Pixmap, shape: &Shape) {
    let in_place = Transform::identity();
    match shape {
        Shape::Line { points, colour, filled } => {
            let Some((&(x, y), rest)) = points.split_first() else { return };
            let mut path = PathBuilder::new();
            path.move_to(x, y);
            rest.iter().for_each(|&(x, y)| path.line_to(x, y));
            let Some(path) = path.finish() else { return };
            if *filled {
                pixmap.fill_path(&path, &paint(colour), FillRule::Winding, in_place, None);
            }
            let stroke = Stroke { line_join: LineJoin::Round, ..Stroke::default() };
            pixmap.stroke_path(&path, &paint(colour), &stroke, in_place, None);
        }
        Shape::Dot { centre: (x, y), radius, colour } => {
            let Some(path) = PathBuilder::from_circle(*x, *y, *radius) else { return };
            pixmap.fill_path(&path, &paint(colour), FillRule::Winding, in_place, None);
        }
        Shape::Text { text, centre: (x, y), size, colour, upward } => {
            let Some(path) = font::outline(text, *size) else { return };
            let placement = Transform::from_translate(-font::width(text, *size) / 2.0, 0.0)
                .post_rotate(if *upward { -90.0 } else { 0.0 })
                .post_translate(x.round(), y.round());
            pixmap.fill_path(&path, &paint(colour), FillRule::Winding, placement, None);
        }
    }
}

fn paint(&[red, green, blue]: &Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}
