//! m and m̌ through the command line, with the shares, the integrals and the pictures for a paper.

use crate::common::Folder;

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn each_row_of_the_brute_force_is_found() {
    let folder = Folder::new();
    let rows =
        include_str!("../data/reciprocals.tsv").lines().filter(|line| !line.starts_with('#'));
    for (line, expected) in rows.map(|row| row.split_once('\t').unwrap()) {
        let (expected, found) = (numbers(expected), numbers(&folder.ok(line)));
        let found = match line.split(' ').next().unwrap() {
            "get" => {
                let smoothed = numbers(&folder.ok(&format!("{line} --of mcheck")));
                let both = [numbers(&folder.ok(&format!("{line} --of m"))), smoothed];
                assert!(
                    both.iter().zip(&expected).all(|(ends, it)| (ends[0]..=ends[1]).contains(it)),
                    "{line}"
                );
                continue;
            }
            "bound" => [found[0], found[2]][..expected.len()].to_vec(),
            _ => found[..expected.len()].to_vec(),
        };
        assert!(
            found.iter().zip(&expected).all(|(one, other)| (one - other).abs() < 1e-10),
            "{line}: {found:?}"
        );
    }
}

#[test]
fn a_far_value_is_within_helfgotts_bounds_and_fits_its_neighbours() {
    let folder = Folder::new();
    let [low, high] = numbers(&folder.ok("get --of m 1e14"))[..] else { panic!() };
    assert!(-8.0263e-9 < low && high < -8.0118e-9 && high - low <= 1e-13);
    // m̌ grows by m for each unit of log n, and its line knows nothing of M.
    let ends = numbers(&folder.ok("get --of mcheck 0.9999e14 1.0001e14 --error 1e-7"));
    let mean = (ends[2] + ends[3] - ends[0] - ends[1]) / 2.0 / 2e-4;
    let extremes = numbers(&folder.ok("minmax --of m --from 0.9999e14 --to 1.0001e14"));
    assert!(
        extremes[1] < mean && mean < extremes[5] && extremes[5] - extremes[1] < 0.3 * -low,
        "{mean} {extremes:?}"
    );
}

#[test]
fn a_statement_chooses_its_sum_and_the_record_has_an_interval() {
    let folder = Folder::new();
    for claim in ["|m(N)|<1/(2√N)", "|m(x)|√x<0.5", r"\sqrt{x}\cdot|m(x)|<\frac12"] {
        let record = folder.json(&format!("bound {claim} --to 1e5 --json"));
        assert!(
            record["of"] == "m" && record["breach"]["n"] == 2 && record["breach"]["low"] == 0.5,
            "{record}"
        );
    }
    for claim in [
        r"|\check{m}(x)-1|\le0.00257/\log{x}",
        "|m̌(x)−1|≤0.00257/log(x)",
        "|mcheck(x)-1|<=0.00257/log(x)",
    ] {
        assert!(
            folder
                .ok(&format!("bound {claim} --from 2 --to 1e5 --format csv"))
                .starts_with("n,mcheck,bound\n3156,")
        );
    }
    assert!(folder.ok("bound |M(x)|/√x≤0.5 --to 1e5").starts_with("200\t-8\t"));
    assert_eq!(folder.ok("get --of m 2 --format jsonl"), "{\"n\":2,\"low\":0.5,\"high\":0.5}\n");
    assert_eq!(folder.ok("get --of M 1000"), "2\n");
    for (line, words) in [
        ("bound |m(x)|≤1 --of M --to 9", "about m, and not M"),
        ("bound 1 --of mu --to 9", "M, m and mcheck"),
        ("get --of m 9 --error 0", "at least 1e-12"),
        ("get --of mcheck 1e20 --error 1e-11", "so small an error"),
        ("get --of m 9 --no-compute", "no table holds m"),
        ("get --of m 9 --format bfile", "b-file"),
        ("get --of m 1e27", "1e26"),
        ("stats --to 9 --log --integrals", "cannot be used with"),
    ] {
        folder.fails(line, 2, words);
    }
}

#[test]
fn a_checkpoint_of_one_sum_is_refused_for_another() {
    let folder = Folder::new();
    for question in ["bound 0.4/√x", "minmax", "enclose --rows 2"] {
        let line = format!("{question} --to 1e6 --checkpoint {}", &question[..3]);
        let first = folder.ok(&format!("{line} --of m"));
        assert_eq!(folder.ok(&format!("{line} --of m")), first);
        for other in ["M", "mcheck"] {
            folder.fails(&format!("{line} --of {other}"), 2, "question");
        }
    }
}

#[test]
fn a_picture_has_its_size_title_and_bound_and_its_columns_are_rows() {
    let folder = Folder::new();
    folder.ok("plot --to 1e5 --ratio --size 700x400 --title <b>&\" --bound √x/2 -o a.svg");
    let svg = folder.text("a.svg");
    assert!(
        svg.contains(r#"width="700" height="400""#) && svg.contains(">&lt;b&gt;&amp;\"</text>")
    );
    assert_eq!(svg.matches(r##"stroke="#1d7a46""##).count(), 2);
    for of in ["M", "m", "mcheck"] {
        folder.ok(&format!("plot --of {of} --from 10 --to 1e5 --log --size 320x200 -o a.csv"));
        let text = folder.text("a.csv");
        let rows = Vec::from_iter(text.lines().skip(1).map(|row| numbers(&row.replace(',', " "))));
        assert!(text.starts_with("from,to,low,high\n10,") && rows.len() > 100 && rows.len() <= 120);
        assert!(
            rows.windows(2).all(|it| it[0][1] + 1.0 == it[1][0]) && rows[rows.len() - 1][1] == 1e5
        );
        let found = numbers(
            &folder.ok(&format!("minmax --of {of} --from {} --to {}", rows[90][0], rows[90][1])),
        );
        assert_eq!(rows[90][2..], [found[1], found[found.len() - 1]]);
    }
    for (flags, words) in
        [("--size 9x9", "320x200"), ("--size 900", "WxH"), ("--bound log(-x)", "no value")]
    {
        folder.fails(&format!("plot --to 99 {flags} -o b.png"), 2, words);
    }
    assert!(!folder.has("b.png"));
}

#[test]
fn extrema_are_counted() {
    let folder = Folder::new();
    for flags in ["", "--kind peaks --from 99", "--kind ratio-records --summits"] {
        let line = format!("extrema --to 1e6 {flags}");
        assert_eq!(
            folder.value(&format!("{line} --count")),
            folder.ok(&line).lines().count() as i64
        );
    }
}
