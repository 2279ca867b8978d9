//! `bound` as a paper uses it: what it says it has shown, its record, and its least constants.

use serde_json::{Value, json};

use crate::common::{Folder, mertens};

/// The exit status of a run, and its last line on standard error.
fn verdict(folder: &Folder, line: &str) -> (i32, String) {
    let ran = folder.run(line);
    (ran.status.unwrap(), ran.err.lines().last().unwrap_or_default().into())
}

fn methods(record: &Value) -> Vec<(u64, u64, &str)> {
    let parts = record["parts"].as_array().unwrap().iter();
    let end = |part: &Value, name: &str| part[name].as_u64().unwrap();
    parts.map(|it| (end(it, "from"), end(it, "to"), it["method"].as_str().unwrap())).collect()
}

#[test]
fn the_last_line_says_what_was_shown_and_strict_exits_by_it() {
    let folder = Folder::with_table("--to 1000");
    let half = "|M(n)| ≤ 0.5·√n for 1 ≤ n ≤ 1000 is false at";
    for (line, status, said) in [
        (r"0.571\sqrt{x} --from 33", 0, "proved: |M(n)| ≤ 0.571·√n for 33 ≤ n ≤ 1000"),
        ("√x --count", 0, "proved: |M(n)| ≤ √n for 1 ≤ n ≤ 1000"),
        ("√x --all --real", 0, "proved: |M(x)| ≤ √x for all real x with 1 ≤ x ≤ 1000"),
        ("√x --best --from 2 --to 4", 0, "proved: |M(n)| ≤ 0.57735026919·√n for 2 ≤ n ≤ 4"),
        ("|M(t)|<√t", 1, "fails: |M(n)| < √n for 1 ≤ n ≤ 1000 is false at n = 1, where M is 1"),
        ("0.5√x", 1, &format!("fails: {half} n = 200, where M is -8")),
        ("0.5√x --first --json", 1, &format!("fails: {half} n = 1, where M is 1")),
        ("0.5√x --count", 1, &format!("fails: {half} 19 values of n")),
        ("0.5√x --all", 1, &format!("fails: {half} 19 values of n")),
        ("√x --known 1e6=212", 0, "proved: |M(n)| ≤ √n for 1 ≤ n ≤ 1000"),
        (
            "√x --from 1e9 --to 1e9+9 --known 1e9=-222",
            2,
            "conditional: |M(n)| ≤ √n for 1000000000 ≤ n ≤ 1000000009, if M(1000000000) = -222",
        ),
        (
            "√x --from 1e11 --to 2e11 --engine analytic",
            2,
            "estimated: |M(n)| ≤ √n for 100000000000 ≤ n ≤ 200000000000; \
             the bounds on M from 100000000000 to 200000000000 are estimates",
        ),
    ] {
        assert_eq!(verdict(&folder, &format!("bound {line}")), (0, said.into()));
        assert_eq!(verdict(&folder, &format!("bound {line} --strict")), (status, said.into()));
    }
    assert_eq!(verdict(&folder, "bound 0 --strict -q"), (1, String::new()));
    for line in ["bound 0 --strict", "bound 0 --strict --all", "bound 0 --strict --all --json"] {
        let closed = std::io::pipe().unwrap().1;
        assert_eq!(folder.command(line).stdout(closed).output().unwrap().status.code(), Some(1));
    }
}

#[test]
fn the_record_has_the_claim_its_breach_and_its_route() {
    let folder = Folder::with_table("--from 1001 --to 5000");
    let mut record = folder.json("bound √x/2 --from 1 --to 9000 --engine sieve --json");
    let mut take = |name| record.as_object_mut().unwrap().remove(name).unwrap();
    assert!(take("core_seconds").as_f64().unwrap() > 0.0);
    assert!(folder.ok("--version").contains(take("version").as_str().unwrap()));
    let expected = json!({
        "claim": "|M(n)| ≤ √n/2", "of": "M", "from": 1, "to": 9000, "holds": false, "proved": true,
        "breach": {"n": 200, "value": -8, "bound": 50f64.sqrt()},
        "parts": [
            {"from": 1, "to": 1000, "method": "sieve"},
            {"from": 1001, "to": 5000, "method": "table"},
            {"from": 5001, "to": 9000, "method": "sieve"},
        ],
    });
    assert_eq!(record, expected);

    let all = folder.json("bound √x/2 --from 1 --all --json");
    assert_eq!((&all["breaches"][18], &all["count"]), (&expected["breach"], &json!(19)));
    assert_eq!(folder.json("bound √x/2 --all --json")["breaches"], json!([]));
    let count = folder.json("bound √x/2 --from 1 --count --json");
    assert_eq!((&count["count"], &count["holds"]), (&json!(19), &json!(false)));
    assert!(folder.json("bound √x --best --dry-run --json")["core_hours"].is_number());

    let smooth = Folder::with_table("--to 1e7 --dense-to 1e6 --engine analytic");
    let record = smooth.json("bound √x --json");
    let [(1, turn, "table"), (_, 10_000_000, "analytic")] = methods(&record)[..] else {
        panic!("{record}")
    };
    assert_eq!((&record["holds"], &record["proved"]), (&json!(true), &json!(false)));
    assert_eq!(smooth.json("bound √x --best --json")["proved"], false);
    assert_eq!(smooth.json("bound √x/2 --json")["proved"], false);
    assert_eq!(smooth.json("bound √x/2 --first --json")["proved"], true);
    assert_eq!(smooth.json(&format!("bound √x --to {turn} --json"))["proved"], true);
}

