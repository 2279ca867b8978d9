//! The real programs against the CPU, unit by unit, on whatever adapter there is. With none, each test fails.

use mtable_format::sum::{Cursor, Request};

use super::resident::{Resident, program, wide};
use crate::arith::roots::{cube_root, square_root};
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::ErrorKind;
use crate::engine::classical::three_way::job::ThreeWay;
use crate::engine::classical::three_way::shape::{Shape, Stage};
use crate::engine::classical::three_way::tests::{
    assert_gives, assert_small_values, on_each_device,
};
use crate::engine::classical::three_way::window::Window;
use crate::engine::job::Job;
use crate::engine::phase::Clock;
use crate::engine::shape::Shape as _;
use crate::engine::supply::Supply;
use crate::engine::work::Work;
use crate::gpu::Gpu;
use crate::sieve::Sieve;
use crate::sieve::tests::any_size;
use crate::{Compute, Engine, MAX_ARGUMENT, Options, mertens};

fn gpu() -> Gpu {
    Gpu::open().unwrap()
}

#[test]
fn every_unit_of_a_small_x_is_the_cpus() {
    assert_small_values(Some(&gpu()), 40);
}

#[test]
fn every_unit_of_a_larger_x_is_the_cpus() {
    let (gpu, mut rng) = (gpu(), fastrand::Rng::with_seed(47));
    for bits in 23..=40 {
        let x = rng.u64(1 << (bits - 1)..1 << bits);
        let expected = mertens(x.into(), &Options::new()).unwrap();
        assert_gives(x, expected, Some(&gpu), 1 << rng.u32(..4), &mut rng);
    }
}

/// Compares short units: at both ends of some stages, at random, and where the first lane passes from one
/// piece to the next. Gives how many with a sum other than 0 were dense, and how many were not.
fn compare_units(shape: Shape, held_on_gpu: u64, rng: &mut fastrand::Rng) -> [usize; 2] {
    let (options, clock, gpu) = (Options::new(), Clock::default(), gpu());
    let supply = Supply::new(None, Sieve::new(&options).unwrap());
    let mut job = ThreeWay::new(shape, &supply, &clock, &options, Some(&gpu));
    job.held_on_gpu = held_on_gpu;
    let (groups, mut counts) = (shape.groups(), [0; 2]);
    let mut stages = vec![0, rng.u64(..groups), groups - 1, groups + u64::from(shape.streams())];
    stages.dedup();
    for stage in stages {
        let extent = shape.extent(stage);
        let mut starts = vec![extent.start, extent.end];
        let (least, is_dense) = match shape.stage(stage) {
            Stage::Dense(slots) => {
                let y = shape.x / u128::from(Of210.integer(rng.u64(slots)));
                let corner = |&(d, _): &(u64, i64)| square_root(y * u128::from(d));
                starts.extend(DIVISORS.iter().step_by(5).map(corner));
                (square_root(y), true)
            }
            _ => (cube_root(shape.x), false),
        };
        starts.extend((0..4).map(|_| rng.u64(extent.clone())));
        starts.extend((0..2).map(|_| least << rng.u32(..6)));
        for middle in starts {
            let reach = 1 + any_size(rng, if is_dense { 14 } else { 17 });
            let [start, end] = [middle.saturating_sub(reach), middle + reach].map(|position| {
                Cursor { stage, position: position.clamp(extent.start, extent.end) }
            });
            if start < end {
                let end = job.prepare(start, end, 2).unwrap();
                let (sum, on_gpu) = on_each_device(&job, stage, start.position..end.position);
                counts[usize::from(!is_dense)] += usize::from(on_gpu && sum != 0);
            }
        }
    }
    counts
}

#[test]
fn units_up_to_the_limit_are_the_cpus() {
    let mut rng = fastrand::Rng::with_seed(48);
    let holding = [10u128.pow(15) + 37, 3 * 10u128.pow(17)].map(Shape::holding);
    let streamed = [(1 << 64) - 1, (1 << 64) + 12_345, 7 * 10u128.pow(22) + 1, MAX_ARGUMENT];
    for shape in holding.into_iter().chain(streamed.map(Shape::streaming)).map(Option::unwrap) {
        // What `compute` runs, and what a shard runs.
        for (shape, held_on_gpu) in [(shape.moved_for_gpu(), u64::MAX), (shape, 1 << 20)] {
            let shape = Shape { held: shape.least_held(), ..shape };
            let [dense, missing] = compare_units(shape, held_on_gpu, &mut rng);
            let has_missing = shape.streams() || held_on_gpu == u64::MAX;
            assert!(dense >= 4 && (missing >= 1 || !has_missing), "{shape:?}: {dense}, {missing}");
        }
    }
}

#[test]
fn a_quotient_is_exact_at_and_beside_each_multiple() {
    const QUOTIENTS: &str = "
        struct Task { y: Wide, n: u64 }
        @compute @workgroup_size(THREADS)
        fn main(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
            _ = wheel.counts[0]; _ = words(0lu, 0u);
            let task = tasks[workgroup.x];
            finish(workgroup.x, thread, vec3(i64(quotient(task.y, task.n)), 0li, 0li));
        }";
    let (mut rng, options) = (fastrand::Rng::with_seed(49), Options::new());
    let resident = Resident::new(&gpu(), &Window::made_up(0..=0, |_| 0), 16, 1).unwrap();
    let (mut tasks, mut expected) = (Vec::new(), 0);
    while tasks.len() < 30_000 {
        let [n, quotient] = [49, 51].map(|bits| match rng.u8(..4) {
            0 => (1 << rng.u32(1..=bits)) - 1,
            _ => any_size(&mut rng, bits).clamp(1, (1 << bits) - 1),
        });
        let rest = [0, n - 1, rng.u64(..n)][rng.usize(..3)];
        let y = u128::from(n) * u128::from(quotient) + u128::from(rest);
        if y < 1 << 87 {
            // Random weights keep errors from cancelling.
            let ([low, high], weight) = (wide(y), rng.i64(1..1 << 40));
            tasks.push(([low, high, n], [weight, 0, 0]));
            expected += i128::from(weight) * i128::from(quotient);
        }
    }
    let (program, windows) = (program(QUOTIENTS), resident.windows());
    assert_eq!(
        resident.sum(&program, &windows, &[], tasks.into_iter(), &options).unwrap(),
        expected
    );
}

#[test]
fn a_lost_device_is_an_error_and_the_cpu_carries_on_from_the_checkpoint() {
    let (x, folder) = (10u128.pow(15), tempfile::tempdir().unwrap());
    let (path, gpu) = (folder.path().join("state"), gpu());
    let request = Request { x, shard: (1, 1), ..Request::default() };
    let mut work = Work::new(Engine::Classical, request, 0).on(Some(gpu.clone()));
    let options = Options::new().progress(move |done| {
        if done > 0.05 {
            gpu.lose()
        }
    });
    let supply = Supply::new(None, Sieve::new(&options).unwrap());
    let error = work.run(&supply, Some(&path), 2, &options).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Io && error.to_string().contains("the GPU was lost"),
        "{error}"
    );

    let again = Compute::new(x).checkpoint(&path);
    assert!((0.05..1.0).contains(&again.plan(&Options::new()).unwrap().done));
    assert_eq!(again.run(&Options::new()).unwrap().value(), -3_216_373);
}

#[test]
fn after_an_error_a_gpu_gives_nothing_more() {
    let gpu = gpu();
    let error = gpu.run::<[i64; 4]>("", &[], 1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io, "{error}");
    assert!(gpu.upload(&[0u32]).is_err());
}
