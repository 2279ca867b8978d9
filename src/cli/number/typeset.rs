//! A number as a paper or a web page sets it, such as `$3\times10^{7}$` or `**1024**`, to plain text.
//!
//! Only what is known to keep a number's meaning is rewritten. The rest stays, and is then refused.

use regex_lite::{Captures, Regex, Replacer};

use crate::pattern::regex;

/// TeX's commands that change only how what follows them looks.
const STYLE: &str =
    r"\\(?:!|left|right|numprint|num|mathbf|mathrm|boldsymbol|text(?:bf|it|tt)?|emph)";
/// Markdown's bold, italic and code.
const EMPHASIS: &str = r"^(?:\*\*(.*)\*\*|\*(.*)\*|`(.*)`)$";
/// The digits from 0 to 9.
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// `text` in the notation of [`parse`](super::parse), as far as it has one.
pub fn to_plain(text: &str) -> String {
    let mut text = text.trim().to_owned();
    rewrite(&mut text, regex!(EMPHASIS), "$1$2$3");
    rewrite(&mut text, regex!(STYLE), "");
    rewrite(&mut text, regex!(r"\{,\}"), ",");
    // TeX's spaces mark thousands between digits, and nothing elsewhere. A first `~` means "about".
    rewrite(&mut text, regex!(r"(.)(?:(?:\\[,;: ]|\\thinspace|~)\s*)+"), "$1\u{2009}");
    rewrite(&mut text, regex!(r"(\D)\u2009|\u2009(\D|$)"), "$1$2");
    let raised = regex!(r"([\d.,\u2009]*)(?:<sup>(.*?)</sup>|\$\^(.*?)\$|([⁰¹²³⁴-⁹]+))");
    rewrite(&mut text, raised, power);
    rewrite(&mut text, regex!(r"\$\$?([^$^][^$]*)\$\$?|\\\((.*?)\\\)"), formula);
    rewrite(&mut text, regex!(r"\\times|\\cdot|[×·⋅]|x(\s*10\^)"), "*$1");
    // A factor must be whole, so `1.5*10^9` becomes `1.5e9`, unless its exponent goes on.
    let scientific = regex!(
        r"^([\d\u2009]*[.,][\d.,\u2009]*) *\* *10 *\^ *(?:\( *(\d+) *\)|(\d+))( *(?:$|[^\d^* ]|\*[^*]))"
    );
    text = text.trim().replace('{', "(").replace('}', ")");
    rewrite(&mut text, scientific, |found: &Captures| {
        format!("{}e{}{}", found[1].replace('\u{2009}', ""), first_group(found, 2), &found[4])
    });
    text
}

/// The `n` of a column's name such as `$n$`, `**n**` or `\textbf{n}`.
pub fn plain_name(name: &str) -> &str {
    if !name.starts_with(['*', '`', '$', '\\']) {
        return name;
    }
    let wrapped = regex!(&format!(r"{EMPHASIS}|^(?:{STYLE}\{{(.*)\}}|\$(.*)\$|\\\((.*)\\\))$"));
    wrapped.captures(name).map_or(name, |found| plain_name(first_group(&found, 1).trim()))
}

fn rewrite(text: &mut String, pattern: &Regex, replacement: impl Replacer) {
    *text = pattern.replace_all(text, replacement).into_owned();
}

/// The first group that took part in a match, counting from group `start`.
fn first_group<'a>(found: &Captures<'a>, start: usize) -> &'a str {
    found.iter().skip(start).flatten().next().map_or("", |group| group.as_str())
}

/// `2^(10)` for `2¹⁰`. On a base other than 2 or 10, raised digits more likely mark a footnote.
fn power(found: &Captures) -> String {
    let lowered = |c| match SUPERSCRIPTS.chars().position(|digit| digit == c) {
        Some(value) => char::from(b'0' + value as u8),
        None => c,
    };
    match &found[1] {
        base @ ("2" | "10") => {
            format!("{base}^({})", first_group(found, 2).chars().map(lowered).collect::<String>())
        }
        _ => found[0].to_owned(),
    }
}

/// What is inside a formula, where a space before a sign means nothing. Spaces stay around it, so
/// that two formulas do not run together into one number.
fn formula(found: &Captures) -> String {
    format!(" {} ", regex!(r"\s+([-−+])").replace_all(first_group(found, 1), "$1"))
}