/// A formula, its plain value, and the x at which it turns from falling to rising.
type Shape = (&'static str, fn(f64) -> f64, f64);

const SHAPES: [Shape; 6] = [
    ("√x", f64::sqrt, 0.0),
    ("x/log(x)", |x| x / x.ln(), std::f64::consts::E),
    ("900/√(x+π)", |x| 900.0 / (x + std::f64::consts::PI).sqrt(), f64::MAX),
    ("0.37+(x-199.5)^2", |x| 0.37 + (x - 199.5).powi(2), 199.5),
    ("max(x/97.3,9.1-x/53)", |x| (x / 97.3).max(9.1 - x / 53.0), 9.1 / (1.0 / 97.3 + 1.0 / 53.0)),
    ("7.5", |_| 7.5, 0.0),
];

#[test]
fn breaches_and_least_constants_are_those_of_plain_arithmetic() {
    let (m, mut rng) = (mertens(4000), fastrand::Rng::with_seed(31));
    let folders = [Folder::new(), Folder::with_table("--to 3000 --dense-to 1000 --stride 300")];
    for ((text, f, turn), case) in
        SHAPES.into_iter().flat_map(|it| (0..8).map(move |case| (it, case)))
    {
        let (folder, is_real) = (&folders[case % 2], case & 2 != 0);
        let from = if case < 4 { 2 } else { rng.usize(2..300) };
        let to = rng.usize(from..4000);
        let least = |n: usize| {
            let next = n + usize::from(is_real && n < to);
            f(turn.clamp(n as f64, next as f64))
        };
        let ratio = |n: usize| m[n].abs() as f64 / least(n);
        let flags =
            format!("--from {from} --to {to} --json {}", if is_real { "--real" } else { "" });

        let best = folder.json(&format!("bound {text} {flags} --best"));
        let n =
            (from..=to).reduce(|best, n| if ratio(n) > ratio(best) { n } else { best }).unwrap();
        assert_eq!((&best["n"], &best["value"]), (&json!(n), &json!(m[n])), "{text} {flags}");
        let constant = best["constant"].as_f64().unwrap();
        assert!((-1e-14..1e-11).contains(&(constant / ratio(n) - 1.0)), "{best}");
        let claim = best["claim"].as_str().unwrap().replace(' ', "");
        assert_eq!(folder.json(&format!("bound {claim} {flags}"))["holds"], true, "{claim}");

        let lower = format!("{:e}", constant * (0.3 + 0.69 * rng.f64()));
        let all: Vec<usize> = (from..=to).filter(|&n| ratio(n) > lower.parse().unwrap()).collect();
        let line = format!("bound {lower}*({text}) {flags}");
        let listed = folder.json(&format!("{line} --all"));
        let listed = listed["breaches"].as_array().unwrap();
        assert!(listed.iter().map(|it| &it["n"]).eq(&all), "{line}");
        assert!(listed.iter().all(|it| it["bound"].as_f64() < it["value"].as_f64().map(f64::abs)));
        assert_eq!(folder.json(&line)["breach"]["n"], all[all.len() - 1], "{line}");
        assert_eq!(folder.json(&format!("{line} --first"))["breach"]["n"], all[0], "{line}");
        assert_eq!(folder.json(&format!("{line} --count"))["count"], all.len(), "{line}");
    }
}

#[test]
fn a_least_constant_is_the_published_one_or_is_refused() {
    let folder = Folder::with_table("--to 1e5");
    for (line, row) in [
        ("x/log(x) --from 2", "5\t-2\t0.643775164974\n"),
        ("0.571*sqrt(x)", "1\t1\t1.75131348512\n"),
        ("√x --from 5 --format csv", "n,M,C\n5,-2,0.894427191\n"),
        ("|M(x)|<√x", "1\t1\t1.00000000001\n"),
        ("x --from 39 --to 40", "39\t0\t0.0\n"),
    ] {
        assert_eq!(folder.ok(&format!("bound {line} --best")), row);
    }
    folder.fails("bound x/log(x) --best", 2, "undefined at n = 1");
    folder.fails("bound log(x) --best", 2, "is not at n = 1");
    folder.fails("bound 500-x --best", 2, "is not at n = 500");
    folder.fails("bound (x-7.5)^2 --best --real", 2, "is not for x from 7 to 8");
    folder.fails("bound exp(-x) --to 999 --best", 2, "too large or too small");
    folder.fails("bound x --best --count", 2, "--count");
}

#[test]
fn a_far_least_constant_is_found_by_zooming_in() {
    let line = "bound √x --from 201 --to 1e12 --best --engine analytic --checkpoint saved";
    let folder = Folder::new();
    for _ in 0..2 {
        assert!(folder.ok(line).starts_with("7766842813\t50286\t0.57059088"));
    }
    folder.fails(&format!("{line} --real"), 2, "another question");
}

#[test]
fn a_stored_checkpoint_resumes_for_its_own_claim_alone() {
    let line = "bound 0.5*sqrt(n) --to 1e7 -t 1 --checkpoint saved";
    for (saved, flag, start) in [
        (&include_bytes!("../fixtures/v3/bound-last.state")[..], "", "200\t-8\t"),
        (include_bytes!("../fixtures/v3/bound-count.state"), "--count", "19\n"),
    ] {
        let folder = Folder::new();
        folder.write("saved", saved);
        folder.fails(&format!("{line} {flag} --real"), 2, "another question");
        assert!(folder.ok(&format!("{line} {flag}")).starts_with(start));
        assert!(folder.read("saved").starts_with(saved));
    }
}
