//! What a picture shows.

use std::ops::RangeInclusive;

use super::axis::Axis;

/// The least and greatest value over one of [`Axis::columns`]. Both are finite.
#[derive(Debug, Clone)]
pub(super) struct Envelope {
    pub n: RangeInclusive<u128>,
    pub low: f64,
    pub high: f64,
}

/// A labelled point.
#[derive(Debug, Clone)]
pub(super) struct Mark {
    pub n: u128,
    pub value: f64,
    pub label: String,
}

/// Everything that a [`Picture`](crate::Picture) shows.
#[derive(Debug, Clone)]
pub struct Chart {
    pub(super) title: String,
    pub(super) value_label: String,
    /// The width and the height, in pixels.
    pub(super) size: [u32; 2],
    pub(super) axis: Axis,
    /// In order of n.
    pub(super) envelopes: Vec<Envelope>,
    /// If there are any, the envelopes are only estimates, and these are their errors.
    pub(super) band: Vec<Envelope>,
    /// Points of a curve that is drawn with its mirror image. It has gaps where they are not finite.
    pub(super) bound: Vec<(u128, f64)>,
    /// Most important first: where labels crowd, a later mark keeps only its dot.
    pub(super) marks: Vec<Mark>,
}
