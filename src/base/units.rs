//! Sizes and times, worded for people. The command line compiles this file too, so that the library
//! need not export it.

/// Such as `3.6 GB`.
pub(crate) fn size(bytes: u64) -> String {
    match bytes.max(1).ilog10() / 3 {
        0 => format!("{bytes} B"),
        power => {
            let unit = ["kB", "MB", "GB", "TB", "PB", "EB"][power as usize - 1];
            format!("{:.1} {unit}", bytes as f64 / 1000u64.pow(power) as f64)
        }
    }
}

/// Such as `2.5 days`.
pub(crate) fn duration(seconds: f64) -> String {
    let units = [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    match units.into_iter().find(|(length, _)| seconds >= 2.0 * length) {
        Some((length, unit)) => format!("{:.1} {unit}", seconds / length),
        None => format!("{:.0} s", seconds.max(1.0)),
    }
}
