//! Writing a formula so that it has only one reading.

use super::steps::{Action, Constant, Function, Operator, Step};

/// How tightly a text holds together, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Sum,
    Negation,
    Quotient,
    Product,
    /// A power, or a function with its argument.
    Factor,
    Atom,
}

struct Printed(String, Binding);

impl Printed {
    /// Its text, in brackets unless it binds at least as tightly as `least`.
    fn within(self, least: Binding) -> String {
        if self.1 >= least { self.0 } else { format!("({})", self.0) }
    }

    fn function(self, function: Function) -> Self {
        match function {
            Function::Negate => {
                Self(format!("-{}", self.within(Binding::Factor)), Binding::Negation)
            }
            Function::Sqrt => Self(format!("√{}", self.within(Binding::Atom)), Binding::Factor),
            Function::Log => Self(format!("log({})", self.0), Binding::Factor),
            Function::Exp => Self(format!("exp({})", self.0), Binding::Factor),
        }
    }

    fn operate(self, operator: Operator, other: Self) -> Self {
        use Binding::{Atom, Factor, Negation, Product, Quotient, Sum};
        let (left, sign, right, whole) = match operator {
            Operator::Add => (Sum, " + ", Quotient, Sum),
            Operator::Subtract => (Sum, " - ", Quotient, Sum),
            // (-a)·b is -(a·b), so it needs no brackets of its own.
            Operator::Multiply if self.1 == Negation => (Negation, "·", Product, Negation),
            Operator::Multiply => (Product, "·", Product, Product),
            Operator::Divide => (Product, "/", Factor, Quotient),
            Operator::Power => (Atom, "^", Atom, Factor),
            Operator::Min => return Self(format!("min({}, {})", self.0, other.0), Factor),
            Operator::Max => return Self(format!("max({}, {})", self.0, other.0), Factor),
        };
        Self(format!("{}{sign}{}", self.within(left), other.within(right)), whole)
    }
}

/// The text of `steps`, with a `letter` for the variable.
pub(super) fn print(steps: &[Step], letter: char) -> String {
    let mut stack: Vec<Printed> = Vec::new();
    let pop = |stack: &mut Vec<Printed>| stack.pop().expect("operands come before their operation");
    for step in steps {
        let printed = match &step.action {
            Action::Variable => Printed(letter.into(), Binding::Atom),
            Action::Literal(literal) => Printed(literal.text.clone(), Binding::Atom),
            Action::Constant(Constant::Pi) => Printed("π".into(), Binding::Atom),
            Action::Constant(Constant::E) => Printed("e".into(), Binding::Atom),
            &Action::Function(function) => pop(&mut stack).function(function),
            &Action::Operator(operator) => {
                let right = pop(&mut stack);
                pop(&mut stack).operate(operator, right)
            }
        };
        stack.push(printed);
    }
    pop(&mut stack).0
}
