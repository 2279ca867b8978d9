//! No shards of a build panic or hang a merge, and what it writes is a table that opens.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use mtable_fuzz::forge::{FROM, Forged, word};
use mtable_fuzz::{SIEVE_LIMIT, edit_table, options, read_table, seed_tables};

static SEEDS: LazyLock<Vec<Vec<Forged>>> = LazyLock::new(|| [1, 3].map(seed_tables).concat());

fn run(input: &mut Unstructured) -> Result<()> {
    let mut shards = input.choose(&SEEDS)?.clone();
    while !input.is_empty() {
        let index = input.choose_index(shards.len())?;
        match input.int_in_range(0..=7)? {
            0 => {
                let other = input.choose(&SEEDS)?;
                shards[index] = input.choose(other)?.clone();
            }
            // The same edit to every shard keeps them one family.
            1 | 2 => {
                let edit = input.arbitrary()?;
                for shard in &mut shards {
                    edit_table(shard, &mut Unstructured::new(edit))?;
                }
            }
            _ => edit_table(&mut shards[index], input)?,
        }
    }
    // A merge computes the value at the end, however far that is.
    if shards.iter().any(|shard| word(&shard.header, FROM + 8) > SIEVE_LIMIT) {
        return Ok(());
    }
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..shards.len()).map(|i| folder.path().join(i.to_string())).collect();
    shards.iter().zip(&paths).for_each(|(shard, path)| shard.write(path));
    let output = folder.path().join("merged");
    if let Ok(None) = mtable::merge(&paths, &output, false, &options()) {
        read_table(&output).expect("a merged table opens");
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&SEEDS), |bytes: &[u8]| {
    let _ = run(&mut Unstructured::new(bytes));
});
