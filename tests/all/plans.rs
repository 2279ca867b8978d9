//! Every long command has a dry run, which can be made for another machine.

use crate::common::Folder;

/// Each would take hours at the least.
const LONG: [&str; 18] = [
    "build --to 1e15",
    "build --to 1e15 --sums sums --skim-only --shard 1/4",
    "compute 1e22",
    "get 1e22",
    "range 1e21 1e21+1e6 --format csv",
    "sieve 1e22 1e22+1e13",
    "zeros --to 1e14 --format csv --engine sieve",
    "extrema --to 1e14 --engine sieve",
    "minmax --from 1e15 --to 2e15 --engine sieve",
    "find 7 --to 1e14 --count --engine sieve",
    "plot --to 1e14 -o a.svg --engine sieve",
    "stats --to 1e14 --engine sieve",
    "stats --to 1e14 --histogram 10 --engine sieve",
    "bound x/4345 --to 1e14 --engine sieve",
    "bound sqrt(x) --from 1e21 --to 1e22",
    "enclose --from 1e20 --to 1e21",
    "quotients 9e18 --format npy",
    "get --squarefree 1e26 1e26-1 1e26-2",
];

#[test]
fn a_dry_run_takes_threads_and_memory_as_given_and_does_nothing() {
    let folder = Folder::new();
    for line in LONG {
        let plan = folder.json(&format!("{line} --dry-run --json -t 512 --max-memory 4T"));
        let number = |name: &str| plan[name].as_f64().unwrap_or_else(|| panic!("{line}: {plan}"));
        assert!(number("threads") == 512.0 && number("core_hours") > 0.1, "{line}: {plan}");
        let cores = 3600.0 * number("core_hours") / number("seconds");
        assert!((100.0..513.0).contains(&cores) && number("memory") > 8e6, "{line}: {plan}");
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn a_plan_for_people_goes_to_standard_error() {
    let folder = Folder::with_table("--to 1e6");
    folder.write("points", "5\n1e9\n");
    for line in ["get --input points --format csv", "get 5", "zeros", "minmax --to 1e7", "plot"] {
        let ran = folder.run(&format!("{line} --dry-run"));
        assert!(
            ran.status == Some(0) && ran.out.is_empty() && ran.err.contains("core-hours"),
            "{ran:?}"
        );
    }
    folder.fails("zeros --to 2e6 --dry-run", 2, "outside");
    folder.fails("minmax --to 1e14 --dry-run --max-memory 1M", 2, "this needs");
}

#[test]
fn what_slurm_grants_limits_a_run() {
    let plan = |variables: &[(&str, &str)]| {
        let folder = Folder::new();
        let mut command =
            folder.command("build --from 1e15 --to 1e15+1e11 --dense-to 0 --dry-run --json");
        let output = command.envs(variables.iter().copied()).output().unwrap();
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()
    };
    assert_eq!(plan(&[("SLURM_CPUS_ON_NODE", "1")])["threads"], 1);
    for memory in ["SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"] {
        let shortfall =
            plan(&[(memory, "10"), ("SLURM_CPUS_ON_NODE", "2")])["shortfall"].to_string();
        assert!(shortfall.contains("of memory on one thread"), "{shortfall}");
    }
}
