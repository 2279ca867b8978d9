//! Checks of a table's mathematics, which no checksum can make.

use std::hash::{BuildHasher, RandomState};
use std::ops::RangeInclusive;

use mtable_format::Node;

use crate::base::entry::enter;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::engine::{Compute, mertens};
use crate::query::Stream;
use crate::table::{Damage, Extrema, Extremum, Table};

/// The stretches that are sieved again, and the integers in each. A shorter table is covered whole.
const STRETCHES: u64 = 32;
const STRETCH: u64 = 1 << 24;

/// The most stored values that the engine recomputes, and the core-seconds after which it stops.
const RECOMPUTED: u64 = 16;
const RECOMPUTING: f64 = 60.0;

/// [`Table::verify`], and then, if that finds nothing, the mathematics:
///
/// - Σ μ(n)·⌊x/n⌋ = 1 over a dense tier that starts at 1;
/// - stretches sieved again, with their values, checkpoints, events and bounds;
/// - stored values against the classical engine.
///
/// Each call draws new samples, so running it again checks more.
pub fn verify_deep(table: &Table) -> Result<Vec<Damage>> {
    enter(|| verify_all(table))
}

fn verify_all(table: &Table) -> Result<Vec<Damage>> {
    let mut found = table.verify()?;
    if !found.is_empty() || table.range().is_empty() {
        return Ok(found);
    }
    let (options, random) = (table.options(), RandomState::new());
    found.extend(identity(table)?);

    let stretches = stretches(table, &random)?;
    let (total, mut done) = (stretches.len() as f64, 0.0);
    let work = |(range, extremes)| sieve_again(table, range, extremes, &options.silent());
    ThreadPool::new(options.thread_count()?).map_in_order(
        stretches.into_iter(),
        work,
        |damage| {
            damage.into_iter().for_each(|damage| damage.join(&mut found));
            done += 1.0;
            options.report(done / total);
            Ok(())
        },
    )?;

    let (first, last) = table.range().into_inner();
    let sampled = (1..RECOMPUTED).filter_map(|index| {
        table.stored_at_or_before(first + random.hash_one(!index) % (last - first + 1))
    });
    let mut spent = 0.0;
    for n in [last].into_iter().chain(sampled) {
        let (stored, computed) = (table.get(n)?, mertens(n.into(), options)?);
        if stored != computed {
            found.push(table.damage(
                "values",
                (n, n),
                format_args!("M({n}) is stored as {stored}, but the engine gives {computed}"),
            ));
        }
        spent += Compute::new(n.into()).core_seconds()?;
        if spent > RECOMPUTING {
            break;
        }
    }
    Ok(found)
}

/// Every stored M is the sum of the stored μ, as `verify` has shown. So the n with one value of
/// ⌊x/n⌋ can be taken together, and every μ of the tier still counts.
fn identity(table: &Table) -> Result<Option<Damage>> {
    let (x, mut total, mut reached) = (table.header().dense_end(), 0i128, (0, 0));
    if table.header().after != 0 || x == 0 {
        return Ok(None);
    }
    while reached.0 < x {
        let quotient = x / (reached.0 + 1);
        let end = (x / quotient, i128::from(table.get(x / quotient)?));
        total = total.wrapping_add(i128::from(quotient).wrapping_mul(end.1 - reached.1));
        reached = end;
    }
    Ok((total != 1)
        .then(|| table.damage("values", (1, x), format_args!("Σ μ(n)·⌊{x}/n⌋ is {total}, not 1"))))
}

/// The stretches to sieve, in order, each with the least and greatest M before it by the table's records.
fn stretches(table: &Table, random: &RandomState) -> Result<Vec<(RangeInclusive<u64>, [i64; 2])>> {
    let (first, last) = table.range().into_inner();
    let share = ((last - first) / STRETCHES).max(STRETCH - 1) + 1;
    let mut starts = vec![first];
    for (index, start) in (first..=last).step_by(share as usize).enumerate() {
        let start = start.saturating_add(random.hash_one(index) % (share - STRETCH + 1)).min(last);
        // Far out, a random stretch has no events, so every other one moves on to the next zero.
        let zero =
            table.zeros(start..)?.next().transpose()?.filter(|_| share > STRETCH && index % 2 == 1);
        starts.push(zero.unwrap_or(start));
    }
    starts.sort_unstable();
    starts.dedup();
    let mut records = table.extrema(Extrema::Records, ..)?.peekable();
    let (mut extremes, mut stretches) = ([table.header().start_value; 2], Vec::new());
    for start in starts {
        while let Some(record) =
            records.next_if(|record| !record.as_ref().is_ok_and(|record| record.0 >= start))
        {
            let value = record?.1;
            extremes = [extremes[0].min(value), extremes[1].max(value)];
        }
        stretches.push((start..=last.min(start.saturating_add(STRETCH - 1)), extremes));
    }
    Ok(stretches)
}

