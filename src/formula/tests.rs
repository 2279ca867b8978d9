//! Both kinds of interval against each other, against plain doubles, and against known digits.

use std::f64::consts::{E, PI};

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::parse::parse;
use super::precise::Precise;
use super::steps::run;
use super::{Bound, Formula};
use crate::arith::interval::Interval;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

/// `text` at `n` alone, or if `is_real` for n ≤ x < n + 1.
fn bound(text: &str, n: u128, is_real: bool) -> Bound {
    Bound::new(&formula(text).real(is_real), Some(n..=n + u128::from(is_real))).unwrap()
}

fn precise(text: &str, n: u64) -> Option<Precise> {
    run(&parse(text).ok()?.0, Precise::exactly(BigInt::from(n).into())).ok()
}

/// A random formula, and its value in plain doubles.
fn random(rng: &mut Rng, depth: u32, n: f64) -> (String, f64) {
    let kind = if depth == 0 { rng.u8(..2) } else { rng.u8(..13) };
    let [(a, x), (b, y)] = [2, 6]
        .map(|least| if kind < least { (String::new(), 0.0) } else { random(rng, depth - 1, n) });
    match kind {
        0 => ("n".into(), n),
        1 if rng.u8(..4) == 0 => {
            rng.choice([("pi", PI), ("e", E)]).map(|it| (it.0.into(), it.1)).unwrap()
        }
        1 => rng
            .choice(["2", "3", "0.1", "0.5", "1e-2", "7.25"])
            .map(|it| (it.into(), it.parse().unwrap()))
            .unwrap(),
        2 => (format!("(-{a})"), -x),
        3 => (format!("sqrt({a})"), x.sqrt()),
        4 => (format!("log({a})"), x.ln()),
        5 => (format!("exp({a})"), x.exp()),
        6 => (format!("({a} + {b})"), x + y),
        7 => (format!("({a} - {b})"), x - y),
        8 => (format!("({a} * {b})"), x * y),
        9 => (format!("({a} / {b})"), x / y),
        10 => (format!("min({a}, {b})"), x.min(y)),
        11 => (format!("max({a}, {b})"), x.max(y)),
        _ => (format!("({a} ^ {b})"), x.powf(y)),
    }
}

#[test]
fn doubles_enclose_the_precise_value_at_a_point_and_over_a_range() {
    let (mut rng, mut compared) = (Rng::with_seed(24), 0);
    for _ in 0..1500 {
        let n = 1 + crate::sieve::tests::any_size(&mut rng, 12);
        let (text, plain) = random(&mut rng, 3, n as f64);
        let Some(Precise { low, high }) = precise(&text, n) else { continue };
        assert!(low <= high, "{text}");
        let again = precise(&formula(&text).to_string(), n).unwrap();
        assert!(again.low <= high && low <= again.high, "{text} is printed as {}", formula(&text));
        let value = low.to_f64().unwrap();
        for range in [n..=n, rng.u64(1..=n)..=n + rng.u64(..99)] {
            let Ok(rough) = run(
                &parse(&text).unwrap().0,
                Interval { low: *range.start() as f64, high: *range.end() as f64 },
            ) else {
                continue;
            };
            let holds = rough.low <= high.to_f64().unwrap() && value <= rough.high;
            assert!(holds, "{text} at {n}: {value} is not in {rough:?}");
            compared += 1;
        }
        if (1e-3..1e6).contains(&plain.abs()) {
            assert!((value / plain - 1.0).abs() < 1e-6, "{text} at {n}: {value} is not {plain}");
        }
    }
    assert!(compared > 2000, "{compared}");
}

#[test]
fn series_hold_the_known_digits_tightly() {
    for (text, digits) in [
        ("exp(1)", "2.71828182845904523536028747135266249775724709369995"),
        ("e", "2.71828182845904523536028747135266249775724709369995"),
        ("pi", "3.14159265358979323846264338327950288419716939937510"),
        ("log(10)", "2.30258509299404568401799145468436420760110148862877"),
        ("sqrt(2)", "1.41421356237309504880168872420969807856967187537694"),
        ("-log(0.5)", "0.69314718055994530941723212145817656807550013436025"),
        ("exp(log(7)/3)^3 + 5e-51", "7"),
    ] {
        let Precise { low, high } = precise(&format!("({text} - {digits}) * 1e50"), 1).unwrap();
        let unit = BigRational::from(BigInt::from(1));
        assert!(BigRational::default() < low && high < unit, "{text}");
        assert!(low < high && (high - low) * BigInt::from(10).pow(30) < unit, "{text}");
    }
}

