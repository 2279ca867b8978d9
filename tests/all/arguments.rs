//! Every command, with small, odd and extreme arguments, ends with a documented status.

use std::process::Stdio;

use fastrand::Rng;
use rustix::process::{Resource, Rlimit, setrlimit};

use crate::common::{Folder, Ran};

/// Each command, with the flags that it may be given. A word in capitals stands for one of its [`WORDS`],
/// `A B` for the ends of a short range, and `QUESTION` for the flags of that name.
const COMMANDS: [(&str, &str); 21] = [
    ("build --from A --to B -o new", BUILD),
    (
        "build --to SMALL --engine analytic --dense-to SMALL -o new",
        "--no-events,--shard SHARD,--layout LAYOUT,--profile,PLAN",
    ),
    (
        "get SMALL N",
        "--mu,--squarefree,--of SUM,--of SUM --error REAL,--no-compute,--engine ALGORITHM,--known SMALL=VALUE,PLAN",
    ),
    ("estimate N", "--of SUM,--error REAL,PLAN"),
    ("estimate --from A --to B --points COUNT", "--log,--error REAL,PLAN"),
    ("range A B", "--step N,--mu,--known SMALL=VALUE,PLAN"),
    ("sieve A B", "--print,PLAN"),
    ("zeros --from A --to B", "--count,QUESTION"),
    ("extrema --from A --to B --kind KIND", "--summits,--count,QUESTION"),
    ("minmax --from A --to B", "--ratio,--of SUM,QUESTION"),
    ("find VALUE --from A --to B", "--abs,--first,--count,QUESTION"),
    ("stats --from A --to B", "--histogram COUNT,--log,--integrals,QUESTION"),
    ("bound FORMULA --from A --to B", "--first,--all,--count,--best,--real,--of SUM,QUESTION"),
    (
        "plot --from A --to B -o PICTURE",
        "--ratio,--log,--estimate,--of SUM,--bound FORMULA,--size PIXELS,QUESTION",
    ),
    (
        "enclose --from A --to B",
        "--rows COUNT,--of SUM,--error REAL,--shard SHARD -o part,--checkpoint saved,--profile,PLAN",
    ),
    ("quotients N", "PLAN"),
    (
        "compute N --engine ALGORITHM",
        "--shard SHARD -o part,--checkpoint saved,--recover rows,--profile,TUNING REAL,PLAN",
    ),
    ("check N VALUE", "--only CHECK,--strict,--json"),
    ("SUBJECT TABLE", "--json,--deep"),
    ("merge TABLE -o new", "TABLE,--force"),
    ("completions SHELL", "N"),
];
const BUILD: &str = "--engine ENGINE,--dense-to N,--stride N,--layout LAYOUT,--shard SHARD,--sums sums,--sums sums --skim-only,PLAN";
const QUESTION: &str = "--engine ENGINE,--known SMALL=VALUE,--checkpoint saved,PLAN";
const PLAN: &str = "--max-memory SIZE,--dry-run";
const EVERY: &str = "-t THREADS,--table TABLE,--format FORMAT,-q";

const SMALL: [u128; 20] = [
    0, 1, 2, 3, 5, 11, 12, 200, 201, 359, 360, 600, 611, 22_680, 65_536, 999_999, 1_000_000,
    9_999_999, 10_008_200, 30_000_000,
];

/// Work on these would take long, so it is only planned.
const EXTREME: [u128; 10] = [
    1 << 53,
    1 << 57,
    (1 << 63) - 1,
    1 << 63,
    (1 << 64) - 1,
    1 << 64,
    10u128.pow(26) - 1,
    10u128.pow(26),
    1 << 127,
    u128::MAX,
];

const WORDS: [(&str, &str); 20] = [
    ("ALGORITHM", "classical ht analytic"),
    ("CHECK", "engines explicit"),
    ("COUNT", "0 1 2 3 1000 2^64-1 2^64"),
    ("ENGINE", "auto sieve enclosure analytic analytic"),
    ("FORMAT", "tsv csv jsonl bfile npy"),
    ("FORMULA", "0 1 x sqrt(x) 1/x log(x) x^x 1/(x-2) 0-x 1e400 exp(exp(x))"),
    ("KIND", "records peaks ratio ratio-records"),
    ("LAYOUT", "packed direct zstd"),
    ("PICTURE", "m.svg m.png m.csv"),
    ("PIXELS", "0x0 320x200 321x999 99999x9"),
    ("REAL", "0 -1 0.01 1 99 1e300 1e-300 inf nan"),
    ("SHARD", "0/0 1/1 1/2 2/2 2/1 7/9 1/1000000 1000000/1000000"),
    ("SHELL", "bash fish"),
    ("SUM", "M m m mcheck mcheck"),
    ("SIZE", "0 1 20M 64M 1G 2^64-1"),
    ("SUBJECT", "info verify repair"),
    ("TABLE", "one tiers window smooth shard absent"),
    ("THREADS", "0 1 3 4096 4096 4097"),
    ("TUNING", "--u-factor --nu-ratio --v-factor --height-factor"),
    ("VALUE", "0 1 -1 212 2^63-1 -9223372036854775808"),
];

