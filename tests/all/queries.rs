//! `range`, `sieve`, `zeros`, `extrema`, `info` and `plot`.

use crate::common::{Folder, lines, mertens};

#[test]
fn ranges_agree_with_the_definition_wherever_the_table_lies() {
    let values = mertens(60_000);
    let tables = ["--to 4e4 --dense-to 2e4", "--from 1e4 --to 3e4 --layout zstd"];
    for folder in tables.map(Folder::with_table).iter().chain([&Folder::new()]) {
        for step in [1, 7, 20_000] {
            let rows = |value: &dyn Fn(usize) -> i64| {
                lines((3..=60_000).step_by(step).map(|n| format!("{n}\t{}", value(n))))
            };
            assert!(folder.ok(&format!("range 3 6e4 --step {step}")) == rows(&|n| values[n]));
            let mu = folder.ok(&format!("range 3 6e4 --step {step} --mu"));
            assert!(mu == rows(&|n| values[n] - values[n - 1]));
        }
    }
}

#[test]
fn ranges_come_in_every_format() {
    let folder = Folder::new();
    assert_eq!(folder.ok("range 0 1 --format tsv"), "0\t0\n1\t1\n");
    assert_eq!(folder.ok("range 2 3 --format csv"), "n,M\n2,0\n3,-1\n");
    assert_eq!(folder.ok("range 2 2 --mu --format jsonl"), "{\"n\":2,\"mu\":-1}\n");
    assert_eq!(folder.ok("range 2 3 --format bfile"), "2 0\n3 -1\n");
    let array = folder.command("range 1 6 --step 2 --format npy").output().unwrap().stdout;
    assert!(array.starts_with(b"\x93NUMPY"));
    assert!(String::from_utf8_lossy(&array).contains("(3,)"));
    assert_eq!(array[128..], [1i64, -1, -2].map(i64::to_le_bytes).concat());
}

#[test]
fn impossible_ranges_are_refused() {
    let folder = Folder::with_table("--to 100");
    for (line, words) in [
        ("range 5 4", "ends before"),
        ("range 1 4 --step 0", "step"),
        ("range 1 1e26+1", "1e26"),
        ("sieve 1 1e26+1", "1e26"),
        ("range 0 2^64-1 --format npy", "2^64 values"),
        ("sieve 0 4 --print", "start the range at 1"),
        ("sieve 5 4", "ends before"),
        ("zeros --from 5 --to 4", "ends before"),
        ("zeros --to 101 --format csv", "1..100"),
        ("extrema --to 101", "1..100"),
        ("plot --from 101 -o a.svg", "1..100"),
        ("plot -o a.pdf", ".svg or .png"),
    ] {
        assert_eq!(folder.fails(line, 2, words), "");
    }
    assert!(!folder.has("a.svg"));
}

#[test]
fn the_sieve_sums_or_prints() {
    let folder = Folder::new();
    assert_eq!(folder.value("sieve 1001 1e6"), 210);
    assert_eq!(folder.ok("sieve 4 6 --print"), "4\t0\n5\t-1\n6\t1\n");
}

#[test]
fn zeros_and_extrema_take_a_range_and_a_format() {
    let folder = Folder::with_table("--to 1e6");
    assert_eq!(folder.ok("zeros --from 39 --to 58"), "39\n40\n58\n");
    assert_eq!(folder.value("zeros --from 39 --to 58 --count"), 3);
    assert_eq!(folder.ok("zeros --from 3 --to 40 --format bfile"), "2 39\n3 40\n");
    assert_eq!(folder.ok("zeros --from 0 --to 2 --format csv"), "n\n2\n");
    assert_eq!(folder.ok("extrema --from 5 --to 95"), "5\t-2\n13\t-3\n31\t-4\n95\t2\n");
    assert_eq!(folder.ok("extrema --kind peaks --to 40 --format csv"), "n,M\n1,1\n31,-4\n");
    let row = folder.json("extrema --kind ratio --from 300551 --to 300551 --format jsonl");
    assert_eq!(row["M"], 240);
    assert!((row["ratio"].as_f64().unwrap() - 0.437776).abs() < 1e-6);
}

