//! Reading a formula.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
//! atom    = number | "n" | "x" | [ "sqrt" | "log" | "exp" ] "(" sum ")"
//! ```

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::steps::{Action, Function, Literal, Operator, Step};

/// The most characters in a formula, and the most brackets, signs and powers that may enclose a place.
const LONGEST: usize = 2000;
const DEEPEST: usize = 64;

/// A number's power of ten may be no larger than this, either way, so that a double can hold it.
const LARGEST_EXPONENT: i32 = 300;

/// What is wrong with a text, and at which character.
pub(super) struct Malformed {
    pub cause: String,
    pub at: usize,
}

type Result<T = ()> = std::result::Result<T, Malformed>;

pub(super) fn parse(text: &str) -> Result<Vec<Step>> {
    let plain = |symbol| match symbol {
        '−' => '-',
        '×' | '·' => '*',
        other => other,
    };
    let mut parser =
        Parser { text: text.chars().map(plain).collect(), at: 0, depth: 0, steps: Vec::new() };
    if parser.text.len() > LONGEST {
        return Err(Malformed {
            cause: format!("it has more than {LONGEST} characters"),
            at: LONGEST,
        });
    }
    parser.sum()?;
    match parser.peek() {
        None => Ok(parser.steps),
        Some(')') => parser.fail("this bracket was never opened"),
        Some(_) => parser.fail("expected one of + - * / ^ here"),
    }
}

struct Parser {
    text: Vec<char>,
    at: usize,
    depth: usize,
    steps: Vec<Step>,
}

impl Parser {
    fn fail<T>(&self, cause: impl Into<String>) -> Result<T> {
        Err(Malformed { cause: cause.into(), at: self.at })
    }

    /// The next character that is not a space.
    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.text.get(self.at).copied()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let taken: String =
            self.text[self.at..].iter().take_while(|&&symbol| wanted(symbol)).collect();
        self.at += taken.chars().count();
        taken
    }

    /// Takes `symbols` if they come next, and gives their place.
    fn take(&mut self, symbols: &str) -> Option<usize> {
        self.peek();
        let (at, symbols): (_, Vec<char>) = (self.at, symbols.chars().collect());
        self.text[at..].starts_with(&symbols).then(|| self.at += symbols.len()).map(|()| at)
    }

    /// Operands, with any of `operators` between them, taken from the left.
    fn chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Result,
    ) -> Result {
        operand(self)?;
        while let Some((at, operator)) =
            operators.iter().find_map(|&(symbol, operator)| Some((self.take(symbol)?, operator)))
        {
            operand(self)?;
            self.steps.push(Step { action: Action::Operator(operator), at });
        }
        Ok(())
    }

    fn sum(&mut self) -> Result {
        self.chain([("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result {
        self.chain([("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
    }

    fn signed(&mut self) -> Result {
        self.depth += 1;
        if self.depth > DEEPEST {
            return self
                .fail(format!("it is too deep: more than {DEEPEST} levels enclose this place"));
        }
        if let Some(at) = self.take("-") {
            self.signed()?;
            self.steps.push(Step { action: Action::Function(Function::Negate), at });
        } else if self.take("+").is_some() {
            self.signed()?;
        } else {
            self.atom()?;
            if let Some(at) = self.take("^").or_else(|| self.take("**")) {
                self.signed()?;
                self.steps.push(Step { action: Action::Operator(Operator::Power), at });
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result {
        let (next, at) = (self.peek(), self.at);
        let action = match next {
            Some('(') => return self.bracket(),
            Some('0'..='9' | '.') => Action::Literal(self.number()?),
            Some(letter) if letter.is_alphabetic() => {
                match &*self.take_while(char::is_alphanumeric) {
                    "n" | "x" => Action::Variable,
                    "sqrt" => self.bracket().map(|()| Action::Function(Function::Sqrt))?,
                    "log" => self.bracket().map(|()| Action::Function(Function::Log))?,
                    "exp" => self.bracket().map(|()| Action::Function(Function::Exp))?,
                    name => {
                        let cause =
                            format!("'{name}' is unknown; the names are n, x, sqrt, log and exp");
                        return Err(Malformed { cause, at });
                    }
                }
            }
            _ => return self.fail("expected a number, n or a bracket here"),
        };
        self.steps.push(Step { action, at });
        Ok(())
    }

    fn bracket(&mut self) -> Result {
        let Some(at) = self.take("(") else { return self.fail("expected an opening bracket here") };
        self.sum()?;
        match self.peek() {
            Some(')') => self.at += 1,
            Some(_) => return self.fail("expected one of + - * / ^ or a closing bracket here"),
            None => return Err(Malformed { cause: "this bracket is never closed".into(), at }),
        }
        Ok(())
    }

    /// Such as `4345`, `0.571` or `2.5e-3`.
    fn number(&mut self) -> Result<Literal> {
        let (at, is_digit) = (self.at, |symbol: char| symbol.is_ascii_digit());
        let malformed = |cause: &str| Malformed { cause: cause.into(), at };
        let mantissa = self.take_while(|symbol| is_digit(symbol) || symbol == '.');
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((&mantissa, ""));
        let digits: BigInt =
            format!("{whole}{fraction}").parse().map_err(|_| malformed("this is not a number"))?;
        let mut exponent = Some(0);
        if let ['e' | 'E', first, ref rest @ ..] = self.text[self.at..]
            && (is_digit(first)
                || "+-".contains(first) && rest.first().is_some_and(char::is_ascii_digit))
        {
            self.at += 2;
            exponent = format!("{first}{}", self.take_while(is_digit)).parse::<i32>().ok();
        }
        let too_large = || malformed("this number is too large or too small");
        let exponent = exponent
            .filter(|it| it.unsigned_abs() <= LARGEST_EXPONENT as u32)
            .ok_or_else(too_large)?;
        let exact = BigRational::from(digits)
            * BigRational::from(BigInt::from(10)).pow(exponent - fraction.len() as i32);
        let nearest = exact.to_f64().filter(|nearest| nearest.is_finite()).ok_or_else(too_large)?;
        Ok(Literal {
            is_a_double: BigRational::from_float(nearest).as_ref() == Some(&exact),
            exact,
            nearest,
        })
    }
}
