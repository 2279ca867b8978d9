//! Weighing a *panel* of lines by one slope: Σ μ(n)·(n − m), where m is the middle of n's line.

use libm::pow;
use mtable_format::line::{Line, SPAN};

/// The most lines in a panel. A byte counts them.
pub(super) const LONGEST_PANEL: u64 = 255;

/// Shorter panels would cost more than weighing by other means does.
const SHORTEST_PANEL: u64 = 8;

/// The middle of a line, as an offset.
pub(super) const MIDDLE: i32 = SPAN as i32 / 2;

/// The lines in each panel of a window of so many `lines`, if one slope for each can keep within `error`.
pub(super) fn panel_len(lines: u64, error: f64) -> Option<u64> {
    // In a window of H integers, panels of B integers leave an error of 330·B/H^(3/2).
    let len = (error * pow((lines * SPAN) as f64, 1.5) / 330.0) as u64 / SPAN;
    (len >= SHORTEST_PANEL).then_some(len.min(LONGEST_PANEL))
}

/// For each bit of each byte of a line, its μ times its integer's distance from the middle.
pub(super) struct Levers([[i16; 64]; 8]);

impl Levers {
    pub(super) fn new() -> Self {
        let lever = |bit: usize, byte: usize| {
            let mut line = Line::default();
            bytemuck::bytes_of_mut(&mut line)[byte] = 1 << bit;
            let values = line.mobius().into_iter().zip(-MIDDLE..);
            values.map(|(mu, offset)| i16::from(mu) * offset as i16).sum()
        };
        Self(std::array::from_fn(|bit| std::array::from_fn(|byte| lever(bit, byte))))
    }

    pub(super) fn of(&self, byte: usize, bit: usize) -> i16 {
        self.0[bit][byte]
    }

    /// Σ μ(n) times n's distance from the middle of its line, by counting each place's bits.
    #[inline(always)]
    pub(super) fn moment(&self, lines: &[Line]) -> i32 {
        let mut total = 0;
        for (bit, levers) in self.0.iter().enumerate() {
            let mut counts = [0u64; 8];
            for words in bytemuck::cast_slice::<_, [u64; 8]>(lines) {
                for (count, word) in counts.iter_mut().zip(words) {
                    *count = count.wrapping_add(word >> bit & (u64::MAX / 255));
                }
            }
            for (&count, &lever) in bytemuck::bytes_of(&counts).iter().zip(levers) {
                total += i32::from(count) * i32::from(lever);
            }
        }
        total
    }
}
