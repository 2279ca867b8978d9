//! Cutting a claim into tokens. Plain text, Unicode and TeX give the same ones.

use std::ops::Range;

use super::steps::{Constant, Function, Literal, Operator};

/// What is wrong with a text, and at which character.
#[derive(Debug)]
pub(super) struct Malformed {
    pub cause: String,
    pub at: usize,
}

pub(super) type Result<T = ()> = std::result::Result<T, Malformed>;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Symbol {
    Number(Literal),
    Letter(char),
    Constant(Constant),
    Function(Function),
    Operator(Operator),
    /// A bracket, with the character that closes it.
    Open(char),
    Close(char),
    /// `\frac`, which comes before its two parts, and `\over`, which comes between them.
    Fraction,
    Over,
    Comma,
    Subscript,
    Bar,
    /// The accent of m̌.
    Check,
    AtMost,
    Below,
    /// Any other relation, such as ≥ or ≪.
    Relation,
    Unknown,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub symbol: Symbol,
    /// Its characters in the text.
    pub span: Range<usize>,
}

/// The words that are read with or without a backslash. Each comes before any that it starts with.
const NAMES: [(&str, Symbol); 7] = [
    ("sqrt", Symbol::Function(Function::Sqrt)),
    ("log", Symbol::Function(Function::Log)),
    ("ln", Symbol::Function(Function::Log)),
    ("exp", Symbol::Function(Function::Exp)),
    ("min", Symbol::Operator(Operator::Min)),
    ("max", Symbol::Operator(Operator::Max)),
    ("pi", Symbol::Constant(Constant::Pi)),
];

/// TeX's commands that change only how a formula looks.
const STYLES: &str = "left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr \
    quad qquad displaystyle textstyle rm it , ; : ! ( ) [ ]";

/// The same, for those that take a word in braces.
const FONTS: [&str; 5] = ["mathrm", "mathit", "operatorname", "text", "textrm"];

/// What may part a number's digits into threes.
const SEPARATORS: [&str; 6] = [",", "{,}", ",\\!", "\\,", "\u{2009}", "\u{202f}"];

const SUPERSCRIPTS: [(&str, &str); 2] = [("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789"), ("⁺⁻", "+-")];

/// The tokens of `text`, and then one for its end.
pub(super) fn tokens(text: &[char]) -> Result<Vec<Token>> {
    let plain = |&symbol: &char| match symbol {
        '−' | '–' => '-',
        '×' | '·' | '⋅' | '∙' | '∗' => '*',
        '÷' | '⁄' | '∕' => '/',
        other => other,
    };
    let mut lexer = Lexer { text: text.iter().map(plain).collect(), at: 0, tokens: Vec::new() };
    while lexer.at < text.len() {
        lexer.next()?;
    }
    lexer.push(lexer.at, [Symbol::End]);
    Ok(lexer.tokens)
}

/// The ordinary form of a raised digit or sign.
fn lowered(symbol: char) -> Option<char> {
    let pairs = SUPERSCRIPTS.iter().flat_map(|(raised, plain)| raised.chars().zip(plain.chars()));
    pairs.into_iter().find(|&(raised, _)| raised == symbol).map(|(_, plain)| plain)
}

fn whole(digits: impl ToString) -> Symbol {
    Symbol::Number(Literal::whole(digits))
}

struct Lexer {
    text: Vec<char>,
    at: usize,
    tokens: Vec<Token>,
}

impl Lexer {
    /// Adds `symbols` for the characters from `start` to here.
    fn push(&mut self, start: usize, symbols: impl IntoIterator<Item = Symbol>) {
        let span = start..self.at;
        self.tokens.extend(symbols.into_iter().map(|symbol| Token { symbol, span: span.clone() }));
    }

    fn peek(&self, ahead: usize) -> char {
        self.text.get(self.at + ahead).copied().unwrap_or('\0')
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let taken: String =
            self.text[self.at..].iter().take_while(|&&symbol| wanted(symbol)).collect();
        self.at += taken.chars().count();
        taken
    }

    /// Takes `symbols` if they come next.
    fn take(&mut self, symbols: &str) -> bool {
        let is_next = symbols.chars().enumerate().all(|(ahead, symbol)| self.peek(ahead) == symbol);
        self.at += if is_next { symbols.chars().count() } else { 0 };
        is_next
    }

