//! Works out which n a slice names.

use std::ops::RangeInclusive;

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PySlice;

use crate::integers::{exact, position};

/// The n of a slice that is not empty, from the least.
pub struct Progression {
    pub least: u64,
    pub greatest: u64,
    pub step: u64,
    /// Whether the slice lists them from the greatest.
    pub falling: bool,
}

impl Progression {
    /// Follows `range(start, stop, step)`, with open ends taken from `held`. Unlike a list's slice,
    /// it counts nothing from the end and is never cut short.
    pub fn of(slice: &Bound<'_, PySlice>, held: RangeInclusive<u64>) -> PyResult<Option<Self>> {
        // Starting from M(0) makes `table[:n][k]` equal to `table[k]`.
        let low = if *held.start() == 1 { 0 } else { i128::from(*held.start()) };
        let high = i128::from(*held.end());
        let outside = || {
            let (first, last) = (held.start(), held.end());
            PyIndexError::new_err(format!("{slice} leaves the table, which holds {first}..{last}"))
        };
        let given = |name| slice.getattr(name).map(|part| (!part.is_none()).then_some(part));
        let end = |name, default| match given(name)? {
            Some(end) => i128::try_from(position::<u128>(&end)?).map_err(|_| outside()),
            None => Ok(default),
        };

        let step: i128 = given("step")?.map_or(Ok(1), |step| exact(&step)?.extract())?;
        if step == 0 {
            return Err(PyValueError::new_err("slice step cannot be zero"));
        }
        let falling = step < 0;
        let start = end("start", if falling { high } else { low })?;
        let stop = end("stop", if falling { low - 1 } else { high + 1 })?;
        if if falling { start <= stop } else { start >= stop } {
            let near = [start, stop].iter().all(|end| (low - 1..=high + 1).contains(end));
            return if near { Ok(None) } else { Err(outside()) };
        }
        let step = step.unsigned_abs();
        let reach = ((start.abs_diff(stop) - 1) / step * step) as i128;
        let (least, greatest) =
            if falling { (start - reach, start) } else { (start, start + reach) };
        if least < low || greatest > high {
            return Err(outside());
        }
        // A step past 2^64 leaves one value, and then any step will do.
        let step = step.try_into().unwrap_or(1);
        Ok(Some(Self { least: least as u64, greatest: greatest as u64, step, falling }))
    }

    pub fn len(&self) -> u128 {
        u128::from((self.greatest - self.least) / self.step) + 1
    }
}
