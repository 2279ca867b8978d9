//! The runner beside a stand-in for a GPU, which goes wrong on cue.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mtable_format::sum::{Cursor, Partial, Sum};

use crate::Options;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::job::{Job, Offload};
use crate::engine::shape::{Memory, Shape};
use crate::engine::{runner, saved};

const UNITS: u64 = 20_000;

/// Each unit is one position, and its sum is that position. The GPU has the first stage alone.
struct Counting {
    /// What the GPU gives for a position.
    gpu: fn(u64) -> Result<u64>,
    on_cpu: AtomicU64,
}

impl Shape for Counting {
    fn words(&self) -> [u64; 5] {
        [0; 5]
    }

    fn stages(&self) -> u64 {
        2
    }

    fn extent(&self, stage: u64) -> Range<u64> {
        0..UNITS >> (2 * stage)
    }

    fn activity(&self, _: u64) -> &'static str {
        "counting"
    }

    fn cost(&self, _: u64, end: u64) -> f64 {
        end as f64
    }

    fn shortest_unit(&self, _: u64, _: u64) -> u64 {
        1
    }

    fn memory(&self) -> Memory {
        Memory::default()
    }
}

impl Job for Counting {
    fn run(&self, stage: u64, range: Range<u64>) -> Result<Partial> {
        self.on_cpu.fetch_add(u64::from(stage == 0), Relaxed);
        Ok(Partial::of(range.start.into()))
    }

    fn gpu_for(&self, stage: u64) -> Option<&dyn Offload> {
        (stage == 0).then_some(self)
    }
}

impl Offload for Counting {
    fn is_keeping_up(&self) -> bool {
        true
    }

    fn run_on_gpu(&self, _: u64, range: Range<u64>) -> Result<Partial> {
        Ok(Partial::of((self.gpu)(range.start)?.into()))
    }
}

fn below(end: u64) -> i128 {
    (0..end).sum::<u64>().into()
}

/// Resumes from position 100, and gives the GPU's share, the checkpoint, and how many of its units were checked.
fn run(gpu: fn(u64) -> Result<u64>, path: &Path) -> (Result<f64>, Sum, u64) {
    let job = Counting { gpu, on_cpu: 0.into() };
    let (cursor, partial) = (Cursor { stage: 0, position: 100 }, Partial::of(below(100)));
    let mut sum = Sum { cursor, partial, end: job.end(), ..Sum::default() };
    sum.request.shard = (1, 1);
    let share = runner::run(&job, &job, &mut sum, Some(path), 3, &Options::new());
    (share, saved::read(path).unwrap().unwrap(), job.on_cpu.into_inner())
}

#[test]
fn a_hundredth_of_the_gpus_units_are_done_again() {
    let folder = tempfile::tempdir().unwrap();
    let (share, sum, checked) = run(Ok, &folder.path().join("state"));
    assert_eq!(sum.partial.value, below(UNITS) + below(UNITS / 4));
    assert_eq!(share.unwrap(), 19_900.0 / 24_900.0);
    // That is seven standard deviations each way.
    assert!((100..300).contains(&checked), "{checked}");
}

#[test]
fn a_difference_drops_all_the_work_of_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let from_the_first = |position: u64| Ok(position + 1);
    let later = |position: u64| Ok(position + u64::from(position > 5000));
    for gpu in [from_the_first as fn(_) -> _, later] {
        let (share, sum, _) = run(gpu, &folder.path().join("state"));
        assert!(share.unwrap_err().to_string().contains("the GPU and the CPU gave different sums"));
        assert_eq!((sum.cursor.position, sum.partial.value), (100, below(100)));
    }
}

#[test]
fn a_lost_gpu_keeps_the_work_before_it() {
    let folder = tempfile::tempdir().unwrap();
    let gpu = |position| match position {
        ..5000 => Ok(position),
        _ => Err(Error::new(ErrorKind::Io, "lost")),
    };
    let (share, sum, _) = run(gpu, &folder.path().join("state"));
    assert_eq!(share.unwrap_err().to_string(), "lost");
    assert!((4000..=5000).contains(&sum.cursor.position), "{:?}", sum.cursor);
    assert_eq!(sum.partial.value, below(sum.cursor.position));
}
