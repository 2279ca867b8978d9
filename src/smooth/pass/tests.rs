//! Passes against sieving, and sieving against plain weights.

use mtable_format::centres::{self, BANDS, CENTRE_BITS};
use mtable_format::smooth::SHARPNESS;

use super::whole::Transformed;
use super::*;
use crate::Options;
use crate::sieve::tests::naive_range;
use crate::sieve::{Scanner, Sieve};
use crate::simd::Backend;
use crate::smooth::bump::integral;
use crate::smooth::cells::{self, TOLERANCE, real};

fn scanner(backend: Backend) -> Scanner {
    let mut sieve = Sieve::new(&Options::new()).unwrap();
    sieve.backend = backend;
    Scanner::for_tasks(sieve, &Options::new())
}

/// The pass over `cells`, with the blocks of the line that `keep` lets through.
fn run(cells: Range<u64>, backend: Backend, keep: impl Fn(u64) -> bool) -> Transformed {
    let (pass, options) = (Pass::new(cells), Options::new());
    let summing = pass.start(scanner(backend).sieve(), 2, &options).unwrap();
    for (block, index) in pass.lattice.blocks().within(0..summing.points()).zip(0..) {
        if keep(index) {
            summing.add(block, &mut |_| Ok(())).unwrap();
        }
    }
    summing.finish(&options).unwrap()
}

#[test]
fn weighing_by_moments_matches_plain_weights() {
    let (mut rng, area) = (fastrand::Rng::with_seed(72), 2.0 * integral(SHARPNESS, 1.0));
    for (band, backend) in BANDS[..9].iter().zip(Backend::all().into_iter().cycle()) {
        let cell = rng.u64(band.cells());
        let (range, centre) =
            (centres::extent(cell), band.centre(cell) as f64 / (1u64 << CENTRE_BITS) as f64);
        let mobius = naive_range(range.start + 1, (range.end - range.start) as usize);
        let plain = mobius.iter().zip(range.start + 1..).map(|(&mu, n)| {
            let v = ((n as f64 - centre) / centre).ln_1p() * 2.0 / band.delta();
            f64::from(mu) * (0.5 - integral(SHARPNESS, v.clamp(-1.0, 1.0)) / area)
        });
        let found = cells::measure(&scanner(backend), cell..cell + 1, range.clone()).unwrap();
        let error = found.values[0] - plain.sum::<f64>();
        assert!(error.abs() < 1e-3, "{cell}: {error:e}");
        assert_eq!(found.end_value, mobius.iter().map(|&mu| i64::from(mu)).sum::<i64>());
    }
}

#[test]
fn a_pass_gives_what_sieving_does() {
    let mut rng = fastrand::Rng::with_seed(73);
    // Whole bands, and parts so narrow that they are thinned in several steps.
    let parts = [(0, u64::MAX), (3, u64::MAX), (2, 1), (6, 2), (7, 900), (8, 30_000)];
    for ((band, most), backend) in parts.into_iter().zip(Backend::all().into_iter().cycle()) {
        let (band, scanner) = (BANDS[band], scanner(backend));
        let first = band.first + rng.u64(..=band.count - most.min(band.count));
        let all = first..first + most.min(band.count);
        let pass = run(all.clone(), backend, |_| true);
        for start in [all.start, rng.u64(all.clone()), all.end - 1] {
            let (cells, after) = (start..all.end.min(start + 5), centres::extent(start).start);
            let before = crate::mertens(after.into(), &Options::new()).unwrap() as f64;
            let sieved = cells::measure(&scanner, cells.clone(), after..after + 1).unwrap();
            for (found, sieved) in pass.values(cells).into_iter().zip(sieved.values) {
                let error = real(found) - before - sieved;
                assert!(error.abs() < TOLERANCE / 5.0, "{start}: {error:e}");
            }
        }
    }
}

#[test]
fn a_lost_block_of_the_line_is_caught_by_opening_cells() {
    let (band, backend) = (BANDS[4], Backend::all().pop().unwrap());
    let lattice = Pass::new(band.cells()).lattice;
    let count = lattice.blocks().within(0..lattice.constants.points()).count() as u64;
    let cells = band.first + 700..band.first + 704;
    let opened = |lost: u64| {
        let values = run(band.cells(), backend, |block| block != lost).values(cells.clone());
        cells::open(
            &scanner(backend),
            (cells.clone(), &values),
            centres::extent(cells.start),
            |_| Ok(()),
        )
    };
    assert!(opened(count).is_ok());
    for lost in [0, count / 5, count / 2] {
        assert!(opened(lost).unwrap_err().to_string().contains("the cell around"), "{lost}");
    }
}
