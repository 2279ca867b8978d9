//! Both kinds of interval against each other, against plain doubles, and against known digits.

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::Formula;
use super::parse::parse;
use super::precise::Precise;
use super::rough::Rough;
use super::steps::run;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn precise(text: &str, n: u64) -> Option<Precise> {
    run(&parse(text).ok()?, Precise::exactly(BigInt::from(n).into())).ok()
}

/// A random formula, and its value in plain doubles.
fn random(rng: &mut Rng, depth: u32, n: f64) -> (String, f64) {
    let kind = if depth == 0 { rng.u8(..2) } else { rng.u8(..11) };
    let [(a, x), (b, y)] = [2, 6]
        .map(|least| if kind < least { (String::new(), 0.0) } else { random(rng, depth - 1, n) });
    match kind {
        0 => ("n".into(), n),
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
        let value = low.to_f64().unwrap();
        for range in [n..=n, rng.u64(1..=n)..=n + rng.u64(..99)] {
            let Ok(rough) = run(
                &parse(&text).ok().unwrap(),
                Rough::over((*range.start()).into()..=(*range.end()).into()),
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
        ("exp(-n)", 1 << 40, 0),
    ] {
        assert_eq!(formula(text).is_exceeded(n, size), Some(false), "{text}");
        assert_eq!(formula(&format!("{text} - 1e-200")).is_exceeded(n, size), Some(true), "{text}");
    }
    assert_eq!(formula("sqrt(n^2 - 1)").is_exceeded(1 << 40, 1 << 40), Some(true));
    assert_eq!(formula("sqrt(n^2 + 1)").is_exceeded(1 << 40, 1 << 40), Some(false));
    assert_eq!(formula("exp(log(n))").is_exceeded(5, 5), None);
}

#[test]
fn an_error_points_at_its_cause() {
    let deep = format!("{}n{}", "(".repeat(500), ")".repeat(500));
    for (text, words, symbol) in [
        ("2n", "expected one of", Some('n')),
        ("ln(n)", "'ln' is unknown", Some('l')),
        ("sqrt n", "opening bracket", Some('n')),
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
        let checked = text.parse().and_then(|formula: Formula| formula.check_defined(1..=1 << 40));
        let message = checked.unwrap_err().to_string();
        let [cause, shown, mark] = message.split('\n').collect::<Vec<_>>()[..] else {
            panic!("{message}")
        };
        assert!(cause.contains(words) && shown.chars().nth(mark.len() - 1) == symbol, "{message}");
    }
    for text in
        ["sqrt(n-1)", "1/(n-7.5)", "sqrt(log(x))", "(n-9)^2", "exp(n)", "n*exp(-sqrt(log(n)))"]
    {
        formula(text).check_defined(1..=crate::MAX_ARGUMENT).unwrap();
    }
}
