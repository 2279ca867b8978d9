//! Sizes, times and summaries, worded for people.

use mtable::Layout;

pub fn size(bytes: u64) -> String {
    match bytes.max(1).ilog10() / 3 {
        0 => format!("{bytes} B"),
        power => {
            let unit = ["kB", "MB", "GB", "TB", "PB", "EB"][power as usize - 1];
            format!("{:.1} {unit}", bytes as f64 / 1000u64.pow(power) as f64)
        }
    }
}

pub fn duration(seconds: f64) -> String {
    let units = [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    match units.into_iter().find(|(length, _)| seconds >= 2.0 * length) {
        Some((length, unit)) => format!("{:.1} {unit}", seconds / length),
        None => format!("{:.0} s", seconds.max(1.0)),
    }
}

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
