//! The items of a list from JSON, Python, PARI/GP, Mathematica or R, one at a time.
//!
//! A JSON parser would refuse the others, and would round an integer past 2^64.

use super::cells::{self, OPEN_QUOTE};
use super::error::{Place, Result};
use super::lines::{Lines, TOO_LONG};
use super::request::TOO_MUCH;
use super::value::ELIDED;
use crate::number::excerpt;
use crate::pattern::regex;

pub const NESTED: &str = "a list stands where a number should; save one list, or a list of rows";

/// How much of a long line is kept in view, which bounds a string.
const VIEW: usize = 1 << 16;
/// A word is cut off here, far past the length of a number.
const MAX_WORD: usize = 512;
/// It bounds the recursion.
const MAX_DEPTH: usize = 32;
/// The memory of an item beside its text, with what the allocator adds. A list takes twice as much.
const ITEM_BYTES: usize = 2 * size_of::<Item>();

pub struct Item {
    pub place: Place,
    /// Its name, in an object or a dictionary.
    pub key: Option<String>,
    pub body: Body,
}

pub enum Body {
    Word(String),
    List(Vec<Item>),
}

impl Item {
    pub fn word(&self) -> Option<&str> {
        if let Body::Word(word) = &self.body { Some(word) } else { None }
    }

    pub fn list(&self) -> Option<&[Item]> {
        if let Body::List(items) = &self.body { Some(items) } else { None }
    }
}

/// What comes after an item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delimiter {
    Comma,
    /// A comma with a digit right after it.
    TightComma,
    /// A comma at the end of a line.
    LastComma,
    Space,
    /// The end of a matrix's row.
    Semicolon,
    End,
}

/// A list that is being read.
pub struct List {
    closer: char,
    /// How many of `array(` and the like are around it.
    wrappers: usize,
    depth: usize,
    is_spaced: Option<bool>,
    /// What came after the latest item.
    pub delimiter: Delimiter,
}

pub struct Parser<'a> {
    pub lines: Lines<'a>,
    /// How many bytes of the latest line have been read.
    pub at: usize,
    /// The bytes that are left for items. Whoever drops some may raise it again.
    pub room: usize,
}

impl<'a> Parser<'a> {
    /// Starts in the latest row, after any `zeros =`, `%1 =` or `Out[1]:`.
    pub fn new(lines: Lines<'a>, room: usize) -> Self {
        let label =
            regex!(r"^\s*(?:Out\[\d*\]|[\w%\u00c0-\uffff]+)\s*(?::=|=|:|<-)").find(&lines.row.text);
        Self { at: label.map_or(0, |label| label.end()), lines, room }
    }

    /// The parser of a text that is all in memory.
    pub fn of_text(text: &str, room: usize) -> Result<Self> {
        let mut lines = Lines::new(&[][..], room)?;
        lines.row.text = text.to_owned();
        Ok(Self::new(lines, room))
    }

    pub fn place(&self) -> Place {
        Place::Line(self.lines.count)
    }

    /// What is left of the latest line.
    pub fn rest(&self) -> &str {
        &self.lines.row.text[self.at..]
    }

    /// Moves past space and comments, and gives the next character.
    pub fn peek(&mut self) -> Result<Option<char>> {
        loop {
            self.at = self.lines.row.text.len() - self.rest().trim_start().len();
            // This joins the pieces of a long line, and lines that Mathematica broke with a backslash.
            let is_broken = self.rest().ends_with('\\') && !self.rest().contains('#');
            if self.rest().len() < VIEW && (self.lines.is_cut || is_broken) {
                let end = self.lines.row.text.len() - usize::from(!self.lines.is_cut);
                self.lines.row.text.truncate(end);
                self.lines.row.text.drain(..std::mem::take(&mut self.at));
                self.lines.append()?;
                continue;
            }

            match self.rest().chars().next() {
                Some('#') if self.lines.is_cut => return self.place().refuse(TOO_LONG),
                Some('`') if cells::is_fence(self.rest()) => {}
                Some('#') | None => {}
                first => return Ok(first),
            }
            self.lines.row.text.clear();
            self.at = 0;
            if !self.lines.append()? {
                return Ok(None);
            }
        }
    }

