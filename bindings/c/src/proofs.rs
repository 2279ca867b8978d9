//! The record of a claim, and enclosures.

use std::ffi::{CString, c_char, c_int, c_uint, c_void};

use mtable::{Enclosure, Question, Result};

use crate::pointers::{Out, Room, Text, fill, fit, input, required, room};
use crate::request::{Integer, Point, Request, Wide, formula, sum};
use crate::settings::options;
use crate::status::{guard, refused};

const REAL: c_int = 1;
const BEST: c_int = 2;

/// `mtable_proof`.
#[repr(C)]
struct Proof {
    holds: c_int,
    proved: c_int,
    point: Point<Wide>,
    constant: f64,
}

type Record = Option<unsafe extern "C" fn(*const c_char, *mut c_void)>;

#[unsafe(no_mangle)]
extern "C" fn mtable_prove(
    request: Option<&Request>,
    bound: Text,
    flags: c_int,
    out: Out<Proof>,
    record: Record,
    context: *mut c_void,
) -> c_int {
    guard(|| {
        let (request, out) = (required(request, "query")?, required(out, "out")?);
        if flags & !(REAL | BEST) != 0 {
            return Err(refused("`flags` may have only MTABLE_REAL and MTABLE_BEST"));
        }
        let (bound, query) = (formula(&bound)?.real(flags & REAL != 0), request.query()?);
        let (json, point, constant, proof) = if flags & BEST != 0 {
            let best = Question::best_constant(&bound, request.range()).run(&query)?;
            (serde_json::to_string(&best), (best.n, best.value), best.constant, best.proof)
        } else {
            let proof = Question::prove(&bound, request.range()).run(&query)?;
            let point = proof.breach.map_or((0, 0), |breach| (breach.n, breach.value));
            (serde_json::to_string(&proof), point, 1.0, proof)
        };
        let (holds, proved) = (proof.holds.into(), proof.proved.into());
        out.write(Proof { holds, proved, point: point.into(), constant });
        if let Some(record) = record {
            let json = json.expect("a record can be serialised");
            let json = CString::new(json).expect("JSON has no null byte");
            // SAFETY: the program gave these two together, and the text outlives the call.
            unsafe { record(json.as_ptr(), context) };
        }
        Ok(())
    })
}

/// `mtable_enclosed`.
#[repr(C)]
struct Row {
    first: Wide,
    last: Wide,
    low: f64,
    high: f64,
}

/// Writes the rows that `find` gives to `out`, and to `count` how many there are, even if they do not fit.
fn write_rows(
    out: Room<Row>,
    count: Out<usize>,
    find: impl FnOnce() -> Result<Enclosure>,
) -> Result<()> {
    let count = required(count, "count")?.write(0);
    let rows = find()?.rows;
    *count = rows.len();
    fit(rows.len() as u128, out.len())?;
    let rows = rows.into_iter().map(|row| Row {
        first: Wide::of(row.from),
        last: Wide::of(row.to),
        low: row.low,
        high: row.high,
    });
    fill(out, rows);
    Ok(())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_enclose(
    request: Option<&Request>,
    error: f64,
    out: *mut Row,
    rows: usize,
    count: Out<usize>,
) -> c_int {
    // SAFETY: the header asks the same for both.
    unsafe { mtable_enclose_of(request, 0, error, out, rows, count) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_enclose_of(
    request: Option<&Request>,
    of: c_int,
    error: f64,
    out: *mut Row,
    rows: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        let request = required(request, "query")?;
        // SAFETY: the header asks for room for `rows` rows.
        let out = unsafe { room(out, rows) }?;
        write_rows(out, count, || {
            Question::enclose(rows, error, request.range()).of(sum(of)?).run(&request.query()?)
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_enclose_shard(
    request: Option<&Request>,
    error: f64,
    rows: usize,
    index: c_uint,
    shards: c_uint,
) -> c_int {
    mtable_enclose_shard_of(request, 0, error, rows, index, shards)
}

#[unsafe(no_mangle)]
extern "C" fn mtable_enclose_shard_of(
    request: Option<&Request>,
    of: c_int,
    error: f64,
    rows: usize,
    index: c_uint,
    shards: c_uint,
) -> c_int {
    guard(|| {
        let request = required(request, "query")?;
        Question::enclose(rows, error, request.range())
            .of(sum(of)?)
            .shard(index, shards)
            .run(&request.query()?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_merge_enclosure(
    paths: *const Text,
    shards: usize,
    threads: c_uint,
    out: *mut Row,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for `shards` paths, and room for `capacity` rows.
        let (paths, out) = unsafe { (input(paths, shards, "paths")?, room(out, capacity)?) };
        let paths = paths.iter().map(|path| required(path.get(), "paths[i]"));
        let paths = paths.collect::<Result<Vec<_>>>()?;
        write_rows(out, count, || Enclosure::merge(&paths, &options(threads)))
    })
}
