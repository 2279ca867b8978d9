//! Reading a claim as a paper prints it.
//!
//! ```text
//! claim    = [ left ("≤" | "<") ] sum                  `statement` reads the left side
//! sum      = product { ("+" | "-") product }
//! product  = run { ("*" | "/") run }
//! run      = signed { power }                       a product with no sign between its factors
//! signed   = ("+" | "-") signed | power
//! power    = atom [ "^" signed ]
//! atom     = number | letter | "pi" | "e" | bracket | "\frac" atom atom | ("min" | "max") list
//!          | "√" [ "[" sum "]" ] atom | ("log" | "exp") [ "^" atom ] atom
//! bracket  = "(" sum [ "\over" sum ] ")"
//! ```
//!
//! Where people differ on how far a `/`, a `^` or a function with no brackets reaches, the text is refused.

use std::ops::Range;

use super::statement::Statement;
use super::steps::{Action, Constant, Function, Literal, Operator, Step};
use super::tokens::{Malformed, Result, Symbol, Token, tokens};

/// The most characters in a formula, and the most brackets, signs, powers and functions that may enclose a place.
const LONGEST: usize = 2000;
const DEEPEST: usize = 64;

const POWER: Symbol = Symbol::Operator(Operator::Power);
const DIVIDE: Symbol = Symbol::Operator(Operator::Divide);

/// The steps of the bound, and the left side of any statement that it is in.
pub(super) fn parse(text: &str) -> Result<(Vec<Step>, Option<Statement>)> {
    let text: Vec<char> = text.chars().collect();
    if text.len() > LONGEST {
        let cause = format!("it has more than {LONGEST} characters");
        return Err(Malformed { cause, at: LONGEST });
    }
    let (tokens, steps) = (tokens(&text)?, Vec::new());
    let statement = Statement::read(&tokens)?;
    let (next, variable) = statement.map_or((0, None), |it| (it.len, Some(it.variable)));
    let mut parser = Parser { text, tokens, next, depth: 0, variable, is_in_list: false, steps };
    parser.sum()?;
    if let Some(operator) = statement.and_then(|it| it.by_root) {
        parser.push(Action::Variable, 0);
        parser.push(Function::Sqrt, 0);
        parser.push(operator, 0);
    }
    match parser.peek() {
        Symbol::End => Ok((parser.steps, statement)),
        Symbol::Close(_) => parser.fail("this bracket was never opened"),
        _ => parser.unexpected("one of + - * / ^"),
    }
}

struct Parser {
    text: Vec<char>,
    tokens: Vec<Token>,
    /// The place of the next token.
    next: usize,
    depth: usize,
    variable: Option<char>,
    /// Whether a comma here could part the arguments of `min` or `max`.
    is_in_list: bool,
    steps: Vec<Step>,
}

/// Moving along the tokens, and saying what is wrong with them.
impl Parser {
    fn ahead(&self, count: usize) -> &Symbol {
        self.tokens.get(self.next + count).map_or(&Symbol::End, |token| &token.symbol)
    }

    fn peek(&self) -> &Symbol {
        self.ahead(0)
    }

    /// The last token that was taken.
    fn last(&self) -> &Symbol {
        &self.tokens[self.next - 1].symbol
    }

    /// The place in the text of the next token.
    fn at(&self) -> usize {
        self.tokens[self.next].span.start
    }

