//! Shapes to SVG.

use super::scene::{Colour, Shape};

pub fn render(title: &str, [width, height]: [u32; 2], shapes: &[Shape]) -> String {
    let title = escape(title);
    let elements: String = shapes.iter().map(|shape| element(shape) + "\n").collect();
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"
 font-family="Hack, DejaVu Sans Mono, Menlo, monospace" text-anchor="middle" stroke-linejoin="round">
<title>{title}</title>
<rect width="{width}" height="{height}" fill="white"/>
{elements}</svg>
"#
    )
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Line { points, colour, filled } => {
            let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            let (points, stroke) = (points.join(" "), hex(colour));
            let fill = if *filled { &stroke } else { "none" };
            format!(r#"<polyline points="{points}" stroke="{stroke}" fill="{fill}"/>"#)
        }
        Shape::Dot { centre: (x, y), radius, colour } => {
            format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{}"/>"#, hex(colour))
        }
        Shape::Text { text, centre: (x, y), size, colour, upward } => {
            let (text, fill) = (escape(text), hex(colour));
            let turn = if *upward {
                format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#)
            } else {
                String::new()
            };
            format!(
                r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="{fill}"{turn}>{text}</text>"#
            )
        }
    }
}

fn hex([red, green, blue]: &Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn escape(text: &str) -> String {
    // XML has no escape for these characters.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
