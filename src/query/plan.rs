//! From a question's price, by the model, to its plan on this machine.

use super::context::Context;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::costs;
use crate::cost::plan::Plan;
use crate::cost::price::Price;
use crate::cost::sample::slowness;
use crate::engine::Compute;
use crate::proof::Line;
use crate::sieve::{self, Scanner, Sieve};

/// Where the sieve and the engine are tried, and for how many integers the sieve is.
const TRIAL_AT: u64 = 10_000_000_000_000;
const ENGINE_TRIAL_AT: u128 = 10u128.pow(17);
const TRIAL_LEN: u64 = 1 << 27;

pub(super) fn timed(context: &Context, price: Price) -> Result<Plan> {
    let slowness = timed_seconds(context, price)? / price.core_seconds.max(f64::MIN_POSITIVE);
    let price = Price { memory: price.memory + context.reserved(), ..price.times(slowness) };
    Ok(Plan::new(price, context.limits()?.threads, ()))
}

/// The core-seconds of `price`, scaled by how the sieve, the engine and a proved line compare with the model here.
fn timed_seconds(context: &Context, price: Price) -> Result<f64> {
    let (options, mut seconds) = (
        &context.options.silent(),
        [
            price.core_seconds - price.engine_seconds - price.line_seconds,
            price.engine_seconds,
            price.line_seconds,
        ],
    );
    if seconds[0] > costs::WORTH_A_TRIAL {
        let scanner = Scanner::for_tasks(Sieve::new(options)?, options);
        let trial = |_| {
            Ok(scanner.time(TRIAL_AT, TRIAL_LEN, sieve::good_run(TRIAL_AT))?
                / costs::sieving(TRIAL_AT))
        };
        seconds[0] *= slowness(2, price.threads, options, trial)?;
    }
    if seconds[1] > costs::WORTH_A_TRIAL {
        let request = Compute::new(ENGINE_TRIAL_AT);
        let plain = Options::new().threads(1).kernel(options.kernel);
        seconds[1] *= 3600.0 * request.plan(&plain)?.core_hours / request.core_seconds()?;
    }
    if seconds[2] > costs::WORTH_A_TRIAL {
        seconds[2] *= slowness(2, price.threads, options, |_| Line::slowness(options))?;
    }
    Ok(seconds.iter().sum())
}