    /// Moves past `mark`, if that comes next.
    pub fn eat(&mut self, mark: char) -> Result<bool> {
        let is_next = self.peek()? == Some(mark);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    /// Refuses what comes next.
    pub fn unexpected<T>(&mut self) -> Result<T> {
        let Some(first) = self.peek()? else {
            return self
                .place()
                .refuse("the list is never closed; the file may have been cut short");
        };
        let text = excerpt(&self.rest()[..word_len(self.rest()).max(first.len_utf8())]);
        self.place().refuse(format_args!("unexpected {text:?} in a list"))
    }

    /// Moves into the list that comes next, if one does.
    pub fn open(&mut self) -> Result<Option<List>> {
        let mut wrappers = 0;
        let (len, closer) = loop {
            let first = self.peek()?;
            let rest = self.rest();
            match (first, constructor_len(rest)) {
                (_, Some(len)) if rest[len..].trim_start().starts_with(['[', '{']) => {
                    (self.at, wrappers) = (self.at + len, wrappers + 1);
                }
                (_, Some(len)) => break (len, ')'),
                (Some('['), _) if rest.starts_with("[+++]") => return self.place().refuse(ELIDED),
                (Some('['), _) => break (1, ']'),
                (Some('{'), _) => break (1, '}'),
                (Some('('), _) if !is_arithmetic(&rest[1..]) => break (1, ')'),
                _ => return Ok(None),
            }
        };
        self.at += len;
        Ok(Some(List { closer, wrappers, depth: 0, is_spaced: None, delimiter: Delimiter::Comma }))
    }

    /// The next item of `list`. It is given only once what follows shows that it is whole.
    pub fn next(&mut self, list: &mut List) -> Result<Option<Item>> {
        if list.delimiter == Delimiter::End || self.close(list)? {
            return Ok(None);
        }
        let mut item = self.item(list.depth + 1)?;
        if list.closer == '}'
            && let Body::Word(key) = &mut item.body
            && self.eat(':')?
        {
            item = Item { key: Some(std::mem::take(key)), ..self.item(list.depth + 1)? };
        }
        if self.close(list)? {
            return Ok(Some(item));
        }
        list.delimiter = if list.depth == 0 && self.eat(';')? {
            Delimiter::Semicolon
        } else if self.eat(',')? {
            match self.rest() {
                rest if rest.starts_with(|c: char| c.is_ascii_digit()) => Delimiter::TightComma,
                rest if rest.trim_start().is_empty() => Delimiter::LastComma,
                _ => Delimiter::Comma,
            }
        } else if self.peek()?.is_none_or(|next| "]}):;".contains(next)) {
            return self.unexpected();
        } else {
            Delimiter::Space
        };
        // NumPy prints no commas. Among commas, a space may mark thousands.
        let is_spaced = list.delimiter == Delimiter::Space;
        if list.delimiter != Delimiter::Semicolon
            && *list.is_spaced.get_or_insert(is_spaced) != is_spaced
        {
            let reason =
                "commas part some of the list's items and not others; put one between each two";
            return self.place().refuse(reason);
        }
        Ok(Some(item))
    }

    /// The word or the whole list that comes next, inside `depth` others.
    pub fn item(&mut self, depth: usize) -> Result<Item> {
        let (list, place) = (self.open()?, self.place());
        let body = match list {
            Some(_) if depth > MAX_DEPTH => return place.refuse(NESTED),
            Some(mut list) => {
                list.depth = depth;
                let items = std::iter::from_fn(|| self.next(&mut list).transpose());
                Body::List(items.collect::<Result<_>>()?)
            }
            None => Body::Word(self.word()?),
        };
        let item = Item { place, key: None, body };
        let room = self.room.checked_sub(ITEM_BYTES + item.word().map_or(ITEM_BYTES, str::len));
        self.room = room.map_or_else(|| place.refuse(TOO_MUCH), Ok)?;
        Ok(item)
    }

    /// The number or name that comes next, without any quotes.
    fn word(&mut self) -> Result<String> {
        let rest = self.rest();
        let (word, len) = match rest.chars().next() {
            Some(quote @ ('"' | '\'')) => {
                let mut is_escaped = false;
                let end = rest[1..].find(|c| {
                    let ends = c == quote && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    ends
                });
                let Some(end) = end else { return self.place().refuse(OPEN_QUOTE) };
                (rest[1..=end].to_owned(), end + 2)
            }
            _ => match word_len(rest) {
                0 => return self.unexpected(),
                len => (rest[..len].to_owned(), len),
            },
        };
        self.at += len;
        Ok(word)
    }

    /// Moves past the end of `list`, if that comes next.
    fn close(&mut self, list: &mut List) -> Result<bool> {
        if !self.eat(list.closer)? {
            return Ok(false);
        }
        list.delimiter = Delimiter::End;
        // PARI/GP ends a column vector with a tilde.
        self.at += usize::from(self.rest().starts_with('~'));
        for _ in 0..list.wrappers {
            while !self.eat(')')? {
                match self.rest() {
                    rest if rest.starts_with(',') => self.at += 1,
                    rest if rest.starts_with("dtype=") => self.at += word_len(rest),
                    _ => return self.unexpected(),
                }
            }
        }
        Ok(true)
    }
}

/// The length of the `array(` or the like that `text` starts with. It makes a list of a list, or of
/// its arguments.
fn constructor_len(text: &str) -> Option<usize> {
    let len = text.find(|c: char| !c.is_ascii_alphabetic() && c != '.')?;
    let is_known = matches!(&text[..len], "array" | "np.array" | "numpy.array" | "list" | "tuple")
        || matches!(&text[..len], "set" | "vector" | "c" | "List" | "Set" | "Vec" | "Vecsmall");
    (is_known && text[len..].starts_with('(')).then_some(len + 1)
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

/// Whether a list starts in `row`, and not a heading such as `[Data]` or a row such as `(1,2),39`.
pub fn starts_list(row: &str) -> bool {
    // The first items tell enough, so a long line is not read twice.
    let Ok(mut parser) = Parser::of_text(row, VIEW) else { return false };
    let inner = parser.rest().trim_start_matches([' ', '\t', '[', '{', '(']);
    let is_name = inner.starts_with(char::is_alphabetic) && !regex!(r"^[\w.]+\(").is_match(inner);
    let Ok(Some(mut list)) = parser.open() else { return false };
    let is_whole = std::iter::from_fn(|| parser.next(&mut list).transpose()).all(|it| it.is_ok());
    !is_name && (!is_whole || regex!(r"^[\s,;]*(?:$|[#\[{(])").is_match(parser.rest()))
}
