//! m and m̌, as changes of level for M. docs/sums.md has the method.
//!
//! n·m(n) is M(n) plus a *level* that moves slowly, and n·(m̌(n) − 1) is such a level alone. A low line of `proof/` bounds
//! each, as `curves`. Small n are summed instead: `totals` carries the error of that, and a `ledger` keeps them. A
//! `gauge` chooses among those, and shows a question each `reading`.

pub(super) mod curves;
pub(super) mod gauge;
pub(super) mod ledger;
pub(super) mod reading;
mod totals;
