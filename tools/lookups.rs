//! Times lookups on one thread, in turn with the same reads from a raw array of 32-bit values.
//!
//! ```text
//! mtable build --to 1e9 -o FILE
//! cargo run --release --example lookups FILE
//! ```

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use mtable::{Options, Stream, Table};

const LOOKUPS: usize = 10_000_000;
const ROUNDS: usize = 7;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The nanoseconds that `work` takes for each of `count` items.
fn time(count: usize, work: impl FnOnce() -> Outcome<()>) -> Outcome<f64> {
    let began = Instant::now();
    work()?;
    Ok(began.elapsed().as_secs_f64() * 1e9 / count as f64)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Opens the table and looks one value up, after the system has dropped the file from its cache.
#[cfg(target_os = "linux")]
fn cold(path: &str, n: u64) -> Outcome<f64> {
    rustix::fs::fadvise(std::fs::File::open(path)?, 0, None, rustix::fs::Advice::DontNeed)?;
    let table = Table::open(path)?;
    time(1, || Ok(table.get(n).map(drop)?))
}

fn main() -> Outcome<()> {
    let path = std::env::args().nth(1).ok_or("name a dense table that starts at 1")?;
    let (table, mut rng) = (Table::open(&path)?, fastrand::Rng::with_seed(1));
    let last = table.info().dense_to;
    let stream =
        || Ok::<_, mtable::Error>(Stream::mertens(0..=last, &Options::new())?.table(&table));
    let raw = stream()?.map(|value| Ok(i32::try_from(value?)?)).collect::<Outcome<Vec<i32>>>()?;

    let (mut ours, mut theirs) = (vec![1; LOOKUPS], vec![1; LOOKUPS]);
    let (mut rounds, mut ratios) = ([const { Vec::new() }; 5], Vec::new());
    for round in 0..ROUNDS {
        let arguments: Vec<u64> = (0..LOOKUPS).map(|_| rng.u64(1..=last)).collect();
        let array = time(LOOKUPS, || {
            theirs.iter_mut().zip(&arguments).for_each(|(out, &n)| *out = raw[n as usize].into());
            Ok(())
        })?;
        let batch = time(LOOKUPS, || Ok(table.get_many(&arguments, &mut ours)?))?;
        assert!(ours == theirs, "round {round}: the table and the array differ");
        // Each argument depends on the value before, so no two cache misses overlap.
        let single = time(LOOKUPS / 10, || {
            let step = |value: i64, n: &u64| table.get(n - (value & 1) as u64);
            black_box(arguments[..LOOKUPS / 10].iter().try_fold(0, step)?);
            Ok(())
        })?;
        let slice = time(LOOKUPS, || {
            let (mut stream, mut done) = (stream()?, 0);
            while let count @ 1.. = stream.read(&mut ours[done..])? {
                done += count;
            }
            Ok(())
        })?;
        let fill = time(LOOKUPS, || {
            black_box(&mut ours).fill(round as i64 + 1);
            Ok(())
        })?;
        rounds
            .iter_mut()
            .zip([array, batch, single, slice, fill])
            .for_each(|(all, one)| all.push(one));
        ratios.push(batch / array);
    }
    let names =
        ["raw array", "get_many", "get, one after another", "Stream::read", "filling that output"];
    for (name, times) in names.into_iter().zip(rounds) {
        println!("{name}: {:.2} ns a value", median(times));
    }
    println!("get_many over the raw array: {:.2}", median(ratios));
    drop(table);
    #[cfg(target_os = "linux")]
    {
        let times = (0..31).map(|_| cold(&path, rng.u64(1..=last))).collect::<Outcome<_>>()?;
        println!("get, not in the system's cache: {:.0} µs", median(times) / 1e3);
    }
    Ok(())
}