#[test]
fn equality_holds_and_the_least_excess_breaks() {
    let is_exceeded = |text: &str, n, size| bound(text, n, false).is_exceeded(n, size);
    for (text, n, size) in [
        ("x/4345", 4345 * 497, 497),
        ("0.1*n", 30, 3),
        ("0.5*sqrt(n)", 196, 7),
        ("n^(2/3)", 125, 25),
        ("sqrt(n/9)*3", 49, 7),
        ("2^-1*n + log(1) * exp(2)", 18, 9),
        ("-2**2 + 2^3^2/n", 64, 4),
        ("n - 18446744073709551610", u64::MAX.into(), 5),
        ("n - 99999999999999999999999995", 10u128.pow(26), 5),
        ("min(n/3, 9) + max(0, 1 - pi)", 21, 7),
    ] {
        assert_eq!(is_exceeded(text, n, size), Some(false), "{text}");
        assert_eq!(is_exceeded(&format!("{text} - 1e-200"), n, size), Some(true), "{text}");
        assert_eq!(is_exceeded(&format!("|M(n)| < {text}"), n, size), Some(true), "{text}");
        assert_eq!(
            is_exceeded(&format!("|M(n)| < {text} + 1e-200"), n, size),
            Some(false),
            "{text}"
        );
    }
    assert_eq!(is_exceeded("exp(-n)", 1 << 40, 0), Some(false));
    assert_eq!(is_exceeded("exp(-n) - 1e-200", 1 << 40, 0), Some(true));
    assert_eq!(is_exceeded("sqrt(n^2 - 1)", 1 << 40, 1 << 40), Some(true));
    assert_eq!(is_exceeded("sqrt(n^2 + 1)", 1 << 40, 1 << 40), Some(false));
    assert_eq!(is_exceeded("exp(log(n))", 5, 5), None);
}

#[test]
fn an_error_points_at_its_cause() {
    let deep = format!("{}n{}", "(".repeat(500), ")".repeat(500));
    for (text, words, symbol) in [
        ("n 2", "expected one of", Some('2')),
        ("4 345", "expected one of", Some('3')),
        ("2sin(n)", "'sin' is unknown", Some('s')),
        (r"x^\theta", r"'\theta' is unknown", Some('\\')),
        ("min n", "opening bracket", Some('n')),
        ("max(n)", "second argument", Some(')')),
        ("(n]", "closing bracket )", Some(']')),
        ("0,571√x", "decimal with a point", Some(',')),
        ("x/43,45", "decimal with a point", Some(',')),
        ("C√x", "two variables, C and x", Some('x')),
        ("|M(N)| < x", "two variables, N and x", Some('x')),
        (r"|\check{m}(x)| \le 1/√x", "write a statement as", Some('|')),
        ("|m(x)|·log x ≤ 1", "write a statement as", Some('|')),
        ("M(x) < √x", "write a statement as", Some('M')),
        ("|M(x)| ≥ √x", "write a statement as", Some('≥')),
        ("|M(x)| ≤ √x, x > 1", "give its range apart", Some('>')),
        (r"x/\log_2 x", "log(x)/log(2) or log(log(x))", Some('_')),
        ("x/log2(x)", "log(x)/log(2) or log(log(x))", Some('2')),
        (&"√".repeat(500), "too deep", Some('√')),
        (&"log ".repeat(400), "too deep", Some('l')),
        ("3*(n+1", "never closed", Some('(')),
        ("n+1)", "never opened", Some(')')),
        ("n *", "expected a number", None),
        ("", "expected a number", None),
        ("1.2.3", "not a number", Some('1')),
        ("n/1e99999999999", "too large", Some('1')),
        ("n\u{1b}[0m", "expected one of", Some(' ')),
        (&deep, "too deep", Some('(')),
        (&"n+".repeat(9999), "more than 2000", Some('n')),
        ("x/log(x)", "undefined at n = 1: division by zero", Some('/')),
        ("n + 1/(n-777777777)", "undefined at n = 777777777", Some('/')),
        ("sqrt(1e6-n)", "undefined at n = 1000001: a root of a negative", Some('s')),
        ("log(n-1)", "undefined at n = 1: the logarithm", Some('l')),
        ("1/(exp(log(n+1))-2)", "cannot decide whether the bound is defined at n = 1", Some('/')),
        ("1/(n-n+1)", "cannot show", Some('/')),
    ] {
        let checked = text
            .parse()
            .and_then(|formula: Formula| Bound::new(&formula, Some(1..=1 << 40)).map(drop));
        let message = checked.unwrap_err().to_string();
        let [cause, shown, mark] = message.split('\n').collect::<Vec<_>>()[..] else {
            panic!("{message}")
        };
        assert!(cause.contains(words) && shown.chars().nth(mark.len() - 1) == symbol, "{message}");
    }
    for text in
        ["sqrt(n-1)", "1/(n-7.5)", "sqrt(log(x))", "(n-9)^2", "exp(n)", "n*exp(-sqrt(log(n)))"]
    {
        for is_real in [false, text != "1/(n-7.5)"] {
            Bound::new(&formula(text).real(is_real), Some(1..=crate::MAX_ARGUMENT)).unwrap();
        }
    }
}

