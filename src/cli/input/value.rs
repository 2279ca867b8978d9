//! A cell to its number, with the doubts that hold in a file and not on a command line.

use super::error::{Place, Result};
use super::request::Request;
use crate::number::{self, Cause};

pub const ELIDED: &str = "some terms have been left out here; print the list in full";
pub const ROUNDED: &str =
    "may have been rounded by the program that wrote it; save every digit, as an integer";
const SIGNED: &str =
    "is two numbers in one cell; write a difference with a space on each side of its sign";

/// From here on, not every integer is a double.
const EXACT_DOUBLES: u128 = 1 << f64::MANTISSA_DIGITS;

/// The number in `cell`, with a warning if the cell may not mean it.
pub fn read(cell: &str, place: Place, request: &mut Request) -> Result<u128> {
    if number::is_digits(cell) {
        return number::parse(cell).or_else(|error| place.refuse(error));
    }
    let plain = number::plain(cell);
    let value = parse(cell, &plain, place)?;
    if is_rounded(&plain, value) {
        request.doubt(place, cell, ROUNDED);
    }
    if second_word_starts(&plain, &['+']) {
        request.doubt(
            place,
            cell,
            "is read as a sum; if it is two columns, pick one with --column",
        );
    }
    Ok(value)
}

/// `plain` is `cell` without its typesetting.
fn parse(cell: &str, plain: &str, place: Place) -> Result<u128> {
    if is_ellipsis(cell) {
        return place.refuse(ELIDED);
    }
    if second_word_starts(plain, &['-', '−']) {
        return place.blame(cell, SIGNED);
    }
    // `2024-11` is more likely a month than a subtraction.
    if plain.contains('-') && plain.split('-').all(number::is_digits) {
        return place.blame(cell, Cause::DateOrRange);
    }
    number::parse_plain(plain).or_else(|cause| place.blame(cell, cause))
}

/// Whether [`read`] accepts `cell`.
pub fn is_whole(cell: &str) -> bool {
    parse(cell, &number::plain(cell), Place::Header).is_ok()
}

/// Whether `cell` is a number of any sign, whole or not.
pub fn is_numeric(cell: &str) -> bool {
    use Cause::{Ambiguous, Fractional, Negative, Overflow};
    let cause = number::parse(cell).err().map(|error| error.cause);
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
