//! Gives the shared library its SONAME.

use std::path::PathBuf;
use std::{env, io, os::unix::fs::symlink};

/// It changes only if a program built against an earlier header would break. install.sh has it too.
const SONAME: &str = "libmtable.so.0";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple") {
        return Ok(());
    }
    println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{SONAME}");

    // A program linked in the build tree asks the loader for that name, and Cargo makes no such file.
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let build = out.ancestors().find(|folder| folder.ends_with("build"));
    match build.map(|build| symlink("libmtable.so", build.with_file_name(SONAME))) {
        Some(Err(error)) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
}