#[test]
fn a_claim_is_read_as_papers_print_it() {
    for (read, texts) in [
        (
            "0.571·√n",
            &[
                "0.571*sqrt(x)",
                "0.571√x",
                r"0.571\sqrt{x}",
                r"$0.571\,\sqrt x$.",
                "0.571 sqrt t",
                "0.571×√(N)",
            ][..],
        ),
        (
            "n/4345",
            &[
                r"\frac{x}{4345}",
                "x/(4,345)",
                "x/4,345",
                r"x/4\,345",
                "x/4{,}345",
                r"{x \over 4345}",
                "x÷4345.",
            ],
        ),
        (
            "n/4345",
            &[
                r"|M(x)| \le x/4345",
                "|M(m)|<=m/4345",
                r"\[\left|M(y)\right|\leqslant\dfrac y{4345},\]",
            ],
        ),
        ("0.013·n/log(n)", &["0.013x/ln(x)", r"0.013x/\log x", r"\frac{0.013\cdot x}{\ln x}"]),
        (
            "n/(log(n))^2",
            &[
                r"x/\log^2 x",
                "x/log² x",
                "x/log(x)^2",
                r"x/\log^{2}(x)",
                r"x/\left(\log x\right)^2",
                r"x/\log^2x",
            ],
        ),
        ("n·(log(n))^(-1)", &[r"x\log^{-1}x", "x log⁻¹ x", "x log^-1 x"]),
        ("n^(1/2)", &["x^{1/2}", r"x^\frac12", "x^½", r"x^{\tfrac{1}{2}}"]),
        ("n^(1/3)", &[r"\sqrt[3]{x}", "∛x"]),
        (
            "√n·log(log(n))",
            &[r"\sqrt{x}\log\log x", "√x log log x", "sqrtxloglogx", r"√x\operatorname{log}(ln x)"],
        ),
        ("n·log(log(n))/log(n)", &[r"x\log\log x/\log x"]),
        ("log(n)·log(log(n))", &[r"\log x\log\log x"]),
        ("log(2·π·n)", &[r"\log 2\pi x", "log 2πx", "log(2pi x)"]),
        ("log(n)/log(10)", &[r"\log_{10} x", "log10(x)"]),
        ("5·10^(-3)·n", &[r"5\times10^{-3}x", "5×10⁻³ x", "5·10^-3x", "5*10**−3*n"]),
        ("n·e^(-0.1·√(log(n)))", &[r"xe^{-0.1\sqrt{\log x}}", r"x\mathrm{e}^{-0.1√log x}"]),
        ("min(min(√n, n/4345), 2)", &[r"\min\{\sqrt x, x/(4,345), 2\}", "min(√x,x/4345,2)"]),
        (
            "(1/2)·√n",
            &["1/2*sqrt(x)", "1/2·√x", "½√x", "(1/2)√x", r"\frac12\sqrt x", r"\frac 1 2 \sqrt[x]"],
        ),
        ("2e3·n + 2·e - n", &["2e3x+2e-x", "2E3*n + 2*e - x"]),
        ("2·(n + 1)·(n - (1 - n))", &["2(x+1)[x-(1-x)]"]),
        ("(n/5)·10^3", &["x/5×10^3"]),
        ("n^1/2", &["x^1/2"]),
        ("√n/2", &["√x/2"]),
    ] {
        let read = format!("|M(n)| ≤ {read}");
        for text in texts.iter().chain([&&*read]) {
            assert_eq!(formula(text).to_string(), read, "{text}");
        }
    }
    assert_eq!(formula(r"|M(N)| \lt √N").real(true).to_string(), "|M(x)| < √x");
}

