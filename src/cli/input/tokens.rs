//! The brackets, commas and words of a list from JSON, Python, PARI/GP, Mathematica or R.
//!
//! A JSON parser would refuse the others, and would round an integer past 2^64.

use std::io::Read;

use super::cells;
use super::error::{Cause, Error};
use super::lines::Lines;

/// How much of a long line is kept in view, which bounds a string.
const VIEW: usize = 1 << 16;
/// A word is cut off here, far past the length of a number.
const MAX_WORD: usize = 512;
/// Functions that make a list of a list, or of their arguments.
const CONSTRUCTORS: [&str; 12] = [
    "array",
    "np.array",
    "numpy.array",
    "list",
    "tuple",
    "set",
    "vector",
    "c",
    "List",
    "Set",
    "Vec",
    "Vecsmall",
];

#[derive(Debug, PartialEq, Eq)]
pub enum Token {
    /// With the bracket that closes it.
    Open(char),
    /// `array(` or the like, before a bracket.
    Wrapper,
    /// A closing bracket, a comma, a colon or a semicolon.
    Mark(char),
    /// A number or a name, without any quotes.
    Word(String),
}

pub struct Tokens<R> {
    lines: Lines<R>,
    text: String,
    at: usize,
    put_back: Option<Token>,
}

impl<R: Read> Tokens<R> {
    /// The tokens of `first`, which is the latest of `lines`, and of the rest.
    pub fn new(first: String, lines: Lines<R>) -> Self {
        let at = first.len() - without_label(&first).len();
        Self { lines, text: first, at, put_back: None }
    }

    pub fn line(&self) -> u64 {
        self.lines.count
    }

    /// Whether a digit comes right after the latest token.
    pub fn touches_digit(&self) -> bool {
        self.text[self.at..].starts_with(|c: char| c.is_ascii_digit())
    }

    /// Whether the latest token ends its line.
    pub fn ends_line(&self) -> bool {
        self.text[self.at..].trim_start().is_empty()
    }

    /// The whole of the latest line, if the latest token was its first.
    pub fn line_starting_with(&self, word: &str) -> Option<&str> {
        Some(self.text.as_str())
            .filter(|_| self.text[..self.at].trim() == word && !self.lines.is_cut)
    }

    /// Drops the rest of the latest line.
    pub fn skip_line(&mut self) {
        self.at = self.text.len();
    }

    /// Makes `token` the next again.
    pub fn put_back(&mut self, token: Token) {
        self.put_back = Some(token);
    }

    pub fn next(&mut self) -> Result<Option<Token>, Error> {
        if let Some(token) = self.put_back.take() {
            return Ok(Some(token));
        }
        loop {
            self.fill_view()?;
            let rest = self.text[self.at..].trim_start();
            if !rest.is_empty() && !rest.starts_with('#') && !cells::is_fence(rest) {
                let Scanned { token, rest } = scan(rest).map_err(|cause| cause.at(self.line()))?;
                self.at = self.text.len() - rest.len();
                return Ok(Some(token));
            }
            if self.lines.is_cut && !rest.is_empty() {
                return Err(Cause::TooLong.at(self.line()));
            }
            self.text.clear();
            self.at = 0;
            if !self.lines.append_to(&mut self.text)? {
                return Ok(None);
            }
        }
    }

    /// Joins the pieces of a long line, and lines that Mathematica broke with a backslash.
    fn fill_view(&mut self) -> Result<(), Error> {
        while self.text.len() - self.at < VIEW {
            if !self.lines.is_cut {
                let rest = &self.text[self.at..];
                if !rest.ends_with('\\') || rest.contains('#') {
                    break;
                }
                self.text.pop();
            }
            self.text.drain(..std::mem::take(&mut self.at));
            if !self.lines.append_to(&mut self.text)? {
                break;
            }
        }
        Ok(())
    }
}

/// A token, and the text after it.
struct Scanned<'a> {
    token: Token,
    rest: &'a str,
}