/// How each `TABLE` is built.
const TABLES: [&str; 5] = [
    "--to 1 -o one",
    "--to 1e6 --dense-to 400 -o tiers",
    "--from 360 --to 22680 --layout zstd -o window",
    "--to 3e7 --dense-to 0 --engine analytic -o smooth",
    "--to 3 --shard 2/7 -o shard",
];

/// A run that takes more seconds of CPU time than this has stalled, and the system ends it.
const STALLED: u64 = 60;

fn random_line((command, flags): (&str, &str), rng: &mut Rng) -> String {
    let flags = flags.replace("QUESTION", QUESTION).replace("PLAN", PLAN) + "," + EVERY;
    let is_extreme = flags.contains("--dry-run") && rng.u8(..4) == 0;
    let chosen =
        flags.split(',').filter(|&flag| rng.u8(..4) == 0 || is_extreme && flag == "--dry-run");
    let line = chosen.fold(command.to_owned(), |line, flag| line + " " + flag);
    let number = |rng: &mut Rng| match is_extreme && rng.bool() {
        true => rng.choice(EXTREME).unwrap(),
        false => rng.choice(SMALL).unwrap(),
    };
    let first = number(rng);
    let last = if rng.u8(..4) == 0 { number(rng) } else { first.saturating_add(number(rng) / 16) };
    let mut fill = |word: &str| match (word, WORDS.iter().find(|(name, _)| *name == word)) {
        (_, Some((_, words))) => rng.choice(Vec::from_iter(words.split(' '))).unwrap().into(),
        ("A", _) => first.to_string(),
        ("B", _) => last.to_string(),
        ("N", _) => number(rng).to_string(),
        ("SMALL", _) => rng.choice(SMALL).unwrap().to_string(),
        _ => word.into(),
    };
    let words =
        line.split(' ').map(|word| Vec::from_iter(word.split('=').map(&mut fill)).join("="));
    Vec::from_iter(words).join(" ")
}

/// Runs each command so many `times`, and returns the lines that panicked, stalled or died.
fn failures(seed: u64, times: usize) -> Vec<String> {
    let (tables, mut rng) = (Folder::new(), Rng::with_seed(seed));
    TABLES.iter().for_each(|flags| drop(tables.ok(&format!("build -q {flags}"))));
    let (mut failures, mut served) = (Vec::new(), [false; COMMANDS.len()]);
    for (command, index) in COMMANDS.into_iter().zip(0..).cycle().take(times * COMMANDS.len()) {
        let (folder, line) = (Folder::new(), random_line(command, &mut rng));
        for name in line
            .split(' ')
            .filter(|word| TABLES.iter().any(|it| it.ends_with(&format!("-o {word}"))))
        {
            folder.write(name, tables.read(name));
        }
        let mut command = folder.command(&line);
        let limit = || {
            Ok(setrlimit(Resource::Cpu, Rlimit { current: Some(STALLED), maximum: Some(STALLED) })?)
        };
        // SAFETY: `setrlimit` is one system call, so it may be made between `fork` and `exec`.
        unsafe { std::os::unix::process::CommandExt::pre_exec(&mut command, limit) };
        let ran = Ran::from(command.stdout(Stdio::null()).output().unwrap());
        served[index] |= ran.status == Some(0);
        if !matches!(ran.status, Some(0..=2)) || ran.err.contains("panicked") {
            failures.push(format!("{line}: {:?}\n{}", ran.status, ran.err));
        }
    }
    assert_eq!(served, [true; COMMANDS.len()], "a command was always refused");
    failures
}

#[test]
fn any_arguments_end_with_a_documented_status() {
    let failures = failures(29, 30);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "slow"]
fn and_so_do_many_more() {
    let failures = failures(30, 150);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn an_analytic_table_may_end_below_its_first_cell() {
    let (folder, mertens) = (Folder::new(), crate::common::mertens(700));
    for to in [1, 2, 599, 600, 610, 700] {
        folder.ok(&format!("build -q --to {to} --dense-to 0 --engine analytic --force -t 4096"));
        assert_eq!(folder.value(&format!("get {to}")), mertens[to]);
        let zeros = (1..=to).filter(|&n| mertens[n] == 0);
        assert_eq!(folder.ok("zeros"), crate::common::lines(zeros));
    }
}
