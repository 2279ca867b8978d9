//! A chart laid out as plain shapes, so that the SVG and the PNG show the same picture.

use super::axis;
use super::contents::{Chart, Envelope};
use super::font;
use super::values::{MARGIN, ValueAxis};

/// The room above and to the left of the plotting area, and all that is beside it and under it.
const TOP: f32 = 56.0;
const LEFT: f32 = 150.0;
pub const BESIDE: u32 = 200;
const UNDER: u32 = 70;
const TEXT_SIZE: f32 = 14.0;

/// The axis is stretched to show a bound as far as this many times the greatest value, or else where it is least.
const BOUND_REACH: f64 = 4.0;

pub type Colour = [u8; 3];
const INK: Colour = [0x22, 0x27, 0x2e];
const GRID: Colour = [0xe4, 0xe7, 0xeb];
const FRAME: Colour = [0x8b, 0x94, 0x9e];
const CURVE: Colour = [0x1f, 0x5f, 0xa8];
const ESTIMATE: Colour = [0xa8, 0x5a, 0x0c];
const BAND: Colour = [0xf6, 0xcf, 0x9c];
const BOUND: Colour = [0x1d, 0x7a, 0x46];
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

/// The most pixels that lie between a curve's least and greatest value, in a picture of some `height`.
pub fn curve_pixels(height: u32) -> f64 {
    (f64::from(height - UNDER) - f64::from(TOP)) / (1.0 + 2.0 * MARGIN)
}

/// The shapes of `chart`, from back to front.
pub fn lay_out(chart: &Chart) -> Vec<Shape> {
    let ends = chart
        .envelopes
        .iter()
        .chain(&chart.band)
        .flat_map(|envelope| [envelope.low, envelope.high]);
    let ends: Vec<f64> = ends.chain(chart.marks.iter().map(|mark| mark.value)).collect();
    let sizes = chart.bound.iter().map(|point| point.1.abs()).filter(|size| size.is_finite());
    let greatest = ends.iter().fold(0.0, |most, end| end.abs().max(most));
    let reach = (BOUND_REACH * greatest).max(sizes.clone().fold(f64::INFINITY, f64::min));
    let bound = sizes.map(|size| size.min(reach)).flat_map(|size| [-size, size]);
    let values = ValueAxis::covering(ends.iter().copied().chain(bound));
    let [right, bottom] = [LEFT + (chart.size[0] - BESIDE) as f32, (chart.size[1] - UNDER) as f32];
    let mut scene = Scene { chart, values, right, bottom, shapes: Vec::new() };
    scene.n_axis();
    scene.value_axis();
    scene.line(&[(LEFT, TOP), (right, TOP), (right, bottom), (LEFT, bottom), (LEFT, TOP)], FRAME);
    let middle = (LEFT + right) / 2.0;
    let size = fitted(&chart.title, 19.0, 2.0 * (chart.size[0] as f32 - middle) - 8.0);
    scene.text(&chart.title, (middle, TOP - 20.0), size, INK);
    if chart.band.is_empty() {
        scene.curve(&chart.envelopes, CURVE);
    } else {
        scene.curve(&chart.band, BAND);
        scene.curve(&chart.envelopes, ESTIMATE);
    }
    scene.bound();
    scene.marks();
    scene.shapes
}

/// The `size` of a `text`, or a smaller one at which it has `room`.
fn fitted(text: &str, size: f32, room: f32) -> f32 {
    size.min(room / font::width(text, 1.0))
}

struct Scene<'a> {
    chart: &'a Chart,
    values: ValueAxis,
    /// The far sides of the plotting area.
    right: f32,
    bottom: f32,
    shapes: Vec<Shape>,
}

impl Scene<'_> {
    fn x(&self, n: u128) -> f32 {
        LEFT + self.chart.axis.position(n) as f32 * (self.right - LEFT)
    }

    fn y(&self, value: f64) -> f32 {
        self.bottom - self.values.position(value) as f32 * (self.bottom - TOP)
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
        let mut taken = f32::NEG_INFINITY;
        for (n, label) in &ticks.labels {
            let (x, half) = (self.x(*n), font::width(label, TEXT_SIZE) / 2.0);
            self.line(&[(x, TOP), (x, self.bottom)], GRID);
            // A label is left out where it would meet the one before.
            if x - half > taken + 2.0 {
                self.text(label, (x, self.bottom + 22.0), TEXT_SIZE, INK);
                taken = x + half;
            }
        }
        let label = match ticks.base {
            0 => "n".into(),
            base => format!("n − {}", axis::shortest(base)),
        };
        self.text(&label, ((LEFT + self.right) / 2.0, self.bottom + 52.0), 16.0, INK);
    }

    fn value_axis(&mut self) {
        let (mut widest, mut taken) = (0f32, f32::INFINITY);
        for (value, label) in self.values.ticks() {
            let (y, width) = (self.y(value), font::width(&label, TEXT_SIZE));
            self.line(&[(LEFT, y), (self.right, y)], if value == 0.0 { FRAME } else { GRID });
            if y + TEXT_SIZE < taken {
                self.text(&label, (LEFT - 8.0 - width / 2.0, y + 5.0), TEXT_SIZE, INK);
                taken = y;
            }
            widest = widest.max(width);
        }
        let centre = ((LEFT - widest - 26.0).max(16.0), (TOP + self.bottom) / 2.0);
        let text = self.chart.value_label.clone();
        let size = fitted(&text, 16.0, TOP + self.bottom);
        self.shapes.push(Shape::Text { text, centre, size, colour: INK, upward: true });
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

    /// Each side of the bound, as far as that is defined and within the axis.
    fn bound(&mut self) {
        for sign in [-1.0, 1.0] {
            let is_hidden = |&(_, height): &(u128, f64)| {
                !(0.0..=1.0).contains(&self.values.position(sign * height))
            };
            let runs = self.chart.bound.split(is_hidden).filter(|run| !run.is_empty());
            let line = |run: &[(u128, f64)]| {
                let points =
                    run.iter().map(|&(n, height)| (self.x(n), self.y(sign * height))).collect();
                Shape::Line { points, colour: BOUND, filled: false }
            };
            let lines: Vec<Shape> = runs.map(line).collect();
            self.shapes.extend(lines);
        }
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
            let middle = x.min(self.right - half).max(LEFT + half);
            let outward = if self.values.position(mark.value) >= 0.5 { -1.0 } else { 1.0 };
            let area = |y: f32| ((middle - half, y - 9.0), (middle + half, y + 9.0));
            let mut heights = (4..60).map(|step| y + outward * 4.0 * step as f32);
            let clear = heights.find(|&y| {
                (TOP + 9.0..self.bottom - 9.0).contains(&y)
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