    /// The characters from `start` to the end of the last token that was taken.
    fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.next - 1].span.end
    }

    /// Whether the next token follows the last with no space.
    fn is_joined(&self) -> bool {
        self.tokens[self.next - 1].span.end == self.at()
    }

    /// Takes `symbol` if it comes next, and gives its place.
    fn take(&mut self, symbol: Symbol) -> Option<usize> {
        let at = (*self.peek() == symbol).then(|| self.at())?;
        self.next += 1;
        Some(at)
    }

    fn push(&mut self, action: impl Into<Action>, at: usize) {
        self.steps.push(Step { action: action.into(), at });
    }

    fn fail<T>(&self, cause: impl Into<String>) -> Result<T> {
        Err(Malformed { cause: cause.into(), at: self.at() })
    }

    fn unexpected<T>(&self, expected: &str) -> Result<T> {
        match (self.peek(), self.ahead(1)) {
            (Symbol::Comma, Symbol::Number(_)) => {
                self.fail("a comma in a number parts its thousands; write a decimal with a point")
            }
            _ => self.fail(format!("expected {expected} here")),
        }
    }

    /// The refusal of a text that may mean either of two others.
    fn either<T>(&self, at: usize, readings: [String; 2]) -> Result<T> {
        let [one, other] = readings.map(|text| text.replace(char::is_control, " "));
        let cause = format!("it may mean {one} or {other}; write the one that is meant");
        Err(Malformed { cause, at })
    }

    /// The text, with `inner` in place of some of its characters.
    fn with(&self, span: Range<usize>, inner: impl Fn(&str) -> String) -> String {
        let [before, within, after] = [0..span.start, span.clone(), span.end..self.text.len()]
            .map(|span| String::from_iter(&self.text[span]));
        format!("{before}{}{after}", inner(within.trim()))
    }

    /// The refusal of a text in which brackets may be meant around `narrow`, or else from `wide` to the end of what
    /// `rest` reads.
    fn ambiguous(
        &mut self,
        narrow: Range<usize>,
        wide: usize,
        rest: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let at = self.at();
        rest(self)?;
        let bracketed = |span| self.with(span, |inner| format!("({inner})"));
        self.either(at, [narrow, self.since(wide)].map(bracketed))
    }

    /// Runs `read` one level down.
    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Result) -> Result {
        self.depth += 1;
        if self.depth > DEEPEST {
            return self
                .fail(format!("it is too deep: more than {DEEPEST} levels enclose this place"));
        }
        read(self).map(|()| self.depth -= 1)
    }
}

/// The grammar.
impl Parser {
    fn sum(&mut self) -> Result {
        self.product()?;
        while let &Symbol::Operator(operator @ (Operator::Add | Operator::Subtract)) = self.peek() {
            let at = self.at();
            self.next += 1;
            self.product()?;
            self.push(operator, at);
        }
        Ok(())
    }

    fn product(&mut self) -> Result {
        let start = self.at();
        self.run()?;
        loop {
            if let Some(at) = self.take(Symbol::Operator(Operator::Multiply)) {
                self.run()?;
                self.push(Operator::Multiply, at);
            } else if let Some(at) = self.take(DIVIDE) {
                self.divisor(start)?;
                self.push(Operator::Divide, at);
            } else {
                return Ok(());
            }
        }
    }

    /// What follows the `/` of a product that begins at `start`.
    fn divisor(&mut self, start: usize) -> Result {
        let from = self.at();
        self.signed()?;
        // In x/5\times10^3, the divisor may be one number. A bare × is read from the left, as * is.
        let is_scaled = matches!(self.last(), Symbol::Number(_))
            && self.text[self.at()..].starts_with(&['\\'])
            && *self.peek() == Symbol::Operator(Operator::Multiply)
            && (self.ahead(1), self.ahead(2)) == (&Symbol::Number(Literal::whole(10)), &POWER);
        if is_scaled {
            self.ambiguous(self.since(start), from, |parser| {
                parser.next += 1;
                parser.signed()
            })
        } else if self.has_factor() {
            self.ambiguous(self.since(start), from, Self::factors)
        } else {
            Ok(())
        }
    }

    fn run(&mut self) -> Result {
        self.signed()?;
        self.factors()
    }

    /// Whether a factor comes next, with no sign before it. A number is never one.
    fn has_factor(&self) -> bool {
        use Symbol::{Constant, Fraction, Function, Letter, Open};
        matches!(self.peek(), Letter(_) | Constant(_) | Function(_) | Open(_) | Fraction)
            || matches!(self.peek(), Symbol::Operator(Operator::Min | Operator::Max))
    }

    fn has_letter(&self) -> bool {
        matches!(self.peek(), Symbol::Letter(_) | Symbol::Constant(_))
    }

    /// Multiplies by each such factor.
    fn factors(&mut self) -> Result {
        while self.has_factor() {
            let (at, first) = (self.at(), self.steps.len());
            let may_be_mixed =
                matches!((self.last(), self.peek()), (Symbol::Number(_), Symbol::Fraction));
            self.nested(Self::power)?;
            if let [above, below, _] = &self.steps[first..]
                && may_be_mixed
                && [above, below].iter().all(|step| matches!(step.action, Action::Literal(_)))
            {
                let readings = ["+", "·"].map(|sign| self.with(at..at, |_| sign.into()));
                return self.either(at, readings);
            }
            self.push(Operator::Multiply, at);
        }
        Ok(())
    }

