//! The arguments that Python gives in groups, and the words that stand for the library's values.

use mtable::{Formula, Function, Measure, Picture};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::errors::exception;

/// Some n, as an array or, if they may be past 2^64, as a list.
#[derive(FromPyObject)]
pub enum Arguments<'py> {
    Words(PyReadonlyArray1<'py, u64>),
    Any(Vec<u128>),
}

impl Arguments<'_> {
    pub fn all(self) -> Vec<u128> {
        match self {
            Self::Words(words) => words.as_array().iter().map(|&n| n.into()).collect(),
            Self::Any(all) => all,
        }
    }
}

/// The text of a bound, and any sum that is named beside it.
#[derive(FromPyObject)]
pub struct Claim(String, Option<String>);

impl Claim {
    pub fn read(&self) -> PyResult<Formula> {
        let (formula, of) = (parse(&self.0)?, self.1.as_deref().map(parse).transpose()?);
        of.into_iter().try_fold(formula, Formula::of).map_err(exception)
    }
}

/// The range and the keywords of `plot`, from a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Look {
    /// The first n that was asked for, that of any table, and the last.
    ends: (Option<u128>, u128, u128),
    of: Option<String>,
    ratio: bool,
    log: bool,
    size: Option<[u32; 2]>,
    title: Option<String>,
    bound: Option<String>,
    pub estimate: bool,
    pub error: Option<f64>,
}

impl Look {
    pub fn picture(&self) -> PyResult<Picture> {
        let ((first, held, last), measure) = (self.ends, measure(self.ratio));
        let bound =
            self.bound.clone().map(|text| Claim(text, self.of.clone()).read()).transpose()?;
        let of = bound
            .as_ref()
            .map_or_else(|| parse(self.of.as_deref().unwrap_or("M")), |it| Ok(it.sum()))?;
        let [width, height] = self.size.unwrap_or(Picture::USUAL_SIZE);
        let make = || {
            let picture =
                Picture::new(first.unwrap_or(Picture::usual_start(measure, held, last))..=last)?;
            let picture =
                picture.of(of).measure(measure).logarithmic(self.log).size(width, height)?;
            let picture = self.title.as_deref().into_iter().fold(picture, Picture::title);
            bound.iter().try_fold(picture, Picture::bound)
        };
        make().map_err(exception)
    }
}

/// The keywords of `build`, from a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Shape {
    pub engine: Option<String>,
    pub layout: Option<String>,
    pub dense_to: Option<u64>,
    pub stride: Option<u64>,
    pub events: bool,
    pub force: bool,
}

pub fn parse<T: std::str::FromStr<Err = mtable::Error>>(text: &str) -> PyResult<T> {
    text.parse().map_err(exception)
}

pub fn function(mu: bool) -> Function {
    if mu { Function::Mobius } else { Function::Mertens }
}

pub fn measure(ratio: bool) -> Measure {
    if ratio { Measure::Ratio } else { Measure::Value }
}
