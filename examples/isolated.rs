//! An outside program for M(x) that has no sieve of its own: its S1 lookups come from a table.
//!
//!     cargo run --release --example isolated -- mertens.mtab 1000000000000
//!
//! For any u with √x < u ≤ x, M(x) is the sum over k ≤ x/u of μ(k)·(1 − S1 − S2), where
//!
//!     y = ⌊x/k⌋,  ν = ⌊√y⌋,  κ = ⌊y/(ν + 1)⌋,
//!     S1 = the sum over y/u < n ≤ κ of M(⌊y/n⌋),
//!     S2 = the sum over n ≤ ν of μ(n)·(⌊y/n⌋ − κ).
//!
//! Every argument of M there is below u, so u is the end of the table's dense tier.

use std::error::Error;

use mtable::{Source, Table};

/// The lookups in one batch: enough to overlap their cache misses, and few enough to stay in cache.
const BATCH: u64 = 4096;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, x] = &arguments[..] else { return Err("usage: isolated TABLE X".into()) };
    println!("{}", mertens(&Table::open(path)?, x.parse()?)?);
    Ok(())
}

fn mertens(table: &Table, x: u64) -> Result<i128, Box<dyn Error>> {
    if table.contains(x) {
        return Ok(table.get(x)?.into());
    }
    let (u, root) = (table.info().dense_to, x.isqrt());
    if u <= root || !table.contains(1) {
        return Err(format!("this needs a table that is dense from 1 to {}", root + 1).into());
    }
    let mut mobius = vec![0; root as usize];
    table.mobius(1, &mut mobius)?;

    let mut total = 0;
    for (k, &mu) in (1..=x / u).zip(&mobius).filter(|&(_, &mu)| mu != 0) {
        let y = x / k;
        let nu = y.isqrt();
        let kappa = y / (nu + 1);
        let s2: i128 =
            (1..=nu).zip(&mobius).map(|(n, &mu)| i128::from(mu) * i128::from(y / n - kappa)).sum();
        total += i128::from(mu) * (1 - s1(table, y, y / u + 1, kappa)? - s2);
    }
    Ok(total)
}

/// The sum of M(⌊y/n⌋) over `first` ≤ n ≤ `last`.
fn s1(table: &Table, y: u64, first: u64, last: u64) -> mtable::Result<i128> {
    let (mut sum, mut values) = (0, [0; BATCH as usize]);
    for start in (first..=last).step_by(BATCH as usize) {
        let quotients: Vec<u64> = (start..=last.min(start + BATCH - 1)).map(|n| y / n).collect();
        let values = &mut values[..quotients.len()];
        table.get_many(&quotients, values)?;
        sum += i128::from(values.iter().sum::<i64>());
    }
    Ok(sum)
}
