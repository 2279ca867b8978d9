//! A claim as it was written.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::parse::parse;
use super::print::print;
use super::steps::{self, Action, Literal, Operator, Step};
use super::tokens::Malformed;
use crate::base::error::{Error, Result};
use crate::base::floats::standard_floats;
use crate::base::sum::Sum;

/// The characters that an error shows on each side of its cause.
const SHOWN: usize = 60;

/// A claimed bound on |M(n)|, as a paper prints it: `0.571√x`, `x/\log^2 x` or `|M(N)| < \frac{N}{4345}`.
///
/// It may have decimal numbers, `+ - * / ^`, brackets, `sqrt`, `exp`, the natural `log` or `ln`, `min`, `max`, `pi`,
/// `e`, and any other one letter for the variable. A number means exactly what is written, so `0.1` is a tenth.
/// Equality holds, unless it is a statement with `<`. A text with two usual readings, such as `1/2√x`, is refused.
///
/// A statement may be about another [`Sum`], as `|m(x)| ≤ 1/(2√x)` and `|m̌(x) − 1|·√x ≤ 0.1` are.
///
/// It displays as the statement that it was read as.
///
/// ```
/// use mtable::{Formula, Options, Query};
///
/// let bound: Formula = r"\frac12\sqrt{x}".parse()?;
/// assert_eq!(bound.to_string(), "|M(n)| ≤ (1/2)·√n");
/// let last = Query::new(&Options::new()).last_breach(&bound, 1..=100_000)?;
/// assert_eq!(last.map(|breach| (breach.n, breach.value)), Some((200, -8)));
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct Formula {
    text: Arc<str>,
    pub(super) steps: Arc<[Step]>,
    pub(super) is_strict: bool,
    pub(crate) is_real: bool,
    /// Absent if neither its text nor its user has named one.
    of: Option<Sum>,
}

#[derive(Serialize, Deserialize)]
struct Written {
    text: String,
    real: bool,
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match standard_floats(|| parse(text)) {
            Ok((steps, statement)) => {
                let (is_strict, of) =
                    (statement.is_some_and(|it| it.is_strict), statement.map(|it| it.of));
                Ok(Self { text: text.into(), steps: steps.into(), is_strict, is_real: false, of })
            }
            Err(Malformed { cause, at }) => {
                Err(pointing(text, at, &format!("cannot read the bound: {cause}")))
            }
        }
    }
}

impl TryFrom<Written> for Formula {
    type Error = Error;

    fn try_from(Written { text, real }: Written) -> Result<Self> {
        text.parse().map(|formula: Self| formula.real(real))
    }
}

impl From<Formula> for Written {
    fn from(formula: Formula) -> Self {
        // The text alone may not name the sum.
        let text = if formula.sum() == Sum::Mertens {
            formula.text.to_string()
        } else {
            formula.to_string()
        };
        Self { text, real: formula.is_real }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (letter, relation) = (self.letter(), if self.is_strict { '<' } else { '≤' });
        write!(f, "|{}| {relation} {}", self.sum().at(letter), print(&self.steps, letter))
    }
}

/// A refusal that shows `text`, with a mark under one of its characters.
pub(super) fn pointing(text: &str, at: usize, cause: &str) -> Error {
    let skipped = at.saturating_sub(SHOWN);
    let shown = text.chars().skip(skipped).take(2 * SHOWN);
    let shown: String =
        shown.map(|symbol| if symbol.is_control() { ' ' } else { symbol }).collect();
    Error::refused(format_args!("{cause}\n  {shown}\n  {}^", " ".repeat(at - skipped)))
}

impl Formula {
    /// Makes it a claim about every real x from a range's first n to its last, and not only the integers. A breach
    /// is then the floor of an x at which it fails.
    pub fn real(self, is_real: bool) -> Self {
        Self { is_real, ..self }
    }

    /// Makes it a claim about a `sum`. That is refused if it is a statement about another.
    pub fn of(self, sum: Sum) -> Result<Self> {
        match self.of.filter(|&own| own != sum) {
            Some(own) => {
                Err(Error::refused(format_args!("the statement is about {own}, and not {sum}")))
            }
            None => Ok(Self { of: Some(sum), ..self }),
        }
    }

    /// The sum that it is about.
    pub fn sum(&self) -> Sum {
        self.of.unwrap_or_default()
    }

    /// Its bound at `x` in plain doubles, as for a picture. That is not finite where it is undefined.
    pub fn near(&self, x: f64) -> f64 {
        steps::run(&self.steps, x).unwrap_or(f64::NAN)
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The name that its variable is shown with.
    pub(crate) fn letter(&self) -> char {
        if self.is_real { 'x' } else { 'n' }
    }

    /// The statement that it makes once its bound is multiplied by a `constant`, which is not negative.
    pub(crate) fn scaled(&self, constant: f64) -> String {
        let literal = Literal::read(format!("{constant:?}").trim_end_matches(".0").into())
            .expect("it is of a usual size");
        let step = |action: Action| Step { action, at: 0 };
        let steps =
            [&[step(Action::Literal(literal))], &*self.steps, &[step(Operator::Multiply.into())]];
        Self { steps: steps.concat().into(), ..self.clone() }.to_string()
    }
}
