//! Sets `MTABLE_VERSION`: the version, and in a release build of a git checkout the commit too.
//!
//! Cargo compiles the library again whenever this script runs again. So the script watches the
//! sources, and not git's own files: it runs when the code changes, and a commit alone costs nothing.
//! The commit that it named last still has the same code.

use std::env;
use std::process::Command;

/// Everything that the program is compiled from.
const SOURCES: [&str; 5] = ["src", "format", "build.rs", "Cargo.toml", "Cargo.lock"];

fn main() {
    // A debug build names no commit, or each edit of a test would compile the library again.
    let is_release = env::var("PROFILE").is_ok_and(|profile| profile == "release");
    let version = env::var("CARGO_PKG_VERSION").expect("Cargo sets it");
    let (version, watched) = match is_release.then(commit).flatten() {
        Some(commit) => (format!("{version} ({commit})"), &SOURCES[..]),
        None => (version, &["build.rs"][..]),
    };
    println!("cargo::rustc-env=MTABLE_VERSION={version}");
    for path in watched {
        println!("cargo::rerun-if-changed={path}");
    }
}

fn commit() -> Option<String> {
    let hash = git(&["rev-parse", "--short=10", "HEAD"])?;
    let changes = git(&[&["status", "--porcelain", "--"][..], &SOURCES].concat())?;
    Some(if changes.is_empty() { hash } else { format!("{hash}, modified") })
}

/// What git prints, if it succeeds. Naming `.git` keeps it from finding an enclosing repository.
fn git(arguments: &[&str]) -> Option<String> {
    let here = ["--git-dir=.git", "--work-tree=.", "--no-optional-locks"];
    let output = Command::new("git").args(here).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}
