//! Each check passes what is right, and fails when a fault is planted.

use std::path::Path;

use mtable_format::events::Point;
use mtable_format::header::{Header, Whole};
use mtable_format::line::{Line, SPAN};
use mtable_format::page::Section;
use mtable_format::{Writer, checkpoints::Grid, dense};

use super::kernels::LEAST_SAMPLED;
use super::verdict::Finding;
use super::*;
use crate::engine::classical::audit;
use crate::engine::tests::listening;
use crate::sieve::Scanner;
use crate::{Compute, Options, Sieve, Table, mertens};

fn verdict(check: Check, x: u128, value: i64) -> Verdict {
    check.run(x, value, &Options::new()).unwrap().verdict
}

#[test]
fn a_wrong_claim_fails_each_check_that_reads_it() {
    for &check in Check::ALL {
        assert_eq!(verdict(check, 1 << 36, 38176), Verdict::Passed, "{check}");
        let wrong = match check {
            Check::Explicit => 38176 + 30_000,
            Check::Estimate => 38176 + 6000,
            _ => 38177,
        };
        assert_eq!(
            verdict(check, 1 << 36, wrong) == Verdict::Failed,
            check.needs_value(),
            "{check}"
        );
        assert_eq!(check.to_string().parse::<Check>().unwrap(), check);
    }
}

#[test]
fn no_check_fails_a_true_value_at_the_small_end() {
    for x in (0..30).chain([2002, 2003, 4100, 9999, 10_000, LEAST_SAMPLED]) {
        let value = mertens(x, &Options::new()).unwrap();
        assert!(Check::ALL.iter().all(|&check| verdict(check, x, value) != Verdict::Failed), "{x}");
    }
}

#[test]
fn a_wrong_recovered_value_fails() {
    let (x, options) = (987_654_321, Options::new());
    let mut values: Vec<_> = Compute::new(x).recover().run(&options).unwrap().recovered().collect();
    values.last_mut().unwrap().1 += 1;
    let Finding { verdict, detail } =
        recompute::judge_recovered(x, values[0].1, &values, &options).unwrap();
    assert!(verdict == Verdict::Failed && detail.contains("was recovered as"), "{detail}");
}

#[test]
fn a_kernel_whose_y_is_slightly_wrong_fails() {
    for check in [Check::S2, Check::S1] {
        assert_eq!(verdict(check, (1 << 68) + 12345, 0), Verdict::Passed);
        audit::DAMAGE_TILES.set(true);
        assert_eq!(verdict(check, (1 << 68) + 12345, 0), Verdict::Failed);
        audit::DAMAGE_TILES.set(false);
    }
}

#[test]
fn each_phase_names_the_check_that_is_running() {
    let (options, heard) = listening();
    for check in [Check::Parity, Check::Engines] {
        assert_eq!(check.run(1 << 24, 211, &options).unwrap().verdict, Verdict::Passed);
    }
    let heard = heard.lock().unwrap();
    assert_eq!(heard[..3], ["parity check", "engines check", "engines check: setting up"]);
    assert_eq!(heard.last().unwrap(), "engines check: summing the free part");
}

#[test]
fn a_dear_check_is_skipped_with_its_cost() {
    let outcome = Check::Engines
        .run_if_affordable(10u128.pow(24), 7189337839, &Options::new().threads(2))
        .unwrap();
    assert!(
        outcome.verdict == Verdict::Skipped && outcome.detail.contains("days on this machine"),
        "{outcome:?}"
    );
}

/// Writes a table of 1..=50,000, dense to 30,000, whose checksums and seams are all sound. μ has the
/// wrong sign at the integers in `flipped`, which must be coprime to 6, and `hidden` is no event.
fn forge(path: &Path, flipped: &[u64], hidden: u64) -> Table {
    let (layout, mut lines) = (dense::Layout::Packed, vec![Line::default(); 189]);
    Scanner::for_tasks(Sieve::new(&Options::new()).unwrap(), &Options::new())
        .start(0..=189 * 360 - 1u64, 0)
        .fill(&mut lines)
        .unwrap();
    for n in flipped {
        let (line, slot) = (&mut lines[(n / SPAN) as usize], (n % SPAN / 3) as usize);
        let [plus, minus] = line.planes().map(|mut plane| {
            plane[slot / 64] ^= 1 << (slot % 64);
            plane
        });
        *line = Line::new(plus, minus);
    }
    let mut total = 0;
    for line in &mut lines {
        line.set_coarse(total);
        total += line.sum();
    }
    let point =
        |n: u64| Point { n, value: lines[(n / SPAN) as usize].value(0, (n % SPAN) as usize) };
    let whole = Whole { from: 1, to: 50_000, dense_to: 30_000, layout, grid: Grid(0), version: 1 };
    let mut writer = Writer::new(Header::empty(whole, (1, 1), 0..whole.to, 0));
    for chunk in lines.chunks(layout.lines()).take(2) {
        let mut bytes = Vec::new();
        layout.encode(chunk, 0, &mut bytes);
        writer.push_chunk(&bytes);
    }
    [40_000, 50_000].into_iter().for_each(|n| writer.push_checkpoint(point(n).value));
    (1..=whole.to).filter(|&n| n != hidden).for_each(|n| writer.see(point(n)));
    writer.reach(point(whole.to));
    let bodies = Section::ALL.map(|section| writer.take_pages(section).1);
    let (header, tails) = writer.tails();
    let sections = bodies.into_iter().zip(tails).flat_map(|(body, tail)| [body, tail]);
    std::fs::write(
        path,
        [header.encode()].into_iter().chain(sections).collect::<Vec<_>>().concat(),
    )
    .unwrap();
    let table = Table::open(path).unwrap();
    assert_eq!(table.verify().unwrap(), []);
    table
}

#[test]
fn a_wrong_mobius_under_valid_checksums_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let causes = |name: &str, flipped: &[u64], hidden: u64| {
        let found = verify_deep(&forge(&folder.path().join(name), flipped, hidden)).unwrap();
        found.into_iter().map(|damage| damage.cause).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(causes("right", &[], 0), "");
    let one = causes("one", &[20_011], 0);
    assert!(one.contains("not 1") && one.contains("the engine gives"), "{one}");
    // A prime and a product of two cancel in the identity and in every later value.
    assert!(causes("pair", &[20_011, 20_017], 0).starts_with("M(20011) is stored as"));
    assert!(causes("sparse", &[35_023], 0).contains("M(40000) is stored as"));
    assert!(causes("zero", &[], 39).contains("zeros stored differ"));
    assert!(causes("record", &[], 31).contains("records stored differ"));
}

#[test]
fn no_floating_point_state_changes_a_check() {
    let details = || {
        let run = |check: &Check| check.run(1 << 24, 211, &Options::new()).unwrap();
        Check::ALL.iter().map(run).map(|found| (found.verdict, found.detail)).collect::<Vec<_>>()
    };
    let expected = details();
    crate::base::floats::tests::in_each_hostile_state(|| assert_eq!(details(), expected));
}

#[test]
fn the_analytic_check_is_tried_where_it_is_cheapest_and_proves_nothing() {
    let is_tried = |x| Check::defaults(x).unwrap().contains(&Check::Analytic);
    assert!(is_tried(10u128.pow(24)) && !is_tried(10u128.pow(12)) && !is_tried(0));
    let outcome = Check::Analytic.run(1 << 30, -10374, &Options::new()).unwrap();
    assert_eq!(Conclusion::of(&[outcome]), Conclusion::Plausible);
}
