//! A cell to its number, by the rules that hold in a file and not on a command line.

use super::cells;
use super::doubts::{Doubt, Doubts};
use super::error::{Cause, Place};
use crate::number;

/// A number, and where it stands.
pub type Found = (Place, u128);

/// From here on, not every integer is a double.
const EXACT_DOUBLES: u128 = 1 << f64::MANTISSA_DIGITS;

pub fn parse(cell: &str) -> Result<u128, Cause> {
    if is_ellipsis(cell) {
        return Err(Cause::Elided);
    }
    if !number::is_digits(cell) && second_word_starts(cell, &cells::MINUSES) {
        return Err(Cause::SeveralColumns);
    }
    let value = number::parse(cell)?;
    // `2024-11` is more likely a month than a subtraction.
    if cell.contains('-') && cell.split('-').all(number::is_digits) {
        return Err(number::Cause::DateOrRange.of(cell).into());
    }
    Ok(value)
}

/// As [`parse`], with a warning if the cell may not mean that number.
pub fn read(cell: &str, place: Place, doubts: &mut Doubts) -> Result<u128, Cause> {
    let value = parse(cell)?;
    if !number::is_digits(cell) {
        if is_rounded(cell, value) {
            doubts.raise(place, cell, Doubt::Rounded);
        }
        if second_word_starts(cell, &['+']) {
            doubts.raise(place, cell, Doubt::Sum);
        }
    }
    Ok(value)
}

/// Whether `cell` is a number of any sign, whole or not.
pub fn is_numeric(cell: &str) -> bool {
    use number::Cause::{Ambiguous, Fractional, Negative, Overflow};
    let cause = number::parse(cell).err().map(|error| error.cause);
    matches!(cause, None | Some(Negative | Fractional | Overflow | Ambiguous('.')))
}

/// Whether `cell` is how NumPy, Mathematica or a person leaves terms out.
pub fn is_ellipsis(cell: &str) -> bool {
    matches!(cell, "..." | "…" | "[+++]") || cell.starts_with("<<")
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
