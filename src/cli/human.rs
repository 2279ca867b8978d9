//! Summaries, worded for people.

use mtable::Layout;

/// A label and its text, for [`summary`].
pub type Field<'a> = (&'a str, String);

/// A line for each field, with the texts aligned.
pub fn summary(fields: &[Field]) -> String {
    let width = fields.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let lines = fields.iter().map(|(label, text)| format!("{label:width$}  {text}"));
    lines.collect::<Vec<_>>().join("\n")
}

/// The range and tiers of a table, built or planned.
pub fn tiers(
    from: u64,
    to: u64,
    dense_to: u64,
    layout: Layout,
    stride: Option<u64>,
) -> [Field<'static>; 3] {
    let dense = (dense_to > 0).then(|| format!("{from}..{dense_to}, {layout}"));
    let sparse = stride.map(|stride| {
        format!("{}..{to}, with checkpoints up to {stride} apart", from.max(dense_to + 1))
    });
    let or_none = |tier: Option<String>| tier.unwrap_or_else(|| "none".into());
    [("range", format!("{from}..{to}")), ("dense", or_none(dense)), ("sparse", or_none(sparse))]
}
