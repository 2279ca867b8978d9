//! Tokens to the items of a list, one at a time.

use std::io::Read;

use super::error::{Cause, Error};
use super::tokens::{Token, Tokens};
use crate::number;

/// It bounds the recursion.
const MAX_DEPTH: usize = 32;
/// It bounds the memory of one item, which is held whole with all that is inside it.
const MAX_PARTS: usize = 1 << 22;

pub struct Item {
    pub line: u64,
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
        match &self.body {
            Body::Word(word) => Some(word),
            Body::List(_) => None,
        }
    }

    pub fn list(&self) -> Option<&[Item]> {
        match &self.body {
            Body::Word(_) => None,
            Body::List(items) => Some(items),
        }
    }

    /// Appends every word in it to `words`, in order.
    pub fn flatten_into(self, words: &mut Vec<Item>) {
        match self.body {
            Body::Word(_) => words.push(self),
            Body::List(items) => items.into_iter().for_each(|item| item.flatten_into(words)),
        }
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

fn unexpected(token: Option<Token>, tokens: &Tokens<impl Read>) -> Error {
    let text = match token {
        None => return Cause::OpenList.at(tokens.line()),
        Some(Token::Word(word)) => number::excerpt(&word),
        Some(Token::Mark(mark)) => mark.into(),
        Some(Token::Open(_) | Token::Wrapper) => return Cause::Nested.at(tokens.line()),
    };
    Cause::Unexpected(text).at(tokens.line())
}

impl List {
    /// The list that starts with `first`.
    pub fn open(first: Token, tokens: &mut Tokens<impl Read>) -> Result<Self, Error> {
        let (mut token, mut wrappers) = (Some(first), 0);
        while token == Some(Token::Wrapper) {
            (token, wrappers) = (tokens.next()?, wrappers + 1);
        }
        let Some(Token::Open(closer)) = token else { return Err(unexpected(token, tokens)) };
        Ok(Self { closer, wrappers, depth: 0, is_spaced: None, delimiter: Delimiter::LastComma })
    }

    /// The next item. It is given only once what follows shows that it is whole.
    pub fn next(&mut self, tokens: &mut Tokens<impl Read>) -> Result<Option<Item>, Error> {
        self.next_within(tokens, &mut { MAX_PARTS })
    }

    /// `first` and the items after it, to the end of the list or of a matrix's row.
    pub fn row(&mut self, first: Item, tokens: &mut Tokens<impl Read>) -> Result<Vec<Item>, Error> {
        let (mut row, mut parts_left) = (vec![first], MAX_PARTS);
        while self.delimiter != Delimiter::Semicolon
            && let Some(item) = self.next_within(tokens, &mut parts_left)?
        {
            row.push(item);
        }
        Ok(row)
    }

    fn next_within(
        &mut self,
        tokens: &mut Tokens<impl Read>,
        parts_left: &mut usize,
    ) -> Result<Option<Item>, Error> {
        if self.delimiter == Delimiter::End {
            return Ok(None);
        }
        let token = tokens.next()?;
        if token == Some(Token::Mark(self.closer)) {
            return self.close(tokens).map(|()| None);
        }
        let mut item = self.item(token, tokens, parts_left)?;
        let mut after = tokens.next()?;
        if let (Some(Token::Mark(':')), '}', Some(key)) = (&after, self.closer, item.word()) {
            let key = Some(key.to_owned());
            item = Item { key, ..self.item(tokens.next()?, tokens, parts_left)? };
            after = tokens.next()?;
        }
        self.read_delimiter(after, tokens)?;
        Ok(Some(item))
    }

    fn item(
        &self,
        token: Option<Token>,
        tokens: &mut Tokens<impl Read>,
        parts_left: &mut usize,
    ) -> Result<Item, Error> {
        let line = tokens.line();
        *parts_left = parts_left.checked_sub(1).ok_or(Cause::TooLarge.at(line))?;
        let body = match token {
            Some(Token::Word(word)) => Body::Word(word),
            Some(token) if self.depth < MAX_DEPTH => {
                let mut inner = Self { depth: self.depth + 1, ..Self::open(token, tokens)? };
                let items =
                    std::iter::from_fn(|| inner.next_within(tokens, parts_left).transpose());
                Body::List(items.collect::<Result<_, _>>()?)
            }
            token => return Err(unexpected(token, tokens)),
        };
        Ok(Item { line, key: None, body })
    }

    fn read_delimiter(
        &mut self,
        token: Option<Token>,
        tokens: &mut Tokens<impl Read>,
    ) -> Result<(), Error> {
        self.delimiter = match token {
            Some(Token::Mark(mark)) if mark == self.closer => return self.close(tokens),
            Some(Token::Mark(';')) if self.depth == 0 => Delimiter::Semicolon,
            Some(Token::Mark(',')) if tokens.touches_digit() => Delimiter::TightComma,
            Some(Token::Mark(',')) if tokens.ends_line() => Delimiter::LastComma,
            Some(Token::Mark(',')) => Delimiter::Comma,
            None | Some(Token::Mark(_)) => return Err(unexpected(token, tokens)),
            Some(token) => {
                tokens.put_back(token);
                Delimiter::Space
            }
        };
        // NumPy prints no commas. Among commas, a space may mark thousands.
        let is_spaced = self.delimiter == Delimiter::Space;
        if self.delimiter != Delimiter::Semicolon
            && *self.is_spaced.get_or_insert(is_spaced) != is_spaced
        {
            return Err(Cause::MixedSeparators.at(tokens.line()));
        }
        Ok(())
    }

    fn close(&mut self, tokens: &mut Tokens<impl Read>) -> Result<(), Error> {
        self.delimiter = Delimiter::End;
        while self.wrappers > 0 {
            match tokens.next()? {
                Some(Token::Mark(')')) => self.wrappers -= 1,
                Some(Token::Mark(',')) => {}
                Some(Token::Word(word)) if word.starts_with("dtype=") => {}
                token => return Err(unexpected(token, tokens)),
            }
        }
        Ok(())
    }
}