/// A point among `values`, which are M from `first` on, that breaks the bounds of its cell.
fn outside(table: &Table, nodes: &[Node], first: u64, values: &[i64]) -> Result<Option<Extremum>> {
    let last = first + (values.len() as u64 - 1);
    for node in nodes.iter().filter(|node| node.first <= last && first <= node.last) {
        let points = (node.first.max(first)..=node.last.min(last))
            .map(|n| (n, values[(n - first) as usize]));
        let found = match node.is_cell() {
            true => points.into_iter().find(|point| !(node.low..=node.high).contains(&point.1)),
            false => outside(table, &table.children(node)?, first, values)?,
        };
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Sieves `range` and finds its events one n at a time, by their definitions.
fn sieve_again(
    table: &Table,
    range: RangeInclusive<u64>,
    [mut low, mut high]: [i64; 2],
    options: &Options,
) -> Result<Option<Damage>> {
    let (first, last) = range.clone().into_inner();
    let header = table.header();
    let damage = |part, cause: String| Ok(Some(table.damage(part, (first, last), cause)));
    let mut value = table.value_alone(first - 1)?;
    let (mut zeros, mut records, mut peaks, mut peak) =
        (Vec::new(), Vec::new(), Vec::<Extremum>::new(), (0, 0i64));

    let roots = table.envelope()?.unwrap_or_default();
    let mut stream = Stream::mobius(range.clone(), options)?;
    let (mut mobius, mut done) = (vec![0; 1 << 14], 0);
    while let count @ 1.. = stream.read(&mut mobius)? {
        let start = first + done;
        let end = start + (count as u64 - 1);
        let mut values = Vec::with_capacity(count);
        for (n, &mu) in (start..=end).zip(&mobius) {
            value = value.wrapping_add(mu);
            values.push(value);
            if value < low || value > high {
                records.push((n, value));
                (low, high) = (low.min(value), high.max(value));
            }
            if value == 0 {
                zeros.push((n, 0));
                peaks.extend(Some(std::mem::take(&mut peak)).filter(|peak| peak.1 != 0));
            } else if value.unsigned_abs() > peak.1.unsigned_abs() {
                peak = (n, value);
            }
        }
        let stored = std::iter::successors(table.stored_at_or_before(end), |&n| {
            table.stored_at_or_before(n - 1)
        });
        let dense = (start..=end.min(header.dense_end())).rev();
        let arguments: Vec<u64> =
            stored.take_while(|&n| n >= start && n > header.dense_end()).chain(dense).collect();
        let mut found = vec![0; arguments.len()];
        table.get_many_with(&arguments, &mut found, options)?;
        if let Some((n, stored)) = arguments
            .into_iter()
            .zip(found)
            .rfind(|&(n, stored)| stored != values[(n - start) as usize])
        {
            return damage(
                "values",
                format!(
                    "M({n}) is stored as {stored}, but sieving gives {}",
                    values[(n - start) as usize]
                ),
            );
        }
        if let Some((n, value)) = outside(table, &roots, start, &values)? {
            return damage(
                "envelope",
                format!("M({n}) = {value} is outside the bounds that are stored"),
            );
        }
        done += count as u64;
    }

    // Only a peak with both ends of its stretch in the range is certain.
    let opening =
        if first - 1 == header.after { first } else { zeros.first().map_or(last, |zero| zero.0) };
    let closing = zeros.last().map_or(opening, |zero| zero.0);
    peaks.retain(|peak| peak.0 >= opening);
    let stored: [(_, Result<Vec<Extremum>>, _); 3] = [
        ("zeros", table.zeros(range.clone())?.map(|zero| Ok((zero?, 0))).collect(), zeros),
        ("records", table.extrema(Extrema::Records, range)?.collect(), records),
        ("peaks", table.extrema(Extrema::Peaks, opening..closing)?.collect(), peaks),
    ];
    for (part, stored, sieved) in stored {
        let stored = stored?;
        if stored != sieved {
            return damage(
                part,
                format!(
                    "the {} {part} stored differ from the {} that sieving finds",
                    stored.len(),
                    sieved.len()
                ),
            );
        }
    }
    Ok(None)
}
