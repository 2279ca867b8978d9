//! The header's integers, points, constants and `mtable_query`, in the library's terms.

use std::ffi::{c_int, c_uint};
use std::ops::RangeInclusive;
use std::ptr;

use mtable::{
    Device, Engine, Extrema, Formula, Level, Measure, Query, RangeEngine, Result, Sum, Table, Which,
};

use crate::pointers::{Text, input, required};
use crate::settings::options;
use crate::status::refused;

/// `mtable_wide`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Wide {
    pub high: u64,
    pub low: u64,
}

impl Wide {
    pub fn get(self) -> u128 {
        u128::from(self.high) << 64 | u128::from(self.low)
    }
}

/// How a call gives an n or a count: in one word if its range is in one word, and else in two.
pub trait Integer {
    fn of(n: u128) -> Self;
}

impl Integer for u64 {
    fn of(n: u128) -> Self {
        n as u64
    }
}

impl Integer for Wide {
    fn of(n: u128) -> Self {
        Self { high: (n >> 64) as u64, low: n as u64 }
    }
}

/// `mtable_point`, or with one word `mtable_extremum` and `mtable_row`.
#[repr(C)]
pub struct Point<N> {
    n: N,
    value: i64,
}

impl<N: Integer, Any: Into<u128>> From<(Any, i64)> for Point<N> {
    fn from((n, value): (Any, i64)) -> Self {
        Self { n: N::of(n.into()), value }
    }
}

/// `mtable_query`.
#[repr(C)]
pub struct Request<'a> {
    first: Wide,
    last: Wide,
    engine: c_int,
    threads: c_uint,
    table: Option<&'a Table>,
    known: *const Point<Wide>,
    known_count: usize,
    checkpoint: Text,
}

impl<'a> Request<'a> {
    /// That of a call which takes only a table and a range.
    pub fn new(table: Option<&'a Table>, first: u64, last: u64) -> Self {
        let (first, last) = (Wide::of(first.into()), Wide::of(last.into()));
        let (known, checkpoint) = (ptr::null(), Text::NULL);
        Self { first, last, engine: 0, threads: 0, table, known, known_count: 0, checkpoint }
    }

    pub fn range(&self) -> RangeInclusive<u128> {
        self.first.get()..=self.last.get()
    }

    pub fn query(&self) -> Result<Query<'a>> {
        // SAFETY: only C makes a request with known values, and the header asks it for `known_count` of them.
        let known = unsafe { input(self.known, self.known_count, "known") }?;
        let known: Vec<_> = known.iter().map(|point| (point.n.get(), point.value)).collect();
        let query = Query::new(&options(self.threads));
        let query = match self.engine {
            SIEVE => query.range_engine(RangeEngine::Sieve),
            ENCLOSURE => query.range_engine(RangeEngine::Enclosure),
            number => query.engine(engine(number)?),
        };
        let query = self.table.into_iter().fold(query, Query::table).known(&known)?;
        Ok(self.checkpoint.get().into_iter().fold(query, Query::checkpoint))
    }
}

/// The engines that only a query has.
const SIEVE: c_int = 3;
const ENCLOSURE: c_int = 4;

pub fn engine(number: c_int) -> Result<Engine> {
    match number {
        0 => Ok(Engine::Classical),
        1 => Ok(Engine::HelfgottThompson),
        2 => Ok(Engine::Analytic),
        _ => Err(refused(format_args!("{number} is not an engine"))),
    }
}

pub fn device(number: c_int) -> Result<Device> {
    match number {
        0 => Ok(Device::Cpu),
        1 => Ok(Device::Gpu),
        _ => Err(refused(format_args!("{number} is not a device"))),
    }
}

/// The kind of extremum, and whether `MTABLE_LOCAL` was added to it.
pub fn extrema(number: c_int) -> Result<(Extrema, bool)> {
    const LOCAL: c_int = 256;
    let kind = match number & !LOCAL {
        0 => Extrema::Records,
        1 => Extrema::Peaks,
        2 => Extrema::Ratio,
        4 => Extrema::RatioRecords,
        5 => Extrema::RatioSummits,
        _ => return Err(refused(format_args!("{number} is not a kind of extremum"))),
    };
    Ok((kind, number & LOCAL != 0))
}

const OF_VALUE: c_int = 0;
const OF_ABSOLUTE: c_int = 1;
const OF_RATIO: c_int = 2;

pub fn measure(of: c_int) -> Result<Measure> {
    match of {
        OF_VALUE => Ok(Measure::Value),
        OF_RATIO => Ok(Measure::Ratio),
        _ => Err(refused("`of` must be MTABLE_OF_VALUE or MTABLE_OF_RATIO")),
    }
}

pub fn level(of: c_int, value: i64) -> Result<Level> {
    match (of, value.try_into()) {
        (OF_VALUE, _) => Ok(Level::Signed(value)),
        (OF_ABSOLUTE, Ok(size)) => Ok(Level::Absolute(size)),
        (OF_ABSOLUTE, Err(_)) => Err(refused("an absolute value cannot be negative")),
        _ => Err(refused("`of` must be MTABLE_OF_VALUE or MTABLE_OF_ABSOLUTE")),
    }
}

pub fn which(number: c_int) -> Result<Which> {
    match number {
        0 => Ok(Which::All),
        1 => Ok(Which::First),
        2 => Ok(Which::Last),
        _ => Err(refused("`which` must be MTABLE_ALL, MTABLE_FIRST or MTABLE_LAST")),
    }
}

pub fn formula(bound: &Text) -> Result<Formula> {
    required(bound.get(), "bound")?.to_string_lossy().parse()
}

/// # Safety
/// As for [`input`].
pub unsafe fn arguments(n: *const Wide, count: usize) -> Result<Vec<u128>> {
    // SAFETY: the caller has promised that.
    Ok(unsafe { input(n, count, "n") }?.iter().map(|n| n.get()).collect())
}

pub fn sum(number: c_int) -> Result<Sum> {
    match number {
        0 => Ok(Sum::Mertens),
        1 => Ok(Sum::Reciprocal),
        2 => Ok(Sum::Smoothed),
        _ => Err(refused("`sum` must be MTABLE_MERTENS, MTABLE_RECIPROCAL or MTABLE_SMOOTHED")),
    }
}
