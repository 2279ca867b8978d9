//! A chart laid out as plain shapes, so that the SVG and the PNG show the same picture.

use super::axis::{self, COLUMNS};
use super::contents::{Chart, Envelope};
use super::font;
use super::values::ValueAxis;

const TOP: f32 = 56.0;
const BOTTOM: f32 = 556.0;
const LEFT: f32 = 150.0;
const RIGHT: f32 = LEFT + COLUMNS as f32;
pub const WIDTH: u32 = RIGHT as u32 + 50;
pub const HEIGHT: u32 = BOTTOM as u32 + 70;
const TEXT_SIZE: f32 = 14.0;

pub type Colour = [u8; 3];
const INK: Colour = [0x22, 0x27, 0x2e];
const GRID: Colour = [0xe4, 0xe7, 0xeb];
const FRAME: Colour = [0x8b, 0x94, 0x9e];
const CURVE: Colour = [0x1f, 0x5f, 0xa8];
const ESTIMATE: Colour = [0xa8, 0x5a, 0x0c];
const BAND: Colour = [0xf6, 0xcf, 0x9c];
const MARK: Colour = [0xb9, 0x32, 0x1f];

/// Pixels right of and below the top left corner.
pub type Point = (f32, f32);

pub enum Shape {
    /// A line one pixel wide, whose inside is painted too if it is `filled`.
    Line {
        points: Vec<Point>,
        colour: Colour,
        filled: bool,
    },
    Dot {
        centre: Point,
        radius: f32,
        colour: Colour,
    },
    /// Text centred on a point of its baseline. `upward` text reads from bottom to top.
    Text {
        text: String,
        centre: Point,
        size: f32,
        colour: Colour,
        upward: bool,
    },
}

/// The shapes of `chart`, from back to front.
pub fn lay_out(chart: &Chart) -> Vec<Shape> {
    let ends = chart
        .envelopes
        .iter()
        .chain(&chart.band)
        .flat_map(|envelope| [envelope.low, envelope.high]);
    let values = ValueAxis::covering(ends.chain(chart.marks.iter().map(|mark| mark.value)));
    let mut scene = Scene { chart, values, shapes: Vec::new() };
    scene.n_axis();
    scene.value_axis();
    scene.line(&[(LEFT, TOP), (RIGHT, TOP), (RIGHT, BOTTOM), (LEFT, BOTTOM), (LEFT, TOP)], FRAME);
    scene.text(&chart.title, ((LEFT + RIGHT) / 2.0, TOP - 20.0), 19.0, INK);
    if chart.band.is_empty() {
        scene.curve(&chart.envelopes, CURVE);
    } else {
        scene.curve(&chart.band, BAND);
        scene.curve(&chart.envelopes, ESTIMATE);
    }
    scene.marks();
    scene.shapes
}

struct Scene<'a> {
    chart: &'a Chart,
    values: ValueAxis,
    shapes: Vec<Shape>,
}