    fn signed(&mut self) -> Result {
        self.nested(|parser| {
            if let Some(at) = parser.take(Symbol::Operator(Operator::Subtract)) {
                parser.signed().map(|()| parser.push(Function::Negate, at))
            } else if parser.take(Symbol::Operator(Operator::Add)).is_some() {
                parser.signed()
            } else {
                parser.power()
            }
        })
    }

    fn power(&mut self) -> Result {
        let start = self.at();
        self.atom()?;
        let is_ten = *self.last() == Symbol::Number(Literal::whole(10));
        let Some(at) = self.take(POWER) else { return Ok(()) };
        let from = self.at();
        self.signed()?;
        // e^2x may be e^(2x), but 10^-3x is a coefficient.
        if !is_ten
            && !matches!(self.last(), Symbol::Close(_))
            && self.has_letter()
            && self.is_joined()
        {
            return self.ambiguous(self.since(start), from, Self::atom);
        }
        self.push(Operator::Power, at);
        Ok(())
    }

    fn atom(&mut self) -> Result {
        let Token { symbol, span } = self.tokens[self.next].clone();
        let at = span.start;
        if !self.has_factor() && !matches!(symbol, Symbol::Number(_)) {
            return self.fail("expected a number, the variable or a bracket here");
        }
        self.next += 1;
        match symbol {
            Symbol::Number(literal) => self.number(literal, span)?,
            Symbol::Letter(letter) => self.letter(letter, at)?,
            Symbol::Constant(constant) => self.push(Action::Constant(constant), at),
            Symbol::Open(closer) => self.bracket(closer, at, false, Self::quotient)?,
            Symbol::Function(Function::Sqrt) => self.root(at)?,
            Symbol::Function(function) => self.function(function, at)?,
            Symbol::Operator(operator) => self.list(operator, at)?,
            _fraction => {
                self.argument()?;
                self.argument()?;
                self.push(Operator::Divide, at);
            }
        }
        Ok(())
    }

    /// An atom within another. A bracket counts its own level.
    fn argument(&mut self) -> Result {
        if matches!(self.peek(), Symbol::Open(_)) { self.atom() } else { self.nested(Self::atom) }
    }

    fn number(&mut self, literal: Literal, span: Range<usize>) -> Result {
        let written = &self.text[span.clone()];
        let has_comma = written.windows(2).any(|pair| pair[0].is_ascii_digit() && pair[1] == ',');
        if self.is_in_list && has_comma {
            let readings = ["", ", "].map(|gap| self.with(span.clone(), |it| it.replace(',', gap)));
            return self.either(span.start, readings);
        }
        self.push(Action::Literal(literal), span.start);
        Ok(())
    }

    fn letter(&mut self, letter: char, at: usize) -> Result {
        let first = *self.variable.get_or_insert(letter);
        // The two usual letters name one variable.
        if first != letter && !matches!([first, letter], ['n', 'x'] | ['x', 'n']) {
            let cause = format!(
                "it has two variables, {first} and {letter}; write any constant as a number"
            );
            return Err(Malformed { cause, at });
        }
        self.push(Action::Variable, at);
        Ok(())
    }

    /// What `read` takes, and then the `closer` of the bracket that was opened at `at`.
    fn bracket(
        &mut self,
        closer: char,
        at: usize,
        is_list: bool,
        read: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let outer = std::mem::replace(&mut self.is_in_list, is_list);
        read(self)?;
        self.is_in_list = outer;
        match self.take(Symbol::Close(closer)) {
            Some(_) => Ok(()),
            None if *self.peek() != Symbol::End => {
                self.unexpected(&format!("one of + - * / ^ or the closing bracket {closer}"))
            }
            None => Err(Malformed { cause: "this bracket is never closed".into(), at }),
        }
    }

    fn quotient(&mut self) -> Result {
        self.sum()?;
        let Some(at) = self.take(Symbol::Over) else { return Ok(()) };
        self.sum().map(|()| self.push(Operator::Divide, at))
    }

    /// The arguments of `min` or `max`.
    fn list(&mut self, operator: Operator, at: usize) -> Result {
        let (&Symbol::Open(closer), opened) = (self.peek(), self.at()) else {
            return self.fail("expected an opening bracket here");
        };
        self.next += 1;
        self.bracket(closer, opened, true, |parser| {
            parser.sum()?;
            if *parser.peek() != Symbol::Comma {
                return parser.fail("expected a comma and a second argument here");
            }
            while parser.take(Symbol::Comma).is_some() {
                parser.sum()?;
                parser.push(operator, at);
            }
            Ok(())
        })
    }

