//! Timing by samples. Unit costs were measured on other machines, so a plan tries a little of its work.

use std::time::{Duration, Instant};

use crate::base::error::Result;
use crate::base::machine;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;

/// The eighths of the work that are sampled, spread out since only the first few may be reached.
const EIGHTHS: [u8; 8] = [3, 4, 1, 6, 2, 5, 0, 7];

/// The most samples that [`slowness`] can take.
pub(crate) const MOST_SAMPLES: usize = EIGHTHS.len();

/// The time after which no more samples begin.
const PATIENCE: Duration = Duration::from_millis(1250);

/// The result of `work`, and the seconds that it took.
pub(crate) fn timed<R>(work: impl FnOnce() -> R) -> (R, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

/// This machine's time over the model's, as the mean of up to `samples` trials, or 1 if there are none.
///
/// `trial` is given a place in the work, from 0 to 1, and returns that ratio there. Trials run side by
/// side on up to `threads` cores, as the work will.
pub(crate) fn slowness(
    samples: usize,
    threads: usize,
    options: &Options,
    trial: impl Fn(f64) -> Result<f64> + Sync,
) -> Result<f64> {
    let began = Instant::now();
    let places = EIGHTHS.into_iter().take(samples).map(|eighth| (f64::from(eighth) + 0.5) / 8.0);
    let places = places.take_while(|_| began.elapsed() < PATIENCE);
    let pool = ThreadPool::new(threads.min(samples).min(machine::cores()).max(1));
    let trial = |place| options.check_cancelled().and_then(|()| trial(place));
    let ratios = pool.collect(places, trial)?;
    Ok(if ratios.is_empty() { 1.0 } else { ratios.iter().sum::<f64>() / ratios.len() as f64 })
}
