//! Running sums of μ, read at chosen points on one pass.

use mtable_format::line::SPAN;

use super::lines::Lines;
use super::wheel::{Wheel, bits_at};
use super::{Sieve, slots};
use crate::base::error::Result;
use crate::simd::dispatch;

impl Sieve {
    /// Sets each of `sums` to the sum of μ(n) over `after < n <= point`. The points rise, from
    /// `after` or more. It tells `go_on` the length of each batch, and stops if that fails.
    pub(crate) fn sums(
        self,
        after: u64,
        points: &[u64],
        sums: &mut [i64],
        mut go_on: impl FnMut(u64) -> Result<()>,
    ) -> Result<()> {
        let Some(&last) = points.last() else { return Ok(()) };
        let mut stream = Lines::covering(self, after, last);
        let (mut total, mut next) = (0i64, 0);
        while let Some((first, lines)) = stream.next_batch() {
            if first == after / SPAN {
                total -= i64::from(lines[0].sum_to((after % SPAN) as usize));
            }
            dispatch!(self.backend, |_| {
                let mut before = [0; super::lines::BATCH];
                for (line, before) in lines.iter().zip(&mut before) {
                    *before = total;
                    total += i64::from(line.sum());
                }
                while let Some(&point) = points.get(next)
                    && let index = (point / SPAN - first) as usize
                    && let Some(line) = lines.get(index)
                {
                    sums[next] = before[index] + i64::from(line.sum_to((point % SPAN) as usize));
                    next += 1;
                }
            });
            go_on(lines.len() as u64 * SPAN)?;
        }
        Ok(())
    }

    /// The same as [`Sieve::sums`], over the integers coprime to 6 alone, for half the work. It asks
    /// `go_on` at least once a segment.
    pub(crate) fn coprime_sums(
        self,
        after: u64,
        points: &[u64],
        sums: &mut [i64],
        go_on: impl Fn() -> Result<()>,
    ) -> Result<()> {
        let (mut slot, end) =
            (slots::count(after), points.last().map_or(0, |&last| slots::count(last)));
        let (mut run, mut total) = (None, 0);
        for (&point, sum) in points.iter().zip(sums) {
            while let wanted @ 1.. = slots::count(point) - slot {
                go_on()?;
                if run.as_ref().is_none_or(|&(_, run_end)| run_end == slot) {
                    drop(run.take());
                    let run_end = end.min(slot + super::longest_run(point) / 3);
                    run = Some((Wheel::new(self, slot..run_end), run_end));
                }
                let (wheel, run_end) = run.as_mut().expect("a run has begun");
                let count = (wheel.fill(1) as u64).min(wanted).min(*run_end - slot);
                let ([plus, minus], bit) = wheel.take(count as usize);
                let bits = bit..bit + count as usize;
                total += dispatch!(self.backend, |_| ones(plus, &bits) - ones(minus, &bits));
                slot += count;
            }
            *sum = total;
        }
        Ok(())
    }
}

/// How many of a plane's `bits` are set.
#[inline(always)]
fn ones(plane: &[u8], bits: &std::ops::Range<usize>) -> i64 {
    let below = |bit: usize| (bits_at(plane, bit / 64 * 64) & ((1 << (bit % 64)) - 1)).count_ones();
    let (words, _) = plane[bits.start / 64 * 8..bits.end / 64 * 8].as_chunks();
    let whole: u64 =
        words.iter().map(|&word| u64::from(u64::from_le_bytes(word).count_ones())).sum();
    whole as i64 + i64::from(below(bits.end)) - i64::from(below(bits.start))
}
