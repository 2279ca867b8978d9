//! `mtable bound`.

use std::io::{BufWriter, Write};

use mtable::{BestConstant, Breach, Proof, ProofList, Question, Sum};

use super::ask::{self, Of};
use super::question::{Asking, Part};
use crate::console::{self, Stdout};
use crate::context::Context;
use crate::failure::{FAILED, Failure, REFUSED, Result};
use crate::planning::Planning;
use crate::rows::{Columns, Rows};

/// Prove a claimed bound on |M(n)|, or find the last n at which it fails
///
/// Prints `n M(n) bound`, or no row if the bound holds throughout. The last line on standard error says
/// what was shown, and whether it is proved. Equality holds, unless the claim is written with <. With --to
/// it needs no table.
#[derive(clap::Args)]
#[command(
    mut_arg("json", |json| json.requires(clap::builder::Resettable::Reset).help("Print one JSON object: the record of what was shown, or with --dry-run the plan")),
    after_help = r"Examples:
  mtable bound x/4345
  mtable bound '0.571√x' --from 33 --to 1e10 --json
  mtable bound '|M(x)| < \frac12\sqrt{x}' --from 201 --first
  mtable bound '|m(x)| ≤ 1/(2√x)' --from 3 --to 1e9
  mtable bound 'x/\log^2 x' --from 2 --to 1e9 --best --real"
)]
pub struct Args {
    /// The bound or the whole statement, as a paper prints it, in plain text or TeX
    ///
    /// It may have decimal numbers, + - * / ^, brackets, sqrt, log, ln, exp, min, max, pi, e, and any other one
    /// letter for the variable. Text with two usual readings, such as 1/2√x, is refused. A statement, such as
    /// |m(x)| ≤ 1/4343, chooses the sum.
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    bound: String,
    #[command(flatten)]
    part: Part,
    #[command(flatten)]
    of: Of,
    /// Print the first such n instead
    #[arg(long, group = "which")]
    first: bool,
    /// Print every one
    #[arg(long, group = "which")]
    all: bool,
    /// Print only how many there are
    #[arg(long, group = "which")]
    count: bool,
    /// Print `n M(n) C` for the least C, rounded up, with which C·EXPR holds
    #[arg(long, group = "which")]
    best: bool,
    /// Test every real x from A to B, and print the floor of an x that fails
    #[arg(long)]
    real: bool,
    /// Exit with 1 if the bound fails, and with 2 if it holds but that is not proved
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bound, bounds) = (&self.of.claim(&self.bound)?.real(self.real), self.part.bounds()?);
        if self.planning.json {
            context.ignore_format("--json prints one object");
        } else if self.count {
            context.ignore_format("--count prints one number");
        } else if bound.sum() != Sum::Mertens {
            context.refuse_bfile()?;
        } else {
            context.text_format()?;
        }
        let table = self.part.table(context, Failure::refused)?;
        let asking = Asking::new(context, &self.part, table.as_ref());
        let question = Question::prove(bound, bounds);
        if self.best {
            let question = Question::best_constant(bound, bounds);
            asking.answer(question, |best| self.print_best(context, best))
        } else if self.all {
            asking.answer(question.listing(), |list| self.print_all(context, bound.sum(), list))
        } else if self.count {
            asking.answer(question.counting(), |proof| self.print(context, proof))
        } else {
            let question = if self.first { question.first() } else { question };
            asking.answer(question, |proof| self.print(context, proof))
        }
    }

    fn print(&self, context: &Context, proof: Proof) -> Result {
        let printed = match proof.count {
            _ if self.planning.json => console::print_json(&proof).map_err(Failure::from),
            Some(count) => console::print(count).map_err(Failure::from),
            None => print_breaches(context, proof.of, proof.breach.into_iter().map(Ok)),
        };
        self.conclude(context, printed, || Ok(proof))
    }

    fn print_all(&self, context: &Context, of: Sum, mut list: ProofList) -> Result {
        if !self.planning.json {
            return self.conclude(context, print_breaches(context, of, &mut list), || list.proof());
        }
        // There may be more breaches than memory holds, so they are the object's first field.
        let mut out = BufWriter::new(Stdout::new());
        let mut print_field = || {
            write!(out, r#"{{"breaches":["#)?;
            for (index, breach) in list.by_ref().enumerate() {
                write!(out, "{}{}", if index == 0 { "" } else { "," }, json(&breach?))?;
            }
            Ok(())
        };
        if let failed @ Err(_) = print_field() {
            return self.conclude(context, failed, || list.proof());
        }
        let proof = list.proof()?;
        let printed = writeln!(out, "],{}", &json(&proof)[1..]).and_then(|()| out.flush());
        self.conclude(context, printed.map_err(Failure::from), || Ok(proof))
    }

    fn print_best(&self, context: &Context, best: BestConstant) -> Result {
        let printed = match self.planning.json {
            true => console::print_json(&best).map_err(Failure::from),
            false => {
                let row = (best.n, best.value, best.sum.map(|_| best.rounded()), best.constant);
                print_rows(context, best.proof.of, "C", [Ok(row)].into_iter())
            }
        };
        self.conclude(context, printed, || Ok(best.proof))
    }

    /// Says what was shown, once the answer is `printed`.
    fn conclude(
        &self,
        context: &Context,
        printed: Result,
        proof: impl FnOnce() -> mtable::Result<Proof>,
    ) -> Result {
        // Under --strict the status is the verdict, even if no one is left to read the rows.
        if !(self.strict && printed.as_ref().is_err_and(Failure::is_closed_pipe)) {
            printed?;
        }
        let proof = proof()?;
        context.note(&proof);
        match (proof.holds, proof.proved) {
            (false, _) if self.strict => Err(Failure::told(FAILED)),
            (true, false) if self.strict => Err(Failure::told(REFUSED)),
            _ => Ok(()),
        }
    }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("numbers and words can be serialised")
}

/// An n, with M there or else another sum, and a bound or a constant.
type Row = (u128, i64, Option<f64>, f64);

fn print_rows(
    context: &Context,
    of: Sum,
    last: &str,
    all: impl Iterator<Item = mtable::Result<Row>>,
) -> Result {
    let (names, count) = (["n", of.name(), last], if of == Sum::Mertens { 2 } else { 1 });
    let columns = Columns { floats: &names[count..], ..Columns::of(&names[..count]) };
    ask::print_list(
        Rows::new(Stdout::new(), context.text_format()?, columns)?,
        all,
        |rows, (n, value, sum, last)| match sum {
            None => rows.write_with_float(&[n.into(), value.into()], last),
            Some(sum) => {
                rows.write_with_floats(&[n.into()], &[&ask::float(sum), &ask::float(last)])
            }
        },
    )
}

fn print_breaches(
    context: &Context,
    of: Sum,
    all: impl Iterator<Item = mtable::Result<Breach>>,
) -> Result {
    let row = |it: Breach| (it.n, it.value, it.sum.map(|_| it.rounded()), it.bound);
    print_rows(context, of, "bound", all.map(|breach| breach.map(row)))
}