impl Scene<'_> {
    fn x(&self, n: u128) -> f32 {
        LEFT + self.chart.axis.position(n) as f32 * (RIGHT - LEFT)
    }

    fn y(&self, value: f64) -> f32 {
        BOTTOM - self.values.position(value) as f32 * (BOTTOM - TOP)
    }

    fn line(&mut self, points: &[Point], colour: Colour) {
        // A line through the centres of pixels is sharp.
        let points = points.iter().map(|(x, y)| (x.floor() + 0.5, y.floor() + 0.5)).collect();
        self.shapes.push(Shape::Line { points, colour, filled: false });
    }

    fn text(&mut self, text: &str, centre: Point, size: f32, colour: Colour) {
        self.shapes.push(Shape::Text {
            text: text.to_owned(),
            centre,
            size,
            colour,
            upward: false,
        });
    }

    fn n_axis(&mut self) {
        let ticks = self.chart.axis.ticks();
        for (n, label) in &ticks.labels {
            let x = self.x(*n);
            self.line(&[(x, TOP), (x, BOTTOM)], GRID);
            self.text(label, (x, BOTTOM + 22.0), TEXT_SIZE, INK);
        }
        let label = match ticks.base {
            0 => self.chart.n_label.clone(),
            base => format!("{} − {}", self.chart.n_label, axis::shortest(base)),
        };
        self.text(&label, ((LEFT + RIGHT) / 2.0, BOTTOM + 52.0), 16.0, INK);
    }

    fn value_axis(&mut self) {
        let mut widest: f32 = 0.0;
        for (value, label) in self.values.ticks() {
            let (y, width) = (self.y(value), font::width(&label, TEXT_SIZE));
            self.line(&[(LEFT, y), (RIGHT, y)], if value == 0.0 { FRAME } else { GRID });
            self.text(&label, (LEFT - 8.0 - width / 2.0, y + 5.0), TEXT_SIZE, INK);
            widest = widest.max(width);
        }
        let centre = ((LEFT - widest - 26.0).max(16.0), (TOP + BOTTOM) / 2.0);
        let text = self.chart.value_label.clone();
        self.shapes.push(Shape::Text { text, centre, size: 16.0, colour: INK, upward: true });
    }

    /// One outline, out along the highs and back along the lows. M is a step function, so each
    /// envelope holds until the next one starts.
    fn curve(&mut self, envelopes: &[Envelope], colour: Colour) {
        let (mut highs, mut lows) = (Vec::new(), Vec::new());
        for (i, envelope) in envelopes.iter().enumerate() {
            let end = envelopes.get(i + 1).map_or(envelope.n.end(), |next| next.n.start());
            for x in [self.x(*envelope.n.start()), self.x(*end)] {
                highs.push((x, self.y(envelope.high)));
                lows.push((x, self.y(envelope.low)));
            }
            // Far-apart integers get a dot each, or else the last would have no width to show in.
            if envelopes.len() <= 200 && envelope.low == envelope.high {
                let centre = (self.x(*envelope.n.start()), self.y(envelope.low));
                self.shapes.push(Shape::Dot { centre, radius: 2.5, colour });
            }
        }
        highs.extend(lows.into_iter().rev());
        self.shapes.push(Shape::Line { points: highs, colour, filled: true });
    }

    /// Each label goes to the nearest height that is clear of the curve and of earlier labels.
    fn marks(&mut self) {
        let mut taken: Vec<(Point, Point)> = (self.chart.envelopes.iter())
            .map(|e| ((self.x(*e.n.start()), self.y(e.high)), (self.x(*e.n.end()), self.y(e.low))))
            .collect();
        for mark in &self.chart.marks {
            let (x, y) = (self.x(mark.n), self.y(mark.value));
            self.shapes.push(Shape::Dot { centre: (x, y), radius: 4.0, colour: MARK });
            let half = font::width(&mark.label, TEXT_SIZE) / 2.0 + 6.0;
            let middle = x.min(RIGHT - half).max(LEFT + half);
            let outward = if self.values.position(mark.value) >= 0.5 { -1.0 } else { 1.0 };
            let area = |y: f32| ((middle - half, y - 9.0), (middle + half, y + 9.0));
            let mut heights = (4..60).map(|step| y + outward * 4.0 * step as f32);
            let clear = heights.find(|&y| {
                (TOP + 9.0..BOTTOM - 9.0).contains(&y)
                    && !taken.iter().any(|&other| overlap(area(y), other))
            });
            // A label with no room is left out, since it would make another unreadable.
            let Some(height) = clear else { continue };
            if (height - y).abs() > 24.0 {
                self.line(&[(x, y), (x, height - outward * 9.0)], MARK);
            }
            self.text(&mark.label, (middle, height + 5.0), TEXT_SIZE, MARK);
            taken.push(area(height));
        }
    }
}

/// Whether two boxes, each given by its top left and bottom right corners, meet.
fn overlap(a: (Point, Point), b: (Point, Point)) -> bool {
    a.0.0 <= b.1.0 && b.0.0 <= a.1.0 && a.0.1 <= b.1.1 && b.0.1 <= a.1.1
}
