//! Pictures of a sum or of its ratio.
//!
//! A `request` cuts an `axis` into columns, asks for the least and the greatest value in each, and makes those the
//! `contents` of a chart. That is laid out as a `scene`, which `svg` and `png` draw for a `file`.

mod axis;
mod contents;
mod file;
mod font;
mod png;
mod request;
mod scene;
mod svg;
mod values;

pub use axis::evenly_spaced;
pub use contents::Chart;
pub use file::ChartFile;
pub use request::{Picture, Sampled};

#[cfg(test)]
mod tests {
    use tiny_skia::Pixmap;

    use super::axis::{Axis, Scale};
    use super::contents::Envelope;
    use super::*;
    use crate::MAX_ARGUMENT;

    fn flat(from: u128, to: u128) -> Chart {
        let axis = Axis::new(from, to, Scale::Linear).unwrap();
        let envelopes =
            axis.columns().into_iter().map(|n| Envelope { n, low: 1.0, high: 1.0 }).collect();
        let (title, value_label, size) = (String::new(), "M(n)".into(), Picture::USUAL_SIZE);
        Chart {
            title,
            value_label,
            size,
            axis,
            envelopes,
            band: vec![],
            bound: vec![],
            marks: vec![],
        }
    }

    fn blue_pixels(chart: &Chart) -> usize {
        let picture = Pixmap::decode_png(&chart.png().unwrap()).unwrap();
        picture
            .pixels()
            .iter()
            .filter(|pixel| pixel.blue().saturating_sub(pixel.red()) > 40)
            .count()
    }

    #[test]
    fn text_is_escaped() {
        let chart = Chart { title: "a<b & c>\0".into(), ..flat(1, 9) };
        assert!(chart.svg().contains(">a&lt;b &amp; c&gt; </text>"));
    }

    #[test]
    fn png_draws_text() {
        let titled = Chart { title: "M(n)/√n".into(), ..flat(1, 9) };
        assert_ne!(titled.png().unwrap(), flat(1, 9).png().unwrap());
    }

    #[test]
    fn a_spike_in_one_column_shows() {
        let mut chart = flat(1, 1_000_000);
        chart.envelopes[500].high = 100.0;
        let picture = Pixmap::decode_png(&chart.png().unwrap()).unwrap();
        let mut high_row = (0..picture.width()).filter_map(|x| picture.pixel(x, 110));
        assert!(high_row.any(|pixel| pixel.blue().saturating_sub(pixel.red()) > 100));
    }

    #[test]
    fn the_narrowest_and_widest_ranges_show() {
        for (from, to) in [(1, 1), (1, 2), (MAX_ARGUMENT, MAX_ARGUMENT), (0, MAX_ARGUMENT)] {
            let chart = flat(from, to);
            assert!(blue_pixels(&chart) > 10, "{from}..={to}");
            assert!(!chart.svg().contains("NaN"));
        }
    }

    #[test]
    fn a_narrow_window_names_its_base() {
        assert!(flat(10u128.pow(16), 10u128.pow(16) + 500).svg().contains(">n − 1e16<"));
        assert!(flat(999_999_900, 1_000_000_100).svg().contains(">n − 999,999,000<"));
    }
}