#[test]
fn info_describes_the_file() {
    let folder = Folder::with_table("--to 1e6 --dense-to 1e5 --layout direct --stride 500");
    let info = folder.json("info --json");
    let bytes = folder.read("mertens.mtab").len();
    let keys = ["from", "to", "dense_to", "stride", "bytes", "zeros", "format_version"];
    for (key, value) in keys.into_iter().zip([1, 1_000_000, 100_000, 500, bytes, 5361, 2]) {
        assert_eq!(info[key], value, "{key}");
    }
    assert!(folder.ok("info").contains("1..100000, direct"));
}

#[test]
fn plots_mark_the_exact_extremes() {
    let (folder, values) = (Folder::with_table("--to 1e6 --dense-to 1e5"), mertens(1_000_000));
    let picture = |flags: &str| {
        assert_eq!(folder.ok(&format!("plot {flags} -o a.svg")), "");
        folder.text("a.svg").replace(',', "").replace('−', "-")
    };
    let (svg, part) = (picture("--from 4e5 --to 9e5"), 400_000..=900_000);
    for sign in [1, -1] {
        let n = part.clone().min_by_key(|&n| sign * values[n]).unwrap();
        assert!(svg.contains(&format!("M({n}) = {}", values[n])));
    }
    assert!(picture("--ratio --log").contains("0.4378 at n = 300551"));
    assert!(picture("--from 7 --to 7").contains("M(7) = -2"));
    folder.ok("plot -o a.PNG");
    assert!(folder.read("a.PNG").starts_with(b"\x89PNG"));
    folder.fails("plot -o absent/a.png", 1, "cannot write");
}

#[test]
fn a_plot_is_the_same_from_any_table_or_none() {
    let tables = ["--to 3e7", "--to 3e7 --dense-to 0", "--to 4e7 --dense-to 1e7 --layout zstd"];
    let folders = tables.map(Folder::with_table);
    for flags in ["--to 3e7", "--from 1234567 --to 29e6 --ratio --log"] {
        let picture = |folder: &Folder| {
            folder.ok(&format!("plot {flags} -o a.svg"));
            folder.text("a.svg")
        };
        let sieved = picture(&Folder::new());
        assert!(folders.iter().all(|folder| picture(folder) == sieved), "{flags}");
    }
}

#[test]
fn short_ranges_reach_1e26() {
    let folder = Folder::new();
    assert_eq!(folder.value("sieve 1e26-99 1e26"), 18);
    assert_eq!(folder.value("sieve 2^64-50 2^64+49 --max-memory 1"), -8);
    let rows = lines(((1u128 << 64) - 2..).zip([0, -1, 0, 1]).map(|(n, mu)| format!("{n}\t{mu}")));
    assert_eq!(folder.ok("sieve 2^64-2 2^64+1 --print"), rows);
    assert_eq!(folder.ok("range 2^64-2 2^64+1 --mu --max-memory 1M"), rows);
    let far = folder.ok("range 39 1e20+39 --step 1e20 --mu");
    assert_eq!(far, "39\t1\n100000000000000000039\t-1\n");
}

#[test]
fn what_may_mislead_gets_a_warning() {
    let folder = Folder::new();
    assert_eq!(folder.fails("range 0 1 --mu -q", 0, "warning: μ(0)"), "0\t0\n1\t1\n");
    for line in ["sieve 1 100", "zeros --to 2 --count", "find 1 --to 1 --count"] {
        assert_eq!(folder.fails(&format!("{line} -q --format csv"), 0, "csv is ignored"), "1\n");
    }
    folder.fails("zeros --from 9 --to 99 -q --format bfile", 0, "numbered from n = 9");
}

#[test]
fn a_plot_sieves_what_its_table_lacks() {
    let (beside, alone) = (Folder::with_table("--from 1000 --to 1e6"), Folder::new());
    for folder in [&beside, &alone] {
        folder.ok("plot --from 1 --to 2e6 -o a.svg");
    }
    assert!(beside.read("a.svg") == alone.read("a.svg"));
}