#[test]
fn a_text_with_two_usual_readings_is_refused_with_both() {
    for (text, one, other) in [
        ("1/2√x", "(1/2)√x", "1/(2√x)"),
        (r"1 + x/2\pi\log x", r"1 + (x/2)\pi\log x", r"1 + x/(2\pi\log x)"),
        ("x/log x log log x", "(x/log x) log log x", "x/(log x log log x)"),
        (r"x/5\times10^3", r"(x/5)\times10^3", r"x/(5\times10^3)"),
        ("√2x", "(√2)x", "√(2x)"),
        ("log x^2", "(log x)^2", "log (x^2)"),
        ("log x/2", "(log x)/2", "log (x/2)"),
        ("log x √x", "(log x) √x", "log (x √x)"),
        ("e^2x", "(e^2)x", "e^(2x)"),
        ("1½x", "1+½x", "1·½x"),
        ("min(x,4,345)", "min(x,4345)", "min(x,4, 345)"),
    ] {
        let message = text.parse::<Formula>().unwrap_err().to_string();
        assert!(message.contains(&format!("may mean {one} or {other};")), "{message}");
        assert_ne!(formula(one).to_string(), formula(other).to_string());
    }
}

#[test]
fn a_real_claim_is_tested_up_to_the_next_integer_but_not_at_it() {
    // The verdicts are for ≤ and for <.
    for (text, n, size, verdicts) in [
        ("√x", 4, 2, [false, true]),
        ("√(x - 1)", 1, 0, [false, true]),
        ("12/x", 3, 3, [false, false]),
        ("12/x - 1e-60", 3, 3, [true, true]),
        ("12/x", 3, 4, [true, true]),
        ("max(3, 6.5 - x)", 3, 3, [false, true]),
        ("2 + (x - 3.25)^2", 3, 2, [false, true]),
        ("2 + (x - 3.3)^2 - 1e-20", 3, 2, [true, true]),
        ("2 + (x - 3.3)^2 + 1e-20", 3, 2, [false, false]),
        ("x/log(x) - e + 1 + 1e-12", 2, 1, [false, false]),
        ("x/log(x) - e + 1 - 1e-12", 2, 1, [true, true]),
        ("x - x + 1", 7, 1, [false, true]),
        ("1e26 + 5 - x", 10u128.pow(26) - 1, 5, [false, false]),
    ] {
        for (relation, fails) in ['≤', '<'].into_iter().zip(verdicts) {
            let text = format!("|M(x)| {relation} {text}");
            assert_eq!(bound(&text, n, true).is_exceeded(n, size), Some(fails), "{text}");
        }
    }
    // The range's last point has no x after it.
    assert_eq!(bound("12/x", 3, true).is_exceeded(4, 3), Some(false));
    for (text, words) in [
        ("1/(x - 7.5)", "undefined for x from 7 to 8: division by zero"),
        ("1/(x - 7.3)", "cannot decide whether the bound is defined for x from 7 to 8"),
        ("1/(x - 8)", "undefined at x = 8"),
    ] {
        let refusal = Bound::new(&formula(text).real(true), Some(1..=9)).map(drop).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}

#[test]
fn the_least_over_a_span_is_that_of_many_points_in_it() {
    let (mut rng, mut compared) = (Rng::with_seed(31), 0);
    for _ in 0..60 {
        let (n, centre) = (rng.u128(1..6), rng.f64());
        let text = random(&mut rng, 2, 1.0).0 + &format!(" + (n - {:.3})^2", n as f64 + centre);
        let formula = formula(&text).real(true);
        let Ok(bound) = Bound::new(&formula, Some(n..=n + 1)) else { continue };
        let plain = |at: u32| run(&formula.steps, n as f64 + f64::from(at) / 1e4).ok().unwrap();
        let least = (0..=10_000).map(plain).fold(f64::INFINITY, f64::min);
        if least.abs() > 1e99 {
            continue;
        }
        let Precise { low, high } = bound.precise(n).expect(&text);
        let [low, high] =
            [low, high].map(|it| (it.to_f64().unwrap() - least) / (1.0 + least.abs()));
        assert!(-1e-3 < low && low <= high && high < 1e-9, "{text} after {n}: {low} {high}");
        compared += 1;
    }
    assert!(compared > 40, "{compared}");
}
