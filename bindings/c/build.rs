//! Gives the shared library its SONAME, or on macOS its install name.

use std::path::PathBuf;
use std::{env, io, os::unix::fs::symlink};

/// They change only if a program built against an earlier header would break. install.sh has them too.
const SONAME: &str = "libmtable.so.0";
const DYLIB_NAME: &str = "libmtable.0.dylib";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let is_apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    let (built, versioned) = if is_apple {
        // Without it, a program records the path in the build tree, and breaks once that is gone.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/{DYLIB_NAME}");
        ("libmtable.dylib", DYLIB_NAME)
    } else {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{SONAME}");
        ("libmtable.so", SONAME)
    };

    // A program linked in the build tree asks the loader for that name, and Cargo makes no such file.
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let build = out.ancestors().find(|folder| folder.ends_with("build"));
    match build.map(|build| symlink(built, build.with_file_name(versioned))) {
        Some(Err(error)) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
}
