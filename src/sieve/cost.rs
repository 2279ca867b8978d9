//! How long a run of the sieve should be, and what it takes in memory.

use super::primes::at_most;
use super::slots;

/// The most integers that one run near `n` covers. A run's buckets hold every large prime that hits
/// it, so above 2·10^16 shorter runs keep their memory bounded.
pub(super) fn longest_run(n: u64) -> u64 {
    if n < 20_000_000_000_000_000 { 1 << 35 } else { 1 << 30 }
}

/// A length of run near `n` that is long enough for its set-up to be a few hundredths of its time,
/// and short enough to take seconds.
pub(crate) fn good_run(n: u64) -> u64 {
    (512 * n.isqrt()).min(1 << 31).max(128 * n.isqrt()).clamp(1 << 27, longest_run(n))
}

/// About how many bytes a run over `len` integers near `n` takes, for all four wheels.
pub(crate) fn memory(n: u64, len: u64) -> u64 {
    let primes = |limit: f64| at_most(limit as u64);
    let wheel = |&(divisor, _): &(u64, i64)| {
        let (root, slots) =
            (((n / divisor) as f64).sqrt(), (len.min(longest_run(n)) / divisor / 3) as f64);
        let once = slots * (root.max(8.0).ln() / slots.max(8.0).ln()).ln();
        let held = if root <= slots { primes(root) } else { primes(slots) + once };
        // A prime takes 9 bytes in a bucket and 12 striding. Each tally has a segment of up to 2 MB.
        let segments =
            [4.0 * root.powf(0.75), 4.0 * root].map(|bytes| bytes.min(slots / 4.0).min(2.1e6));
        9.0 * held + 3.0 * primes(root.min(slots / 4.0).min(2.5e7)) + segments[0] + segments[1]
    };
    slots::DIVISORS.iter().map(wheel).sum::<f64>() as u64 + n.isqrt() / 11 + (2 << 20)
}