/// The token that `text` starts with.
fn scan(text: &str) -> Result<Scanned<'_>, Cause> {
    let name = text.split(|c: char| !c.is_ascii_alphabetic() && c != '.').next().unwrap_or("");
    if let Some(rest) =
        text[name.len()..].strip_prefix('(').filter(|_| CONSTRUCTORS.contains(&name))
    {
        let wraps = rest.trim_start().starts_with(['[', '{']);
        return Ok(Scanned { token: if wraps { Token::Wrapper } else { Token::Open(')') }, rest });
    }
    let first = text.chars().next().ok_or(Cause::OpenList)?;
    let rest = &text[first.len_utf8()..];
    let (token, rest) = match first {
        '[' if !text.starts_with("[+++]") => (Token::Open(']'), rest),
        '[' => return Err(Cause::Elided),
        '{' => (Token::Open('}'), rest),
        '(' if !is_arithmetic(rest) => (Token::Open(')'), rest),
        // PARI/GP ends a column vector with a tilde.
        ']' => (Token::Mark(first), rest.strip_prefix('~').unwrap_or(rest)),
        '}' | ')' | ',' | ':' | ';' => (Token::Mark(first), rest),
        '"' | '\'' => {
            let mut is_escaped = false;
            let end = rest.find(|c| {
                let ends = c == first && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                ends
            });
            let end = end.ok_or(Cause::OpenQuote)?;
            (Token::Word(rest[..end].to_owned()), &rest[end + 1..])
        }
        _ => {
            let (word, rest) = text.split_at(word_len(text));
            (Token::Word(word.to_owned()), rest)
        }
    };
    Ok(Scanned { token, rest })
}

/// Whether the parenthesis before `rest` is that of `(2^32-1)*3`, and not of a tuple.
fn is_arithmetic(rest: &str) -> bool {
    let mut marks = rest.chars().take(MAX_WORD).filter(|c| "),;[{\"'".contains(*c));
    marks.next() == Some(')') && !rest.starts_with(')')
}

fn word_len(text: &str) -> usize {
    let mut depth = 0usize;
    let end = text.char_indices().find(|&(at, c)| {
        let ends = at >= MAX_WORD || "[]{},:;#".contains(c) || (c == ')' && depth == 0);
        depth = (depth + usize::from(c == '(')).saturating_sub(usize::from(c == ')'));
        ends
    });
    cells::word_len(text[..end.map_or(text.len(), |(at, _)| at)].trim_end())
}

/// `row` without the `zeros =`, `%1 =` or `Out[1]:` before a list.
fn without_label(row: &str) -> &str {
    let row = row.trim_start();
    let is_name = |c: char| c.is_alphanumeric() || "_%".contains(c);
    let rest = match row.strip_prefix("Out[") {
        Some(rest) => rest.split_once(']').map_or(row, |(_, rest)| rest),
        None => row.trim_start_matches(is_name),
    };
    let value = [":=", "=", ":", "<-"].iter().find_map(|sign| rest.trim_start().strip_prefix(sign));
    value.filter(|_| rest.len() < row.len()).map_or(row, str::trim_start)
}

/// Whether a list starts in `row`, and not a heading such as `[Data]` or a row such as `(1),39`.
pub fn starts_list(row: &str) -> bool {
    let (mut rest, mut depth, mut has_item) = (without_label(row), 0usize, false);
    // The first items tell enough, so a long line is not read twice.
    for _ in 0..MAX_WORD {
        if rest.is_empty() || rest.starts_with(['#', '\\']) {
            return depth > 0;
        }
        let Ok(Scanned { token, rest: after }) = scan(rest) else { return depth > 0 };
        match token {
            Token::Open(_) | Token::Wrapper => depth += 1,
            _ if depth == 0 => return false,
            Token::Mark(']' | '}' | ')') => depth -= 1,
            Token::Word(word) if !has_item => {
                let is_name = word.starts_with(char::is_alphabetic) && !word.ends_with(')');
                if is_name && !rest.starts_with(['"', '\'']) {
                    return false;
                }
                has_item = true;
            }
            _ => {}
        }
        rest = after.trim_start();
        if depth == 0 {
            let rest = rest.trim_start_matches([',', ';']).trim_start();
            return rest.is_empty() || rest.starts_with(['#', '[', '{', '(']);
        }
    }
    true
}
