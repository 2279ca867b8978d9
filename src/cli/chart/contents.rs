//! What a picture shows.

use std::ops::RangeInclusive;

use super::axis::Axis;

/// The least and greatest value over one of [`Axis::columns`]. Both are finite.
#[derive(Debug, Clone)]
pub struct Envelope {
    pub n: RangeInclusive<u128>,
    pub low: f64,
    pub high: f64,
}

/// A labelled point.
#[derive(Debug, Clone)]
pub struct Mark {
    pub n: u128,
    pub value: f64,
    pub label: String,
}

/// Everything a picture shows.
#[derive(Debug, Clone)]
pub struct Chart {
    pub title: String,
    /// A narrow window shows this as `n − base`, so it should be the bare variable.
    pub n_label: String,
    pub value_label: String,
    pub axis: Axis,
    /// In order of n.
    pub envelopes: Vec<Envelope>,
    /// If there are any, the envelopes are only estimates, and these are their errors.
    pub band: Vec<Envelope>,
    /// Most important first: where labels crowd, a later mark keeps only its dot.
    pub marks: Vec<Mark>,
}
