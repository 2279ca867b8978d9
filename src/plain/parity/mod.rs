//! Q(x), the number of squarefree integers up to x. Each adds ±1 to M(x), so M(x) ≡ Q(x) mod 2.
//!
//! Split Q(x) = Σ μ(n)⌊x/n²⌋ at n = D, and let y_i = ⌊√(x/i)⌋ for the i ≤ I = ⌊x/(D+1)²⌋, which
//! are those with y_i > D. Then
//!
//! ```text
//! Q(x) = Σ_{n≤D} μ(n)⌊x/n²⌋ + Σ_{i≤I} (M(y_i) − M(D)).
//! ```
//!
//! Splitting Σ μ(n)⌊y/n⌋ = 1 at D in the same way, with ⌊y_i/d⌋ = y_{id²}, gives
//!
//! ```text
//! 1 = Σ_{n≤D} μ(n)⌊y_i/n⌋ + Σ_{d: id²≤I} (M(y_{id²}) − M(D)),
//! ```
//!
//! which yields M(y_i) from those of larger index. So μ is needed only up to D ≈ x^(2/5).

use libm::pow;

use super::meter::Meter;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::cost::costs;
use crate::plain;

/// D over x^(2/5). A larger one sieves more and divides less.
const SPLIT_FACTOR: f64 = 2.0;
/// Integers sieved at a time. A longer segment leaves the cache; a shorter one repeats its set-up.
const SEGMENT: u64 = 1 << 18;
/// Most of the quotients are in the first segment, so its y_i are dealt out to several tasks: one for so many of them,
/// up to a limit, since each task sieves the segment again.
const ROOTS_PER_TASK: usize = 64;
const MOST_TASKS: usize = 256;

/// Q(x) for x ≤ 10^26. Takes O(x^(2/5)) time and O(x^(1/5)) memory.
pub(crate) fn count_squarefree(x: u128, options: &Options) -> Result<u128> {
    Ok(count_each(&[x], options)?[0])
}

/// The same for several arguments, under one report of progress.
pub(crate) fn count_each(arguments: &[u128], options: &Options) -> Result<Vec<u128>> {
    let meter = Meter::new(arguments.iter().map(|&x| core_seconds(x)).sum(), options);
    arguments.iter().map(|&x| count_with_split(x, split(x), &meter)).collect()
}

/// Whether M(x) = `value` is possible, given Q(x) = `count`.
pub(crate) fn agrees(count: u128, value: i64) -> bool {
    count % 2 == u128::from(value.unsigned_abs() % 2)
}

/// The core-seconds that [`count_squarefree`] takes, roughly. Shards are cut by it, so it uses
/// only arithmetic that is the same on every machine.
pub(crate) fn core_seconds(x: u128) -> f64 {
    let (split, x) = (split(x) as f64, x as f64);
    let roots = x / ((split + 1.0) * (split + 1.0));
    // ⌊y_i/n⌋ takes about 2√y_i values, which add up to (8/3)·x^(1/4)·I^(3/4). Each segment's end
    // cuts one run of equal values in two, for each i.
    let distinct = 8.0 / 3.0 * pow(x, 0.25) * pow(roots, 0.75) + roots * split / SEGMENT as f64;
    costs::PARITY_INTEGER * split + costs::PARITY_QUOTIENT * distinct
}

/// D. Any value up to √x gives the same count.
fn split(x: u128) -> u64 {
    ((SPLIT_FACTOR * pow(x as f64, 0.4)) as u64).min(x.isqrt() as u64)
}

fn count_with_split(x: u128, split: u64, meter: &Meter) -> Result<u128> {
    let last = (x / u128::from(split + 1).pow(2)) as usize;
    let roots: Vec<u64> = (1..=last).map(|i| (x / i as u128).isqrt() as u64).collect();
    let mut sums = Sums { squares: 0, quotients: memory::zeroed(last) };
    // The segment k has about 1/k² of the quotients that the first has.
    let tasks = (1..=split.div_ceil(SEGMENT)).flat_map(|k| {
        let hands = ((last / ROOTS_PER_TASK).min(MOST_TASKS) / (k * k) as usize).max(1);
        (0..hands).map(move |hand| (k, hand, hands))
    });
    let work = |(k, hand, hands): (u64, usize, usize)| {
        let (own, is_first) = (roots.iter().skip(hand).step_by(hands), hand == 0);
        let segment = ((k - 1) * SEGMENT + 1, split.min(k * SEGMENT));
        Ok((Sums::over(segment, is_first.then_some(x), own, meter)?, hand, hands))
    };
    meter.pool()?.map_in_order(tasks, work, |(part, hand, hands)| {
        let own = sums.quotients.iter_mut().skip(hand).step_by(hands);
        own.zip(part.quotients).for_each(|(sum, term)| *sum += term);
        sums.squares += part.squares;
        Ok(())
    })?;

    // excess[i] = M(y_i) − M(D)
    let mut excess = memory::zeroed::<i64>(last + 1);
    for i in (1..=last).rev() {
        let later: i64 = (2..=(last / i).isqrt()).map(|d| excess[i * d * d]).sum();
        excess[i] = 1 - sums.quotients[i - 1] - later;
    }
    Ok((sums.squares + i128::from(excess.iter().sum::<i64>())) as u128)
}

/// The sums over n ≤ D, or over a part of that range.
struct Sums {
    /// Σ μ(n)⌊x/n²⌋
    squares: i128,
    /// Σ μ(n)⌊y_i/n⌋ for each i. At most y_i (1 + log D) < 2^49 in size.
    quotients: Vec<i64>,
}

impl Sums {
    /// Those over `from..=to` for some of the y_i, and for `x` if it is given.
    fn over<'a>(
        (from, to): (u64, u64),
        x: Option<u128>,
        roots: impl Iterator<Item = &'a u64>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut squares = 0;
        let mut prefix = vec![0i32; (to - from + 2) as usize];
        for (i, mu) in plain::mu(from, to).into_iter().enumerate() {
            squares +=
                x.map_or(0, |x| i128::from(mu) * (x / u128::from(from + i as u64).pow(2)) as i128);
            prefix[i + 1] = prefix[i] + i32::from(mu);
        }
        let mut work = x.map_or(0.0, |_| costs::PARITY_INTEGER * (to - from + 1) as f64);

        let mut quotients = Vec::new();
        for &y in roots {
            let (mut n, mut sum, mut distinct) = (from, 0, 0);
            while n <= to {
                // ⌊y/n⌋ is constant on n..end, and not zero because y > D.
                let quotient = y / n;
                let end = to.min(y / quotient) + 1;
                let mu_sum = prefix[(end - from) as usize] - prefix[(n - from) as usize];
                sum += quotient as i64 * i64::from(mu_sum);
                (n, distinct) = (end, distinct + 1);
            }
            quotients.push(sum);
            work += costs::PARITY_QUOTIENT * f64::from(distinct);
            if work > costs::LONGEST_UNIT {
                meter.advance(std::mem::take(&mut work))?;
            }
        }
        meter.advance(work).map(|()| Self { squares, quotients })
    }
}

#[cfg(test)]
mod tests;
