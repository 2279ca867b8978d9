//! Rows of `n value` for evenly spaced n. Most of each row's text is that of an earlier row, so it is copied.

use std::io::Write;

/// The last digits of n, which are looked up, and the n that share all their others.
const LOW_DIGITS: usize = 3;
const RUN: usize = 10usize.pow(LOW_DIGITS as u32);

/// How many of the latest values have their text kept. M moves slowly, so it often comes back to one.
const KEPT: usize = 256;

/// The bytes of a [`Piece`], which hold any n up to 10^26, or any value, with the text around it.
const ROOM: usize = 32;

/// Text that is copied with all its room, since a copy of a fixed length is far quicker than a call.
#[derive(Clone, Copy)]
struct Piece {
    bytes: [u8; ROOM],
    len: usize,
}

impl Piece {
    fn of(parts: [&str; 3]) -> Self {
        let mut bytes = [0; ROOM];
        let mut rest = &mut bytes[..];
        parts.iter().for_each(|part| rest.write_all(part.as_bytes()).expect("a piece has room"));
        Self { len: ROOM - rest.len(), bytes }
    }
}

pub struct Series {
    /// What comes before n, before the value, and after it.
    around: [String; 3],
    lows: Vec<[u8; LOW_DIGITS + 1]>,
    /// By a value's low bits: the value, and all of a row that follows its n.
    tails: [(i64, Piece); KEPT],
    text: Vec<u8>,
}

impl Series {
    pub fn new(around: [String; 3]) -> Self {
        let digits = |low: usize| [low / 100, low / 10 % 10, low % 10, 0].map(|it| b'0' + it as u8);
        let tails = [(0, tail(&around, 0)); KEPT];
        Self { around, lows: (0..RUN).map(digits).collect(), tails, text: Vec::new() }
    }

    /// The rows of `values`, at `n`, `n + step` and so on.
    pub fn text(&mut self, mut n: u128, step: u128, mut values: &[i64]) -> &[u8] {
        self.text.resize(self.text.len().max(values.len() * (2 * ROOM + LOW_DIGITS)), 0);
        let (mut end, stride) = (0, step.min(RUN as u128) as usize);
        while !values.is_empty() {
            // A short n has no leading zeros, so its head has all of it.
            let is_short = n < RUN as u128;
            let (high, low) =
                if is_short { (n, RUN - 1) } else { (n / RUN as u128, (n % RUN as u128) as usize) };
            let head = Piece::of([&self.around[0], itoa::Buffer::new().format(high), ""]);
            let digits = if is_short { 0 } else { LOW_DIGITS };
            let run;
            (run, values) = values.split_at(values.len().min((RUN - low).div_ceil(stride)));
            for (&value, low) in run.iter().zip(self.lows[low..].iter().step_by(stride)) {
                let kept = &mut self.tails[value as usize % KEPT];
                if kept.0 != value {
                    *kept = (value, tail(&self.around, value));
                }
                let row = &mut self.text[end..][..2 * ROOM + LOW_DIGITS];
                row[..ROOM].copy_from_slice(&head.bytes);
                row[head.len..][..low.len()].copy_from_slice(low);
                row[head.len + digits..][..ROOM].copy_from_slice(&kept.1.bytes);
                end += head.len + digits + kept.1.len;
            }
            // This wraps only after the last row.
            n = n.wrapping_add(step.wrapping_mul(run.len() as u128));
        }
        &self.text[..end]
    }
}

#[inline(never)]
fn tail([_, between, ending]: &[String; 3], value: i64) -> Piece {
    Piece::of([between, itoa::Buffer::new().format(value), ending])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_is_as_it_would_be_written_alone() {
        let mut rng = fastrand::Rng::with_seed(341);
        let mut series = Series::new(["{\"n\":", ",\"mu\":", "}\n"].map(String::from));
        for _ in 0..400 {
            let first = 10u128.pow(rng.u32(..=26)).saturating_sub(rng.u128(..1500));
            let (step, most) =
                (rng.u128(1..=10u128.pow(rng.clone().u32(..5))), i64::MAX >> rng.u32(..63));
            let values: Vec<i64> = (0..rng.usize(..3000)).map(|_| rng.i64(!most..=most)).collect();
            let row = |(value, index): (&i64, u128)| {
                format!("{{\"n\":{},\"mu\":{value}}}\n", first + index * step)
            };
            let expected: String = values.iter().zip(0..).map(row).collect();
            assert!(series.text(first, step, &values) == expected.as_bytes(), "{first} {step}");
        }
    }
}
