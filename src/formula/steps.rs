//! A formula as the steps of a stack machine, which can run in any kind of number.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// A number's power of ten may be no larger than this, either way, so that a double can hold it.
const LARGEST_EXPONENT: u32 = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Negate,
    Sqrt,
    Log,
    Exp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Constant {
    Pi,
    E,
}

/// A decimal number.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Literal {
    pub text: String,
    pub exact: BigRational,
    pub nearest: f64,
    pub is_a_double: bool,
}

impl Literal {
    /// That of a `text` such as `4345`, `0.571` or `2.5e-3`, or what is wrong with it.
    pub(super) fn read(text: String) -> Result<Self, &'static str> {
        const TOO_LARGE: &str = "this number is too large or too small";
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits: BigInt =
            format!("{whole}{fraction}").parse().map_err(|_| "this is not a number")?;
        let exponent =
            exponent.parse().ok().filter(|it: &i32| it.unsigned_abs() <= LARGEST_EXPONENT);
        let power = exponent.ok_or(TOO_LARGE)? - fraction.len() as i32;
        let exact = BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(power);
        let nearest = exact.to_f64().filter(|nearest| nearest.is_finite()).ok_or(TOO_LARGE)?;
        let is_a_double = BigRational::from_float(nearest).as_ref() == Some(&exact);
        Ok(Self { text: text.trim_end_matches('.').into(), exact, nearest, is_a_double })
    }

    /// That of a small whole number.
    pub(super) fn whole(digits: impl ToString) -> Self {
        Self::read(digits.to_string()).expect("digits are a number")
    }
}

#[derive(Clone, Debug)]
pub(super) enum Action {
    Variable,
    Literal(Literal),
    Constant(Constant),
    Function(Function),
    Operator(Operator),
}

impl From<Function> for Action {
    fn from(function: Function) -> Self {
        Self::Function(function)
    }
}

impl From<Operator> for Action {
    fn from(operator: Operator) -> Self {
        Self::Operator(operator)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub action: Action,
    /// The place of its symbol in the text, in characters.
    pub at: usize,
}

/// Why an operation has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// It is proved to have none, for this reason.
    Undefined(&'static str),
    /// Its operands are known too roughly to tell.
    Unsure,
}

/// An interval that holds a real number.
pub(super) trait Enclosure: Clone {
    fn literal(literal: &Literal) -> Self;
    fn constant(constant: Constant) -> Self;
    fn function(self, function: Function) -> Result<Self, Fault>;
    fn operate(self, operator: Operator, other: Self) -> Result<Self, Fault>;
}

/// A fault, and the place in the text of the step that has it.
pub(super) struct Failure {
    pub fault: Fault,
    pub at: usize,
}

/// The value of `steps`, which a parser has made, where the variable is `n`.
pub(super) fn run<E: Enclosure>(steps: &[Step], n: E) -> Result<E, Failure> {
    let mut stack: Vec<E> = Vec::new();
    let pop = |stack: &mut Vec<E>| stack.pop().expect("operands come before their operation");
    for &Step { ref action, at } in steps {
        let value = match action {
            Action::Variable => Ok(n.clone()),
            Action::Literal(literal) => Ok(E::literal(literal)),
            Action::Constant(constant) => Ok(E::constant(*constant)),
            Action::Function(function) => pop(&mut stack).function(*function),
            Action::Operator(operator) => {
                let right = pop(&mut stack);
                pop(&mut stack).operate(*operator, right)
            }
        };
        stack.push(value.map_err(|fault| Failure { fault, at })?);
    }
    Ok(pop(&mut stack))
}
