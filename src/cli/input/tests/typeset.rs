use super::support::{assert_reads, assert_refuses};

#[test]
fn cells_copied_from_a_paper() {
    let forms: [(&[&str], u128); 6] = [
        (&["$10^2$", "$10^{2}$", "10^{2}", "\\(10^2\\)", "$ 10^2 $", "10$^{2}$", "10²"], 100),
        (&["$2^{10}$", "1\\,024", "1{,}024", "$1,\\!024$", "1~024", "2<sup>10</sup>"], 1024),
        (&["\\num{1024}", "$\\mathbf{1\\,024}$", "\\textbf{1024}", "$2^{5 \\cdot 2}$"], 1024),
        (
            &["3\\times10^7", "3\\cdot 10^{7}", "3 \\times 10^7", "3 × 10⁷", "$0.3\\cdot10^8$"],
            30_000_000,
        ),
        (&["$2^{64} -1$", "$18\\,446\\,744\\,073\\,709\\,551\\,615$"], u64::MAX.into()),
        (&["$6.02214076\\times10^{23}$", "6.02214076*10^23"], 602_214_076 * 10u128.pow(15)),
    ];
    for (cells, value) in forms {
        for cell in cells {
            for (file, column) in [
                ("@\n@\n", None),
                ("@\n@\n", Some("1")),
                ("@, @\n", None),
                ("@ @\n", Some("all")),
                ("1 @\n2 @\n", Some("2")),
                ("@,1\n@,2\n", Some("1")),
                ("| $n$ | note |\n|---|---|\n| @ | a |\n| @ | b |\n", Some("n")),
                ("1 & @ \\\\\n2 & @\n", Some("2")),
            ] {
                assert_reads(file.replace('@', cell), column, &[value; 2], "");
            }
        }
    }
}

#[test]
fn markup_that_may_change_a_number_is_refused() {
    for cell in [
        "$39",
        "39²",
        "39$^{1}$",
        "$3$$9$",
        "3\\,9",
        "1{,}5",
        "1{,}234\\times10^9",
        "$1.2345\\times10^3$",
        "$10^{-2}$",
        "$\\approx 39$",
        "$\\sqrt{16}$",
        "$\\frac{10}{2}$",
        "$39\\pm1$",
        "$-39$",
    ] {
        assert_refuses(format!("5\n{cell}\n6\n"), None, "line 2");
    }
}

#[test]
fn a_tabular() {
    for file in [
        "\\begin{tabular}{|r|r|}\n\\hline\n$k$ & $n$ \\\\\n\\hline\n1 & 39 \\\\\n2 & 1,000 \\\\\n\\hline\n\\end{tabular}\n",
        "\\begin{table}[ht]\n\\centering\n\\begin{tabular}{rr}\\toprule\nk & \\textbf{n}\\\\ \\midrule\nR\\&D & 39\\\\[2pt] % odd\n% 3 & 5\n\\cmidrule(lr){1-2}\n\\hline 2 & 1000\n\\end{tabular}\n\\caption{Zeros, 2}\n\\end{table}\n",
    ] {
        assert_reads(file, Some("n"), &[39, 1000], "");
        assert_reads(file, Some("2"), &[39, 1000], "skipped the heading");
    }
    assert_reads("39 \\\\\n1000\n", None, &[39, 1000], "");
    assert_reads("\\hline1 & 39 \\\\\n", Some("2"), &[39], "");
    assert_reads("\\hline 1 & 39 \\\\\n\\hline 2 & 40 \\\\\n", Some("1"), &[1, 2], "");
    assert_refuses("1 & 39 \\\\ 2 & 40 \\\\\n", Some("1"), "several rows");
}

#[test]
fn the_signs_of_tex_are_text_in_other_tables() {
    for file in ["R&D,39\n", "R&D 39\n", "C:\\dir\\,39\n", "a,39,C:\\\\\n", "$ 39 $ 6\n"] {
        assert_reads(file, Some("2"), &[39], "");
    }
}
