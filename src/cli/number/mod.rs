//! Numbers as people type them, parsed exactly and never through a float.

pub mod typeset;

use std::borrow::Cow;

/// Far past any real expression. It also bounds the parser's time and recursion.
const MAX_BYTES: usize = 256;
/// Marks that stand between groups of three digits. A plain space is not one of them, because
/// `100 200` may be two numbers.
const GROUP_MARKS: [char; 7] = [',', '.', '\'', '’', '\u{a0}', '\u{2009}', '\u{202f}'];

/// Text that is not the number it has to be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} {cause}")]
pub struct Error {
    /// The text, shortened to fit a message.
    pub text: String,
    pub cause: Cause,
}

/// Why text was refused, worded to follow that text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("is empty; expected a number such as 1000, 1e16 or 2^32")]
    Empty,
    #[error("is too long for a number (over {MAX_BYTES} bytes)")]
    TooLong,
    #[error("is not a number: unexpected {0:?}; write it like 1000, 1e16 or 2^32")]
    Unexpected(char),
    #[error("is not a number: it ends too soon")]
    Unfinished,
    #[error("is negative; only whole numbers from 0 up are allowed")]
    Negative,
    #[error("is fractional; only whole numbers are allowed")]
    Fractional,
    #[error("is ambiguous: {0:?} may mark decimals or thousands; write the digits alone")]
    Ambiguous(char),
    #[error("is ambiguous: a space may part two numbers or thousands; write the digits alone")]
    Spaced,
    #[error("is ambiguous: it looks like a date or a range; write a single number")]
    DateOrRange,
    #[error("is too large: it overflows the limit of 2^128 - 1")]
    Overflow,
    #[error("is too large: the limit is 2^64 - 1 = {}", u64::MAX)]
    PastU64,
    #[error("is past 2^63, and no value of M is that large")]
    PastI64,
    #[error("is not a size; write it like 512M, 2GB, 1.5GiB or 1e9")]
    Size,
    #[error("is not a shard; write I/N with I from 1 to N and N below 2^32, like 3/8")]
    Shard,
}

impl Cause {
    /// The error that blames `text` for this cause.
    pub fn of(self, text: &str) -> Error {
        Error { text: excerpt(text), cause: self }
    }
}

/// The start of `text`, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Parses `7,613,644,886`, `6.02214076e23`, `2^64-1` and the like. The operators are `+`, `-`, `*`
/// and `^` (or `**`), with the usual precedence and parentheses. A [typeset](typeset) number, such as
/// `10^{4}` or `3 × 10⁷`, is the number that it shows.
pub fn parse(text: &str) -> Result<u128, Error> {
    evaluate(text.trim()).map_err(|cause| cause.of(text))
}

/// As [`parse`], for a value that must be below 2^64.
pub fn parse_u64(text: &str) -> Result<u64, Error> {
    u64::try_from(parse(text)?).map_err(|_| Cause::PastU64.of(text))
}

/// As [`parse`], for a value of M, which may be negative.
pub fn parse_i64(text: &str) -> Result<i64, Error> {
    let magnitude = |total: u128| i128::try_from(total).ok();
    let (added, subtracted) = totals(text.trim()).map_err(|cause| cause.of(text))?;
    let value = match added >= subtracted {
        true => magnitude(added - subtracted),
        false => magnitude(subtracted - added).map(|size| -size),
    };
    value.and_then(|value| value.try_into().ok()).ok_or_else(|| Cause::PastI64.of(text))
}

/// Parses a memory size to bytes, rounding down. As in GNU tools, `M` and `MiB` are powers of 1024
/// and `MB` is a power of 1000.
pub fn parse_size(text: &str) -> Result<u64, Error> {
    let trimmed = text.trim();
    let amount = trimmed.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = trimmed[amount.len()..].to_ascii_lowercase();
    let bytes = match unit.as_str() {
        "" | "b" => evaluate(amount.trim()),
        _ => scaled_size(amount.trim(), &unit),
    };
    bytes
        .and_then(|bytes| u64::try_from(bytes).map_err(|_| Cause::PastU64))
        .map_err(|cause| cause.of(text))
}

