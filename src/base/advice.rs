//! Commands that messages advise. The command line compiles this file too, so that the library need
//! not export it.

use std::path::Path;

/// The command that mends `path`, as a shell needs it.
pub(crate) fn repair_command(path: &Path) -> String {
    let name = path.to_string_lossy();
    let name = if name.starts_with('-') { format!("./{name}") } else { name.into() };
    match name.chars().all(|c| c.is_alphanumeric() || "./_-+,:@".contains(c)) {
        true => format!("mtable repair {name}"),
        false => format!("mtable repair '{}'", name.replace('\'', r"'\''")),
    }
}
