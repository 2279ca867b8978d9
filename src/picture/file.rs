//! A chart as SVG, PNG or CSV, and the file that it is written to.

use std::io::{self, Write};
use std::path::Path;

use super::contents::{Chart, Envelope};
use super::{png, scene, svg};
use crate::base::error::{Error, Result};
use crate::storage::destination::Destination;

const ENDINGS: [&str; 3] = ["svg", "png", "csv"];

impl Chart {
    /// The picture as an SVG document.
    pub fn svg(&self) -> String {
        svg::render(&self.title, self.size, &scene::lay_out(self))
    }

    /// The picture as the bytes of a PNG file.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        png::render(self.size, &scene::lay_out(self))
    }

    /// A heading, and `from,to,low,high` for each pixel column.
    pub fn csv(&self) -> String {
        let number = |value: f64| format!("{value:?}").trim_end_matches(".0").to_owned();
        let row = |Envelope { n, low, high }: &Envelope| {
            format!("{},{},{},{}\n", n.start(), n.end(), number(*low), number(*high))
        };
        "from,to,low,high\n".to_owned() + &String::from_iter(self.envelopes.iter().map(row))
    }
}

/// Where a [`Chart`] is to be written, in the form that its name ends with: `.svg`, `.png` or `.csv`.
pub struct ChartFile<'a> {
    destination: Destination<'a>,
    ending: &'static str,
}

impl<'a> ChartFile<'a> {
    /// Fails unless `path` has one of those endings. It does not look at the disk.
    pub fn check(path: &Path) -> Result<&'static str> {
        let is_its =
            |ending: &&str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(ending));
        let refusal = || {
            Error::refused(format_args!("{} must end in .svg or .png, or in .csv", path.display()))
        };
        ENDINGS.into_iter().find(is_its).ok_or_else(refusal)
    }

    /// Finds out now what would otherwise fail after the work, as [`Destination::claim`] does.
    pub fn claim(path: &'a Path) -> Result<Self> {
        Ok(Self { ending: Self::check(path)?, destination: Destination::claim(path)? })
    }

    /// Whether `path` takes a picture, for which [a pixel is close enough](crate::Picture::to_the_pixel), and not numbers.
    pub fn is_picture(path: &Path) -> bool {
        Self::check(path).is_ok_and(|ending| ending != "csv")
    }

    /// Replaces the file's contents.
    pub fn write(self, chart: &Chart) -> Result<()> {
        self.destination.write(|mut file| {
            file.write_all(&match self.ending {
                "png" => chart.png()?,
                "svg" => chart.svg().into_bytes(),
                _ => chart.csv().into_bytes(),
            })
        })
    }
}
