//! A cell to its number, by the rules that hold in a file and not on a command line.

use std::borrow::Cow;

use super::error::{Cause, Place};
use super::warnings::{Warning, Warnings};
use super::{cells, markup};
use crate::number;

/// A number, and where it stands.
#[derive(Clone, Copy)]
pub struct Found {
    pub place: Place,
    pub value: u128,
}

/// Far past any typeset number.
const MAX_MARKUP_BYTES: usize = 1024;
/// From here on, not every integer is a double.
const EXACT_DOUBLES: u128 = 1 << f64::MANTISSA_DIGITS;

pub fn parse(cell: &str) -> Result<u128, Cause> {
    parse_plain(&without_markup(cell)).map_err(|cause| match cause {
        Cause::Number(error) => error.cause.of(cell).into(),
        cause => cause,
    })
}

/// `cell`, rewritten only if it is no number as it stands.
fn without_markup(cell: &str) -> Cow<'_, str> {
    if cell.len() > MAX_MARKUP_BYTES || number::is_digits(cell) || number::parse(cell).is_ok() {
        return cell.into();
    }
    markup::plain_number(cell).into()
}

fn parse_plain(cell: &str) -> Result<u128, Cause> {
    if is_ellipsis(cell) {
        return Err(Cause::Elided);
    }
    if !number::is_digits(cell) && second_word_starts(cell, &cells::MINUSES) {
        return Err(Cause::SignedSecondNumber(number::excerpt(cell)));
    }
    let value = number::parse(cell)?;
    // `2024-11` is more likely a month than a subtraction.
    if cell.contains('-') && cell.split('-').all(number::is_digits) {
        return Err(number::Cause::DateOrRange.of(cell).into());
    }
    Ok(value)
}

/// As [`parse`], with a warning if the cell may not mean that number.
pub fn read(cell: &str, place: Place, warnings: &mut Warnings) -> Result<Found, Cause> {
    let value = parse(cell)?;
    if !number::is_digits(cell) {
        let plain = without_markup(cell);
        if is_rounded(&plain, value) {
            warnings.report(place, cell, Warning::Rounded);
        }
        if second_word_starts(&plain, &['+']) {
            warnings.report(place, cell, Warning::Sum);
        }
    }
    Ok(Found { place, value })
}

/// Whether `cell` is a number of any sign, whole or not.
pub fn is_numeric(cell: &str) -> bool {
    use number::Cause::{Ambiguous, Fractional, Negative, Overflow};
    let cause = number::parse(&without_markup(cell)).err().map(|error| error.cause);
    matches!(cause, None | Some(Negative | Fractional | Overflow | Ambiguous('.')))
}

/// Whether `cell` is how NumPy, Mathematica or a person leaves terms out.
pub fn is_ellipsis(cell: &str) -> bool {
    matches!(cell, "..." | "…" | "[+++]" | "⋮" | "\\dots" | "\\ldots" | "\\vdots")
        || cell.starts_with("<<")
}

/// Whether `cell` has a number, white space, and then one of `signs` joined to a number.
fn second_word_starts(cell: &str, signs: &[char]) -> bool {
    let is_digit = |c: char| c.is_ascii_digit() || c == '.';
    cell.match_indices(signs).any(|(at, sign)| {
        let (before, after) = (&cell[..at], &cell[at + sign.len()..]);
        before.ends_with(char::is_whitespace)
            && before.trim_end().ends_with(|c| is_digit(c) || c == ')')
            && after.starts_with(is_digit)
    })
}

/// Whether `cell` is a float as programs print them, which has fewer digits than its integer or more
/// than a double holds. People type `1.5e9`, with no plus and no capital, and mean it.
fn is_rounded(cell: &str, value: u128) -> bool {
    let (mantissa, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, ""));
    let Some((whole, fraction)) = mantissa.split_once('.') else { return false };
    let power = exponent.trim_start_matches('+');
    if !number::is_digits(whole) || !number::is_digits(fraction) {
        return false;
    }
    let is_printed = exponent.starts_with('+') || cell.contains('E');
    match power.parse::<usize>() {
        Ok(power) => is_printed && value > 0 && (power > fraction.len() || value > EXACT_DOUBLES),
        Err(_) => exponent.is_empty() && value > EXACT_DOUBLES,
    }
}