    /// What follows the √ at `at`.
    fn root(&mut self, at: usize) -> Result {
        let (first, has_degree) = (self.steps.len(), *self.peek() == Symbol::Open(']'));
        let (mut from, mut is_plain) = (self.at(), self.is_plain());
        self.argument()?;
        let is_followed = self.has_factor() || matches!(self.peek(), Symbol::Number(_));
        // In √[3]{x}, what was read is the degree. In √[x + 1], it is the radicand.
        let degree = match &self.steps[first..] {
            [Step { action: Action::Literal(_), .. }] if has_degree && is_followed => {
                (from, is_plain) = (self.at(), self.is_plain());
                let degree = self.steps.pop();
                self.argument().map(|()| degree)?
            }
            _ => None,
        };
        // The bar that a printed √2x has is lost in text.
        if !is_plain && self.has_factor() {
            return self.ambiguous(self.since(at), from, Self::factors);
        }
        let Some(degree) = degree else {
            self.push(Function::Sqrt, at);
            return Ok(());
        };
        self.push(Action::Literal(Literal::whole(1)), at);
        self.steps.push(degree);
        self.push(Operator::Divide, at);
        self.push(Operator::Power, at);
        Ok(())
    }

    /// Whether the variable or a bracket comes next.
    fn is_plain(&self) -> bool {
        matches!(self.peek(), Symbol::Letter(_) | Symbol::Open(_) | Symbol::Fraction)
    }

    /// What follows the `log` or `exp` at `at`.
    fn function(&mut self, function: Function, at: usize) -> Result {
        let first = self.steps.len();
        let is_decimal = function == Function::Log && self.base()?;
        let power = self.take(POWER);
        if power.is_some() {
            let minus = self.take(Symbol::Operator(Operator::Subtract));
            self.argument()?;
            minus.into_iter().for_each(|at| self.push(Function::Negate, at));
        }
        let exponent = self.steps.split_off(first);
        match self.peek() {
            Symbol::Open(_) => self.atom()?,
            _ => self.bare_argument(at)?,
        }
        self.push(function, at);
        if is_decimal {
            self.push(Action::Literal(Literal::whole(10)), at);
            self.push(Function::Log, at);
            self.push(Operator::Divide, at);
        }
        self.steps.extend(exponent);
        power.into_iter().for_each(|at| self.push(Operator::Power, at));
        Ok(())
    }

    /// Takes any subscript of a logarithm, and says whether it is 10.
    fn base(&mut self) -> Result<bool> {
        let Some(at) = self.take(Symbol::Subscript) else { return Ok(false) };
        let first = self.steps.len();
        self.argument()?;
        match &self.steps.split_off(first)[..] {
            [Step { action: Action::Constant(Constant::E), .. }] => Ok(false),
            [Step { action: Action::Literal(base), .. }] if *base == Literal::whole(10) => Ok(true),
            _ => {
                let cause = "log_2 x may mean log(x)/log(2) or log(log(x)), and so with other bases than e \
                             and 10; write the one that is meant";
                Err(Malformed { cause: cause.into(), at })
            }
        }
    }

    /// The argument, with no brackets, of the function at `at`: as in log x, log log x and log 2πx.
    fn bare_argument(&mut self, at: usize) -> Result {
        let from = self.at();
        self.argument()?;
        while matches!(self.last(), Symbol::Number(_) | Symbol::Constant(_))
            && self.has_letter()
            && (self.is_joined() || self.text[self.tokens[self.next - 1].span.start] == '\\')
        {
            let at = self.at();
            self.atom()?;
            self.push(Operator::Multiply, at);
        }
        // Another logarithm ends it, as in log x log log x and log x/log log x.
        match (self.peek(), self.ahead(1)) {
            (Symbol::Function(Function::Log | Function::Exp), _) => Ok(()),
            (&POWER, _) | (&DIVIDE, Symbol::Number(_) | Symbol::Constant(_)) => {
                self.ambiguous(self.since(at), from, |parser| {
                    parser.next += 1;
                    parser.run()
                })
            }
            _ if self.has_factor() => self.ambiguous(self.since(at), from, Self::factors),
            _ => Ok(()),
        }
    }
}
