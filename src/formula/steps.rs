//! A formula as the steps of a stack machine, which can run in any kind of number.

use num_rational::BigRational;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Negate,
    Sqrt,
    Log,
    Exp,
}

/// A decimal number.
#[derive(Clone, Debug)]
pub(super) struct Literal {
    pub exact: BigRational,
    pub nearest: f64,
    pub is_a_double: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Action {
    Variable,
    Literal(Literal),
    Function(Function),
    Operator(Operator),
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
