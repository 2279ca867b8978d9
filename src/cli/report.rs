//! Rows that hold words, as `verify`, `check` and `stats` print them.

use std::io;

use serde_json::Value;

use crate::console;
use crate::failure::{Failure, Result};
use crate::rows::Format;

/// `format`, if it can hold such rows.
pub fn check(format: Format) -> Result<Format> {
    let message = "a b-file holds only integers; choose --format tsv, csv or jsonl";
    (format != Format::Bfile).then_some(format).ok_or_else(|| Failure::refused(message))
}

pub struct Report<const N: usize> {
    format: Format,
    names: [&'static str; N],
}

impl<const N: usize> Report<N> {
    /// Starts the output, with a header if the format has one.
    pub fn new(format: Format, names: [&'static str; N]) -> Result<Self> {
        if check(format)? == Format::Csv {
            console::print(names.join(","))?;
        }
        Ok(Self { format, names })
    }

    /// Prints a row. A null is an empty cell.
    pub fn write(&self, cells: [Value; N]) -> io::Result<()> {
        self.write_cells(cells.into_iter().map(|value| self.cell(value)))
    }

    /// Prints a row that ends with an integer, which may be too large for a [`Value`].
    pub fn write_with_integer(&self, cells: Vec<Value>, last: u128) -> io::Result<()> {
        self.write_cells(cells.into_iter().map(|value| self.cell(value)).chain([last.to_string()]))
    }

    fn cell(&self, value: Value) -> String {
        match (self.format, value) {
            (Format::Jsonl, value) => value.to_string(),
            (Format::Csv, Value::String(text)) if text.contains([',', '"', '\n', '\r']) => {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            (_, Value::String(text)) => text.replace(['\t', '\n', '\r'], " "),
            (_, Value::Null) => String::new(),
            (_, value) => value.to_string(),
        }
    }

    fn write_cells(&self, cells: impl Iterator<Item = String>) -> io::Result<()> {
        let named = |(name, cell): (&&str, String)| match self.format {
            Format::Jsonl => format!("\"{name}\":{cell}"),
            _ => cell,
        };
        let cells: Vec<String> = self.names.iter().zip(cells).map(named).collect();
        console::print(match self.format {
            Format::Jsonl => format!("{{{}}}", cells.join(",")),
            Format::Csv => cells.join(","),
            _ => cells.join("\t"),
        })
    }
}