fn scaled_size(amount: &str, unit: &str) -> Result<u128, Cause> {
    let (prefix, suffix) = unit.split_at(1);
    let power = "kmgtp".find(prefix).ok_or(Cause::Size)? as u32 + 1;
    let scale = match suffix {
        "" | "i" | "ib" => 1024u128.pow(power),
        "b" => 1000u128.pow(power),
        _ => return Err(Cause::Size),
    };
    let (digits, decimals) = match amount.split_once('.') {
        Some((whole, fraction))
            if is_digits(fraction) && (whole.is_empty() || is_digits(whole)) =>
        {
            (evaluate(&format!("{whole}{fraction}"))?, fraction.len())
        }
        _ => (evaluate(amount)?, 0),
    };
    Ok(digits.checked_mul(scale).ok_or(Cause::Overflow)? / raise(10, decimals as u128)?)
}

/// One of `count` parts of a job, with `1 <= index <= count`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

/// Parses `I/N`.
pub fn parse_shard(text: &str) -> Result<Shard, Error> {
    let part = |part| u32::try_from(parse(part).ok()?).ok();
    text.split_once('/')
        .and_then(|(index, count)| Some(Shard { index: part(index)?, count: part(count)? }))
        .filter(|shard| (1..=shard.count).contains(&shard.index))
        .ok_or_else(|| Cause::Shard.of(text))
}

/// Whether `text` is one or more ASCII digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn evaluate(text: &str) -> Result<u128, Cause> {
    totals(text).and_then(difference)
}

/// The sum of the terms that are added, and of those that are subtracted. Kept apart, they leave only
/// the result to be nonnegative.
type Totals = (u128, u128);

fn difference((added, subtracted): Totals) -> Result<u128, Cause> {
    added.checked_sub(subtracted).ok_or(Cause::Negative)
}

/// `text` without its typesetting. It is rewritten only if it is no number as it stands.
pub fn plain(text: &str) -> Cow<'_, str> {
    match plain_totals(text) {
        Ok(_) | Err(Cause::TooLong) => text.into(),
        Err(_) => typeset::to_plain(text).into(),
    }
}

/// As [`parse`], for the text that [`plain`] gives.
pub fn parse_plain(text: &str) -> Result<u128, Cause> {
    plain_totals(text.trim()).and_then(difference)
}

fn totals(text: &str) -> Result<Totals, Cause> {
    plain_totals(text).or_else(|_| plain_totals(&plain(text)))
}

fn plain_totals(text: &str) -> Result<Totals, Cause> {
    if text.is_empty() {
        return Err(Cause::Empty);
    }
    if text.len() > MAX_BYTES {
        return Err(Cause::TooLong);
    }
    if is_digits(text) {
        return text.parse().map(|value| (value, 0)).map_err(|_| Cause::Overflow);
    }
    if text.split('-').count() == 3 && text.split('-').all(is_digits) {
        return Err(Cause::DateOrRange);
    }
    let mut parser = Parser { rest: text };
    let value = parser.sum()?;
    match parser.rest.trim_start().chars().next() {
        None => Ok(value),
        Some('0'..='9') if !text.contains(')') => Err(Cause::Spaced),
        Some(other) => Err(Cause::Unexpected(other)),
    }
}

