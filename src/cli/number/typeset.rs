//! A number as a paper or a web page sets it, such as `$3\times10^{7}$` or `**1024**`, to plain text.
//!
//! Only what is known to keep a number's meaning is rewritten. The rest stays, and is then refused.

/// The ways to write a product, other than `*`.
pub const TIMES: [&str; 5] = ["\\times", "\\cdot", "×", "·", "⋅"];
/// TeX's spaces. Between digits they mark thousands.
const SPACES: [&str; 6] = ["\\,", "\\;", "\\:", "\\ ", "\\thinspace", "~"];
/// Commands that change only how what follows them looks.
const STYLES: [&str; 13] = [
    "\\!",
    "\\left",
    "\\right",
    "\\numprint",
    "\\num",
    "\\mathbf",
    "\\mathrm",
    "\\boldsymbol",
    "\\textbf",
    "\\textit",
    "\\texttt",
    "\\text",
    "\\emph",
];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
const THIN_SPACE: char = '\u{2009}';

/// `text` in the notation of [`parse`](super::parse), as far as it has one.
pub fn to_plain(text: &str) -> String {
    let text = without_emphasis(text.trim());
    let has_formulas = text.matches('$').count().is_multiple_of(2);
    let (mut plain, mut rest, mut is_in_formula) = (String::new(), text, false);
    while let Some(first) = rest.chars().next() {
        let after_any = |marks: &[&str]| marks.iter().find_map(|mark| rest.strip_prefix(mark));
        let after_first = &rest[first.len_utf8()..];
        let is_in_digits = |after: &str| {
            plain.ends_with(|c: char| c.is_ascii_digit())
                && after.trim_start().starts_with(|c: char| c.is_ascii_digit())
        };
        rest = if let Some((exponent, after)) = raised_digits(rest) {
            // On any other number, it is more likely the mark of a footnote.
            let base = &plain[plain.trim_end_matches(is_in_numeral).len()..];
            if base != "2" && base != "10" {
                return text.to_owned();
            }
            plain += &format!("^({exponent})");
            after
        } else if let Some(after) = after_any(&["\\(", "\\)", "$$", "$"]).filter(|_| has_formulas) {
            // Two formulas must not run together into one number.
            plain.push(' ');
            is_in_formula = !is_in_formula;
            after
        } else if let Some(after) = after_any(&TIMES).or_else(|| after_letter_x(rest)) {
            plain.push('*');
            after
        } else if let Some(after) = after_any(&SPACES).filter(|_| !plain.is_empty()) {
            plain.extend(is_in_digits(after).then_some(THIN_SPACE));
            after.trim_start()
        } else if let Some(after) = after_any(&["{,}"]) {
            plain.push(',');
            after
        } else if let Some(after) = after_any(&STYLES) {
            after
        } else {
            match first {
                '{' => plain.push('('),
                '}' => plain.push(')'),
                ' ' if is_in_formula && !is_in_digits(after_first) => {}
                _ => plain.push(first),
            }
            after_first
        };
    }
    scientific(&plain).unwrap_or(plain).trim().to_owned()
}

/// The `n` of a column's name such as `$n$`, `**n**` or `\textbf{n}`.
pub fn plain_name(name: &str) -> &str {
    let mut name = name;
    loop {
        let argument = STYLES.iter().find_map(|style| between(name.strip_prefix(style)?, "{", "}"));
        let inner = argument.or(between(name, "$", "$")).or(between(name, "\\(", "\\)"));
        match inner.unwrap_or(without_emphasis(name)).trim() {
            inner if inner.len() < name.len() => name = inner,
            _ => return name,
        }
    }
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

fn without_emphasis(text: &str) -> &str {
    ["**", "*", "`"].iter().find_map(|mark| between(text, mark, mark)).unwrap_or(text)
}

fn is_in_numeral(c: char) -> bool {
    c.is_ascii_digit() || matches!(c, '.' | ',' | THIN_SPACE)
}

/// What follows the `x` of `3 x 10^7`.
fn after_letter_x(text: &str) -> Option<&str> {
    text.strip_prefix('x').filter(|rest| rest.trim_start().starts_with("10^"))
}

/// The exponent that `text` starts with, if it is set apart from its base: `¹²`, `<sup>12</sup>`
/// or `$^{12}$`. The rest of the text comes with it.
fn raised_digits(text: &str) -> Option<(String, &str)> {
    let enclosed = |open: &str, close: &str| text.strip_prefix(open)?.split_once(close);
    if let Some((digits, rest)) = enclosed("<sup>", "</sup>").or_else(|| enclosed("$^", "$")) {
        let digits = between(digits, "{", "}").unwrap_or(digits);
        return Some((digits.to_owned(), rest));
    }
    let digit = |c| char::from_digit(SUPERSCRIPTS.iter().position(|&s| s == c)? as u32, 10);
    let digits: String = text.chars().map_while(digit).collect();
    let rest = text.trim_start_matches(SUPERSCRIPTS);
    (!digits.is_empty()).then_some((digits, rest))
}

/// `1.5*10^(9)` as `1.5e9`, since a factor must be whole. What follows it stays.
fn scientific(plain: &str) -> Option<String> {
    let (mantissa, power) = plain.split_once('*')?;
    let (mantissa, power) = (mantissa.trim(), power.trim_start().strip_prefix("10^")?);
    let (exponent, rest) = match power.strip_prefix('(') {
        Some(power) => power.split_once(')')?,
        None => power.split_at(power.find(|c: char| !c.is_ascii_digit()).unwrap_or(power.len())),
    };
    let is_decimal = mantissa.contains(['.', ',']) && mantissa.chars().all(is_in_numeral);
    let after = rest.trim_start();
    let goes_on =
        after.starts_with(|c: char| c.is_ascii_digit() || c == '^') || after.starts_with("**");
    // Decimals may be set in groups too.
    (is_decimal && !goes_on && exponent.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| format!("{}e{exponent}{rest}", mantissa.replace(THIN_SPACE, "")))
}