    fn next(&mut self) -> Result {
        let (start, first) = (self.at, self.peek(0));
        if first.is_ascii_digit() || first == '.' && self.peek(1).is_ascii_digit() {
            return self.number();
        } else if lowered(first).is_some() {
            return self.superscript();
        } else if first.is_ascii_alphabetic() {
            return self.word();
        }
        self.at += 1;
        let fraction = |above: u8, below: u8| vec![Symbol::Fraction, whole(above), whole(below)];
        let symbols = match first {
            '\\' => return self.command(start),
            '$' | '~' => vec![],
            _ if first.is_whitespace() => vec![],
            // The sentence that the claim was copied from may end with it.
            '.' | ',' | ';' if self.is_at_end() => vec![],
            '½' => fraction(1, 2),
            '⅓' => fraction(1, 3),
            '⅔' => fraction(2, 3),
            '¼' => fraction(1, 4),
            '¾' => fraction(3, 4),
            '∛' => {
                let root = Symbol::Function(Function::Sqrt);
                vec![root, Symbol::Open(']'), whole(3), Symbol::Close(']')]
            }
            _ => vec![self.sign(first)],
        };
        self.push(start, symbols);
        Ok(())
    }

    fn is_at_end(&self) -> bool {
        self.text[self.at..]
            .iter()
            .all(|&symbol| symbol.is_whitespace() || "$\\)]".contains(symbol))
    }

    /// The symbol that starts with `first`, which has been taken.
    fn sign(&mut self, first: char) -> Symbol {
        match first {
            '+' => Symbol::Operator(Operator::Add),
            '-' => Symbol::Operator(Operator::Subtract),
            '*' if self.take("*") => Symbol::Operator(Operator::Power),
            '*' => Symbol::Operator(Operator::Multiply),
            '/' => Symbol::Operator(Operator::Divide),
            '^' => Symbol::Operator(Operator::Power),
            '√' => Symbol::Function(Function::Sqrt),
            'π' | '𝜋' => Symbol::Constant(Constant::Pi),
            'ℯ' | '𝑒' => Symbol::Constant(Constant::E),
            '(' => Symbol::Open(')'),
            '[' => Symbol::Open(']'),
            '{' => Symbol::Open('}'),
            ')' | ']' | '}' => Symbol::Close(first),
            ',' => Symbol::Comma,
            '_' => Symbol::Subscript,
            '\u{30c}' | 'ˇ' => Symbol::Check,
            '|' | '∣' => Symbol::Bar,
            '<' if self.take("=") => Symbol::AtMost,
            '<' if self.take("<") => Symbol::Relation,
            '<' => Symbol::Below,
            '≤' | '⩽' | '≦' => Symbol::AtMost,
            '>' | '=' | '≥' | '⩾' | '≪' | '≫' => Symbol::Relation,
            _ if first.is_alphabetic() => Symbol::Letter(first),
            _ => Symbol::Unknown,
        }
    }

    /// What follows the backslash at `start`.
    fn command(&mut self, start: usize) -> Result {
        let mut name = self.take_while(|symbol| symbol.is_ascii_alphabetic());
        if name.is_empty() && self.at < self.text.len() {
            name.push(self.peek(0));
            self.at += 1;
        }
        let symbol = match &*name {
            "frac" | "dfrac" | "tfrac" => {
                self.push(start, [Symbol::Fraction]);
                self.lone_digits();
                return Ok(());
            }
            "over" => Symbol::Over,
            "cdot" | "times" | "ast" => Symbol::Operator(Operator::Multiply),
            "div" => Symbol::Operator(Operator::Divide),
            "{" | "lbrace" => Symbol::Open('}'),
            "}" | "rbrace" => Symbol::Close('}'),
            "vert" | "lvert" | "rvert" | "mid" => Symbol::Bar,
            "le" | "leq" | "leqslant" | "leqq" => Symbol::AtMost,
            "lt" => Symbol::Below,
            "ge" | "geq" | "geqslant" | "gt" | "ll" | "gg" => Symbol::Relation,
            "check" | "widecheck" => Symbol::Check,
            name if name == " " || STYLES.split(' ').any(|style| style == name) => return Ok(()),
            name if FONTS.contains(&name) && self.take("{") => {
                self.word()?;
                let cause = "expected one word in these braces".into();
                return self.take("}").then_some(()).ok_or(Malformed { cause, at: start });
            }
            name => match NAMES.into_iter().find(|&(known, _)| known == name) {
                Some((_, symbol)) => symbol,
                None => return Err(unknown(&format!("\\{name}"), start)),
            },
        };
        self.push(start, [symbol]);
        Ok(())
    }

