//! The library's advice, as commands and flags.

use std::path::Path;

use mtable::Remedy;

/// An error's message, with what to do about it.
pub fn message(error: &mtable::Error) -> String {
    error.with_advice(|remedy| match remedy {
        Remedy::Repair(path) => format!("`{}`", repair_command(path)),
        Remedy::Force => "--force".into(),
        Remedy::Zstd => "--layout zstd".into(),
        Remedy::DenseTo(n) => format!("--dense-to {n}"),
        Remedy::Sparse(power) => format!("--dense-to 0 --stride 1e{power}"),
        Remedy::Last => "--to".into(),
        Remedy::Sums => "--sums".into(),
        Remedy::HeightFactor => "--height-factor".into(),
        Remedy::Classical => "--engine classical".into(),
        Remedy::Analytic => "--engine analytic".into(),
        Remedy::Local => "--local".into(),
        Remedy::Events(path, from, to) => {
            let from = if *from > 1 { format!(" --from {from}") } else { String::new() };
            format!("`mtable build{from} --to {to} -o {}`", quoted(path))
        }
        other => other.to_string(),
    })
}

/// The command that mends `path`, as a shell needs it.
pub fn repair_command(path: &Path) -> String {
    format!("mtable repair {}", quoted(path))
}

/// `path` as one word of a command, which is not taken for a flag.
pub fn quoted(path: &Path) -> String {
    let name = path.to_string_lossy();
    word(&if name.starts_with('-') { format!("./{name}") } else { name.into() })
}

/// `text` as one word of a command.
pub fn word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "./_-+,:@".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
