//! μ at any arguments: read, sieved or factored.

use std::cell::OnceCell;

use super::cursor::Cursor;
use super::one::{self, Wanted};
use crate::base::error::{Error, Result};
use crate::base::threads::ThreadPool;
use crate::cost::costs;
use crate::cost::join::{Reach, join};
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::question::Work;
use crate::sieve;

/// The most integers that one task factors, which takes milliseconds.
const FACTORED_TASK: usize = 32;

/// The price of sieving `first..=last`, if that beats factoring `count` of them.
pub(crate) fn sieving_price(
    context: &Context,
    first: u128,
    last: u128,
    count: u128,
) -> Result<Option<Price>> {
    // A short sum is itself priced as factoring, and the margin keeps such a tie from counting.
    let price = one::sum_price(context, first.saturating_sub(1), last)?;
    Ok((1.25 * price.core_seconds < count as f64 * costs::factoring(last))
        .then_some(price.on_one_thread()))
}

fn check_defined(n: u128) -> Result<()> {
    if n == 0 { Err(Error::out_of_range("μ(0) is not defined; μ starts at 1")) } else { Ok(()) }
}

/// μ of an `n` that is not past the limit, by factoring it.
pub(crate) fn factored(n: u128) -> Result<i8> {
    let mut mu = [0];
    check_defined(n).map(|()| sieve::factored(n, &mut mu)).map(|()| mu[0])
}

/// μ at each argument, of which none is past the limit.
pub(crate) fn work<'q, 'a: 'q>(
    context: &Context,
    arguments: &[u128],
) -> Result<Work<'q, 'a, Vec<i64>>> {
    arguments.iter().copied().try_for_each(check_defined)?;
    let mut wanted: Vec<_> =
        arguments.iter().zip(0..).map(|(&x, index)| Wanted { x, index }).collect();
    wanted.sort_unstable();
    let (mut values, mut outside) = (vec![0; arguments.len()], Vec::new());
    for one in wanted {
        match context.holder(one.x).filter(|(table, n)| table.is_dense(*n)) {
            Some((table, n)) => values[one.index] = table.dense_mu(n)?,
            None => outside.push(one),
        }
    }

    let (mut sieved, mut factored, mut price) = (Vec::new(), Vec::new(), Price::FREE);
    // The costs take longer to work out than a value does to sieve, so each doubling of n has one gap.
    let gaps = [const { OnceCell::new() }; u128::BITS as usize];
    let reach = |n: u128| {
        let gap =
            || (costs::factoring(n) / costs::sieving(n.try_into().unwrap_or(u64::MAX))) as u128;
        Reach { gap: *gaps[n.ilog2() as usize].get_or_init(gap), longest: u128::MAX }
    };
    for cluster in join(outside.iter().map(|one| one.x..one.x).enumerate(), reach) {
        let (members, range) = (&outside[cluster.members], cluster.range);
        let sieving = match members.len() {
            ..=FACTORED_TASK => None,
            len => sieving_price(context, range.start, range.end, len as u128)?,
        };
        match sieving {
            Some(more) => {
                sieved.push(members.to_vec());
                price = price.then(more);
            }
            None => factored.extend(members.chunks(FACTORED_TASK).map(Vec::from)),
        }
    }
    let cost = |part: &Vec<Wanted>| part.len() as f64 * costs::factoring(part[0].x);
    let (factoring, limits) = (factored.iter().map(cost).sum::<f64>(), context.limits()?);
    let (mut done, total) = (price.core_seconds, price.then(Price::of(factoring, limits)));
    Ok(Work::new(total, move |context| {
        for members in sieved {
            context.options.phase("sieving");
            let points: Vec<u128> = members.iter().map(|one| one.x).collect();
            let found =
                Cursor::new(context, points[0]..=points[points.len() - 1], None)?.at(&points)?;
            members.iter().zip(found).for_each(|(one, mu)| values[one.index] = mu);
        }
        let factor = |part: &Vec<Wanted>| {
            context.options.check_cancelled()?;
            let mobius = |one: &Wanted| Ok((one.index, self::factored(one.x)?));
            Ok((part.iter().map(mobius).collect::<Result<Vec<_>>>()?, cost(part)))
        };
        context.options.phase("factoring");
        let threads = if factoring < 4.0 * costs::WORTH_THREADS { 1 } else { limits.threads };
        ThreadPool::new(threads).map_in_order(factored.iter(), factor, |(found, cost)| {
            found.into_iter().for_each(|(index, mu)| values[index] = mu.into());
            done += cost;
            context.options.report(done / total.core_seconds);
            Ok(())
        })?;
        Ok(values)
    }))
}
