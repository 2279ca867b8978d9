//! The terms of D and of ζ.

use crate::arith::f106::F106;
use crate::arith::turns::Turns;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::smooth::constants::Constants;
use crate::smooth::{siegel, zeta};

/// The terms that a thread makes at a time.
const BATCH: usize = 1 << 12;

/// A term a·n^(−½−it). At the point j it is `weight`·e^(−i·j·`frequency`).
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub frequency: Turns,
    pub weight: F106,
}

/// Both lists rise in n.
pub(crate) struct Series {
    /// Those of D whose μ is not 0.
    pub mobius: Vec<Term>,
    /// As many of ζ's as any point needs.
    pub zeta: Vec<Term>,
}

impl Series {
    /// `mobius` is μ(1..=u).
    pub(crate) fn new(
        constants: &Constants,
        mobius: &[i8],
        threads: usize,
        options: &Options,
    ) -> Result<Self> {
        let (d_len, zeta_len) = (Self::d_room(constants), Self::zeta_len(constants));
        let mut series =
            Self { mobius: memory::with_capacity(d_len), zeta: memory::with_capacity(zeta_len) };
        let len = mobius.len().max(zeta_len);
        let batch = |start: usize| {
            options.check_cancelled()?;
            let term = |index: usize| {
                let n = F106::of(index as u64 + 1);
                let frequency = Turns::of(n.ln() / constants.period);
                (index, Term { frequency, weight: F106::ONE / n.sqrt() })
            };
            let wanted =
                (start..len.min(start + BATCH)).filter(|&at| at < zeta_len || mobius[at] != 0);
            Ok(wanted.map(term).collect::<Vec<_>>())
        };
        let keep = |terms: Vec<(usize, Term)>| {
            for (index, term) in terms {
                series.zeta.extend((index < zeta_len).then_some(term));
                if let Some(&mu) = mobius.get(index).filter(|&&mu| mu != 0) {
                    series.mobius.push(Term { weight: term.weight * f64::from(mu), ..term });
                }
            }
            Ok(())
        };
        let threads = threads.min(len.div_ceil(BATCH));
        let pool = ThreadPool { threads, window: 2 * threads };
        pool.map_in_order((0..len).step_by(BATCH), batch, keep)?;
        Ok(series)
    }

    /// A bound on the number of terms of D.
    pub(super) fn d_room(constants: &Constants) -> usize {
        constants.bound as usize * 5 / 8 + 16
    }

    /// The most terms of ζ that any point needs.
    pub(super) fn zeta_len(constants: &Constants) -> usize {
        let low = constants.points().min(constants.first_with(siegel::SHORTEST));
        let main = constants.length_at(constants.points()).unwrap_or(0) as usize;
        main.max(zeta::length(constants.height_at(low)))
    }
}