    /// The parts of a fraction that have no braces, each of which is one digit: `\frac12` is ½.
    fn lone_digits(&mut self) {
        for _ in 0..2 {
            self.take_while(char::is_whitespace);
            if let digit @ '0'..='9' = self.peek(0) {
                self.at += 1;
                self.push(self.at - 1, [whole(digit)]);
            }
        }
    }

    /// A run of letters, such as `xlogx`. Two variables never adjoin, so `sin` is one unknown word.
    fn word(&mut self) -> Result {
        let (start, mut follows_letter) = (self.at, false);
        if self.take("mcheck") {
            self.push(start, [Symbol::Letter('m'), Symbol::Check]);
            return Ok(());
        }
        let word = self.take_while(|symbol| symbol.is_ascii_alphabetic());
        // Programs write log2(x) for the logarithm to base 2, which is not (log 2)·x.
        let digits = self.take_while(|symbol| symbol.is_ascii_digit());
        let has_base = word.ends_with("log") && !digits.is_empty() && self.peek(0) == '(';
        self.at = start;
        while self.at < start + word.len() {
            let (from, letter) = (self.at, self.peek(0));
            let name = NAMES.into_iter().find(|(name, _)| self.take(name));
            self.at += usize::from(name.is_none());
            let symbol = match name {
                Some((_, symbol)) => symbol,
                None if letter == 'e' => Symbol::Constant(Constant::E),
                None if follows_letter => return Err(unknown(&word, start)),
                None => Symbol::Letter(letter),
            };
            follows_letter = matches!(symbol, Symbol::Letter(_));
            self.push(from, [symbol]);
        }
        self.push(self.at, has_base.then_some(Symbol::Subscript));
        Ok(())
    }

    /// Such as `²` or `⁻³`, which is a power with its exponent in braces.
    fn superscript(&mut self) -> Result {
        let start = self.at;
        let raised = self.take_while(|symbol| lowered(symbol).is_some());
        let exponent: Vec<char> = raised.chars().filter_map(lowered).collect();
        let inner = tokens(&exponent).map_err(|error| Malformed { at: start, ..error })?;
        self.push(start, [Symbol::Operator(Operator::Power), Symbol::Open('}')]);
        self.push(start, inner.into_iter().map(|it| it.symbol).filter(|it| *it != Symbol::End));
        self.push(start, [Symbol::Close('}')]);
        Ok(())
    }

    /// Such as `4345`, `4,345`, `0.571` or `2.5e-3`.
    fn number(&mut self) -> Result {
        let (start, is_digit) = (self.at, |symbol: char| symbol.is_ascii_digit());
        let mut text = self.take_while(is_digit);
        if (1..=3).contains(&text.len()) && !text.starts_with('0') {
            while let Some(group) = self.group(&SEPARATORS, 3..=3) {
                text += &group;
            }
        }
        text += &self.take_while(|symbol| is_digit(symbol) || symbol == '.');
        // After the point, only a thin space parts digits.
        while text.contains('.')
            && let Some(group) = self.group(&SEPARATORS[3..], 1..=5)
        {
            text += &group;
        }
        if text.matches('.').count() == 2 && text.ends_with('.') && self.is_at_end() {
            text.pop();
        }
        let sign = usize::from("+-".contains(self.peek(1)));
        if "eE".contains(self.peek(0)) && is_digit(self.peek(1 + sign)) {
            text.push('e');
            text.extend((sign == 1).then(|| self.peek(1)));
            self.at += 1 + sign;
            text += &self.take_while(is_digit);
        }
        let literal =
            Literal::read(text).map_err(|cause| Malformed { cause: cause.into(), at: start })?;
        self.push(start, [Symbol::Number(literal)]);
        Ok(())
    }

    /// Takes one of `separators` and the digits after it, if their number is one of `lengths`.
    fn group(
        &mut self,
        separators: &[&str],
        lengths: std::ops::RangeInclusive<usize>,
    ) -> Option<String> {
        let start = self.at;
        separators.iter().find_map(|separator| {
            let digits = self.take(separator).then(|| self.take_while(|it| it.is_ascii_digit()));
            let digits = digits.filter(|digits| lengths.contains(&digits.len()));
            self.at = if digits.is_some() { self.at } else { start };
            digits
        })
    }
}

fn unknown(name: &str, at: usize) -> Malformed {
    let cause = format!(
        "'{name}' is unknown; the names are sqrt, log, ln, exp, min, max, pi and e, and the variable is one letter"
    );
    Malformed { cause, at }
}
