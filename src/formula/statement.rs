//! The left side of a claim, such as `|M(x)| ≤` or `√x·|m̌(x) − 1| <`.

use super::steps::{Function, Literal, Operator};
use super::tokens::{Malformed, Result, Symbol, Token};
use crate::base::sum::Sum;

const FORM: &str = "write a statement as |M(x)| ≤ EXPR, |m(x)| ≤ EXPR or |m̌(x) − 1| ≤ EXPR, or with <, and give its \
                    range apart";

#[derive(Clone, Copy)]
pub(super) struct Statement {
    pub of: Sum,
    pub variable: char,
    pub is_strict: bool,
    /// What takes a √x that stands beside the sum over to the right side.
    pub by_root: Option<Operator>,
    /// Its tokens, with the relation.
    pub len: usize,
}

impl Statement {
    /// That which `tokens` begin with, if they have a relation.
    pub(super) fn read(tokens: &[Token]) -> Result<Option<Self>> {
        use Symbol::{AtMost, Below, Relation};
        let is_relation = |token: &Token| matches!(token.symbol, AtMost | Below | Relation);
        let Some(place) = tokens.iter().position(is_relation) else { return Ok(None) };
        let refusal = |token: &Token| Malformed { cause: FORM.into(), at: token.span.start };
        let (of, variable, by_root) =
            left_side(&tokens[..place]).ok_or_else(|| refusal(&tokens[0]))?;
        let last = tokens.iter().rposition(is_relation).unwrap_or(place);
        if last > place || tokens[place].symbol == Relation {
            return Err(refusal(&tokens[last]));
        }
        Ok(Some(Self {
            of,
            variable,
            is_strict: tokens[place].symbol == Below,
            by_root,
            len: place + 1,
        }))
    }
}

fn left_side(tokens: &[Token]) -> Option<(Sum, char, Option<Operator>)> {
    use Symbol::{Bar, Check, Close, Letter, Open};
    let symbols = tokens.iter().map(|token| &token.symbol);
    let symbols: Vec<&Symbol> =
        symbols.filter(|it| !matches!(it, Open('}') | Close('}'))).collect();
    let [before, inside, after] = Vec::from_iter(symbols.split(|it| **it == Bar))[..] else {
        return None;
    };
    let (name, argument) = inside.split_at(inside.iter().position(|it| **it == Open(')'))?);
    let (&[_, &Letter(variable), Close(')')], rest) = argument.split_at_checked(3)? else {
        return None;
    };
    let less_one = [&Symbol::Operator(Operator::Subtract), &Symbol::Number(Literal::whole(1))];
    let of = match (name, rest) {
        ([Letter('M' | '𝑀')], []) => Sum::Mertens,
        ([Letter('m' | '𝑚')], []) => Sum::Reciprocal,
        ([Check, Letter('m' | '𝑚')] | [Letter('m' | '𝑚'), Check], _) if rest == less_one => {
            Sum::Smoothed
        }
        _ => return None,
    };
    let is_root = |symbols: &[&Symbol]| {
        let (root, letter) = (&Symbol::Function(Function::Sqrt), &Letter(variable));
        symbols == [root, letter] || symbols == [root, &Open(')'), letter, &Close(')')]
    };
    let by_root = match (before, after) {
        ([], []) => None,
        ([], [Symbol::Operator(Operator::Divide), root @ ..]) if is_root(root) => {
            Some(Operator::Multiply)
        }
        ([], [Symbol::Operator(Operator::Multiply), root @ ..] | root)
        | ([root @ .., Symbol::Operator(Operator::Multiply)] | root, [])
            if is_root(root) =>
        {
            Some(Operator::Divide)
        }
        _ => return None,
    };
    Some((of, variable, by_root))
}