/// Recursive descent, with a method for each level of precedence.
struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Result<Totals, Cause> {
        let (mut added, mut subtracted) = (0u128, 0u128);
        let mut minus = self.sign().unwrap_or(false);
        loop {
            let total = if minus { &mut subtracted } else { &mut added };
            *total = total.checked_add(self.product()?).ok_or(Cause::Overflow)?;
            match self.sign() {
                Some(next) => minus = next,
                None => return Ok((added, subtracted)),
            }
        }
    }

    fn product(&mut self) -> Result<u128, Cause> {
        let mut value = self.power()?;
        while self.eat("*") {
            value = value.checked_mul(self.power()?).ok_or(Cause::Overflow)?;
        }
        Ok(value)
    }

    fn power(&mut self) -> Result<u128, Cause> {
        let base = if self.eat("(") {
            let value = difference(self.sum()?)?;
            if !self.eat(")") {
                return Err(self.unexpected());
            }
            value
        } else {
            self.literal()?
        };
        if !(self.eat("^") || self.eat("**")) {
            return Ok(base);
        }
        match (self.sign(), self.power()?) {
            (Some(true), 1..) if base != 1 => Err(Cause::Fractional),
            (_, exponent) => raise(base, exponent),
        }
    }

    fn literal(&mut self) -> Result<u128, Cause> {
        if !self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Err(self.unexpected());
        }
        let mantissa = self.take(|c| c.is_ascii_digit() || c == '_' || GROUP_MARKS.contains(&c));
        let exponent = self.exponent()?;
        let (whole, fraction) = split_mantissa(mantissa, exponent.is_some())?;
        let digits: String =
            whole.chars().chain(fraction.chars()).filter(char::is_ascii_digit).collect();
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(0);
        }
        let zeros = digits.len() - significant.len();
        let shift = exponent.unwrap_or(0) + zeros as i64 - fraction.len() as i64;
        let scale = raise(10, u128::try_from(shift).map_err(|_| Cause::Fractional)?)?;
        let value = significant.parse::<u128>().ok();
        value.and_then(|value| value.checked_mul(scale)).ok_or(Cause::Overflow)
    }

    fn exponent(&mut self) -> Result<Option<i64>, Cause> {
        let Some(rest) = self.rest.strip_prefix(['e', 'E']) else { return Ok(None) };
        let sign = if rest.starts_with('-') { -1 } else { 1 };
        self.rest = rest.strip_prefix(['+', '-']).unwrap_or(rest);
        match self.take(|c| c.is_ascii_digit()) {
            "" => Err(self.unexpected()),
            // Saturating changes no outcome: such an exponent overflows or leaves a fraction.
            digits => Ok(Some(sign * i64::from(digits.parse().unwrap_or(u32::MAX)))),
        }
    }

    /// Consumes a sign, and tells whether it was a minus.
    fn sign(&mut self) -> Option<bool> {
        if self.eat("-") || self.eat("−") { Some(true) } else { self.eat("+").then_some(false) }
    }

    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn unexpected(&self) -> Cause {
        self.rest.chars().next().map_or(Cause::Unfinished, Cause::Unexpected)
    }
}

/// Splits at the decimal point and checks the grouping of the digits before it.
fn split_mantissa(mantissa: &str, has_exponent: bool) -> Result<(&str, &str), Cause> {
    if in_thousands(mantissa, '.') && !has_exponent {
        let one_point = mantissa.matches('.').count() == 1;
        return if one_point { Err(Cause::Ambiguous('.')) } else { Ok((mantissa, "")) };
    }
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    // 1,234E+09 is how much of the world writes 1.234E+09.
    if fraction.contains(',') || (has_exponent && whole.contains(',')) {
        return Err(Cause::Ambiguous(','));
    }
    if let Some(mark) = fraction.chars().find(|c| !c.is_ascii_digit()) {
        return Err(Cause::Unexpected(mark));
    }
    match whole.chars().find(|c| !c.is_ascii_digit()) {
        None if mantissa == "." => Err(Cause::Unexpected('.')),
        None => Ok((whole, fraction)),
        Some('_') if whole.split('_').all(is_digits) => Ok((whole, fraction)),
        Some(mark) if in_thousands(whole, mark) => Ok((whole, fraction)),
        Some(',') => Err(Cause::Ambiguous(',')),
        Some(mark) => Err(Cause::Unexpected(mark)),
    }
}

/// Whether `mark` cuts `text` into two or more proper groups of thousands.
fn in_thousands(text: &str, mark: char) -> bool {
    text.split_once(mark).is_some_and(|(first, rest)| {
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
    })
}

