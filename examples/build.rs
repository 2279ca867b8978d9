//! Writes a table of 1..N.
//!
//!     cargo run --release --example build -- mertens.mtab 1000000000

use mtable::{Build, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, to] = &arguments[..] else { return Err("usage: build TABLE N".into()) };
    Build::new(path, to.parse()?).run(&Options::new())?;
    Ok(())
}
