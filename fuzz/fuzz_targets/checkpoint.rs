//! No partial sum panics or hangs the code that resumes or merges it.

#![no_main]

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use mtable::{Compute, Engine, Options};
use mtable_format::sum::{Request, Sum};
use mtable_fuzz::forge::seal;
use mtable_fuzz::{SIEVE_LIMIT, cancelled, edit_word, options};

/// The files of whole computations and of pairs of shards, both fresh and finished.
static SEEDS: LazyLock<Vec<Vec<Vec<u8>>>> = LazyLock::new(|| {
    let mut seeds = Vec::new();
    for x in [5, 1000, 200_000, 10u128.pow(13)] {
        for (engine, recovering, count) in
            [(0, false, 1), (0, true, 1), (0, false, 2), (1, false, 1), (1, false, 2)]
        {
            for options in [cancelled(), options_for(x)] {
                let file = |index| {
                    let folder = tempfile::tempdir().unwrap();
                    let (path, shard) = (folder.path().join("seed"), (index, count));
                    let request = Request { x, engine, recovering, shard, constants: [0; 3] };
                    resume(request, &path, &options);
                    fs::read(path).unwrap()
                };
                seeds.push((1..=count).map(file).collect());
            }
        }
    }
    seeds
});

fn options_for(x: u128) -> Options {
    if x > SIEVE_LIMIT.into() { cancelled() } else { options() }
}

fn resume(request: Request, path: &Path, options: &Options) {
    let engine = if request.engine == 0 { Engine::Classical } else { Engine::HelfgottThompson };
    // A large x honestly needs much memory.
    let options = &options.clone().max_memory(32 << 20);
    let compute = Compute::new(request.x).engine(engine);
    let compute = if request.recovering { compute.recover() } else { compute };
    let _ = match request.shard {
        (1, 1) => compute.checkpoint(path).run(options),
        (index, count) => compute.run_shard(index, count, path, options),
    };
}

fn run(input: &mut Unstructured) -> Result<()> {
    let mut files = input.choose(&SEEDS)?.clone();
    while !input.is_empty() {
        let index = input.choose_index(files.len())?;
        match input.int_in_range(0..=15)? {
            0 => files[index].resize(input.int_in_range(0..=1000)?, 0),
            _ => edit_word(&mut files[index], 32, input)?,
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..files.len()).map(|i| folder.path().join(i.to_string())).collect();
    for (bytes, path) in files.iter_mut().zip(&paths) {
        seal(bytes);
        fs::write(path, &bytes).unwrap();
        if let Ok(Sum { request, .. }) = Sum::decode(bytes) {
            resume(request, path, &options_for(request.x));
        }
    }
    let _ = mtable::merge(&paths, folder.path().join("merged"), false, &options());
    Ok(())
}

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&SEEDS), |bytes: &[u8]| {
    let _ = run(&mut Unstructured::new(bytes));
});
