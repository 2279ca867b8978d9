//! The rows of a band of the free part: each squarefree m, with y = ⌊x/m⌋. Then ⌊x/mn⌋ = ⌊y/n⌋.

/// The lists are padded to a multiple of this, with copies of the last y and a sign of 0, so that
/// rows can be placed in their tiles as whole vectors.
pub(super) const PADDING: usize = 64;

#[derive(Default)]
pub(super) struct Rows {
    /// y + ½ is `high + low` exactly. `low` is 0 for a y below 2^52.
    pub high: Vec<f64>,
    pub low: Vec<f64>,
    /// The low 64 bits of y.
    pub words: Vec<u64>,
    /// μ(m).
    pub signs: Vec<i8>,
}

impl Rows {
    /// The rows of m = after + 1, after + 2, ..., given their μ.
    pub(super) fn new(x: u128, after: u64, mobius: &[i8]) -> Self {
        let mut rows = Self::default();
        let mut y = 0;
        for (m, &sign) in (after + 1..).zip(mobius).filter(|(_, mu)| **mu != 0) {
            y = x / u128::from(m);
            rows.push(y, sign);
        }
        while !rows.len().is_multiple_of(PADDING) {
            rows.push(y, 0);
        }
        rows
    }

    fn push(&mut self, y: u128, sign: i8) {
        let (high, low) = match y < 1 << 52 {
            true => (y as i64 as f64 + 0.5, 0.0),
            false => (y as f64, y.wrapping_sub(y as f64 as u128) as i64 as f64 + 0.5),
        };
        self.high.push(high);
        self.low.push(low);
        self.words.push(y as u64);
        self.signs.push(sign);
    }

    pub(super) fn len(&self) -> usize {
        self.signs.len()
    }

    /// The exact y of a row. It falls from row to row.
    pub(super) fn y(&self, row: usize) -> u128 {
        let near = self.high[row] as u128;
        near.wrapping_add_signed((self.words[row].wrapping_sub(near as u64) as i64).into())
    }
}