fn raise(base: u128, exponent: u128) -> Result<u128, Cause> {
    // Saturating changes no outcome: 0 and 1 stay put, and any other base overflows.
    base.checked_pow(u32::try_from(exponent).unwrap_or(u32::MAX)).ok_or(Cause::Overflow)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_exact() {
        let forms: [(&[&str], u128); 8] = [
            (&["7613644886", "7_613_644_886", "7,613,644,886", "7.613.644.886"], 7_613_644_886),
            (&["1e16", "1E+16", "10^16", "10 ** 16", "0.1e17", "100e14"], 10u128.pow(16)),
            (&["6.02214076e23"], 602_214_076 * 10u128.pow(15)),
            (&["2^64-1", "(2^32-1)*(2^32+1)", "2^2^6-1"], u64::MAX.into()),
            (&["1e15+1e9"], 1_000_001_000_000_000),
            (&[" +1000 ", "1,000.00", "1000.000", "1'000", "10000e-1", "1-2+1001"], 1000),
            (&["0", "0.000", "0e99999999999"], 0),
            (&["340282366920938463463374607431768211455"], u128::MAX),
        ];
        for (texts, value) in forms {
            texts.iter().for_each(|text| assert_eq!(parse(text), Ok(value), "{text}"));
        }
    }

    #[test]
    fn a_typeset_number_is_the_one_that_it_shows() {
        for text in
            ["10^{4}", "$10^4$", "10⁴", "10\\,000", "10{,}000", "0.1\\times10^{5}", "**1e4**"]
        {
            assert_eq!(parse(text), Ok(10_000), "{text}");
        }
        assert_eq!(parse_i64("$-2^{15}$"), Ok(-32768));
        for text in ["39²", "1\\,2\\,345", "~39", "$39", "1.5\\times10^2^2", "39$^{1}$"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn refusals_name_the_cause() {
        let refusals: [(&[&str], Cause); 11] = [
            (&["", " "], Cause::Empty),
            (&["-1", "−1", "2^3-9", "-2^2"], Cause::Negative),
            (&["1.5", "1e-1", "1.2345e3", "2^-1", "1e-99999999999"], Cause::Fractional),
            (&["1,5", "0,123", "1234,567", "1,234e9", "1.234,00"], Cause::Ambiguous(',')),
            (&["1.234", "1.000"], Cause::Ambiguous('.')),
            (&["100 200"], Cause::Spaced),
            (&["2024-11-12"], Cause::DateOrRange),
            (&["2^128", "1e39", "9^9^9^9", "1e99999999999", "1e38*4"], Cause::Overflow),
            (&["1e", "2^", "(1", "1+"], Cause::Unfinished),
            (&["0x10", "x"], Cause::Unexpected('x')),
            (&[&"(".repeat(100_000)], Cause::TooLong),
        ];
        for (texts, cause) in refusals {
            texts.iter().for_each(|text| assert_eq!(parse(text), Err(cause.of(text))));
        }
    }

    #[test]
    fn u64_states_its_limit() {
        assert_eq!(parse_u64("2^64-1"), Ok(u64::MAX));
        assert!(parse_u64("2^64").unwrap_err().to_string().contains("limit is 2^64 - 1"));
    }

    #[test]
    fn a_value_may_be_negative() {
        for (text, value) in [
            ("-1,000", -1000),
            ("−2^15", -32768),
            ("-2^15+1", -32767),
            ("3-2^3", -5),
            ("-2^63", i64::MIN),
        ] {
            assert_eq!(parse_i64(text), Ok(value));
        }
        for text in ["2^63", "-2^63-1", "-1e38"] {
            assert_eq!(parse_i64(text), Err(Cause::PastI64.of(text)));
        }
    }

    #[test]
    fn sizes() {
        assert_eq!(parse_size("512M"), Ok(512 << 20));
        assert_eq!(parse_size("2 GB"), Ok(2_000_000_000));
        assert_eq!(parse_size("1.5GiB"), Ok(3 << 29));
        assert_eq!(parse_size("1e9"), Ok(1_000_000_000));
        for text in ["", "G", "-1G", "1,5G", "2X", "1.5", "1e9P"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn shards() {
        assert_eq!(parse_shard("3/8"), Ok(Shard { index: 3, count: 8 }));
        for text in ["0/8", "9/8", "1/0", "3", "1/2/3", "1/2^32"] {
            assert_eq!(parse_shard(text), Err(Cause::Shard.of(text)));
        }
    }
}
