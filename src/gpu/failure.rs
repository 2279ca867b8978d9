//! Why a GPU stopped. `wgpu` tells of that by callbacks, on whichever thread it finds out.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, ErrorKind, Result};

/// The first failure of a GPU, after which nothing that it gives is used.
#[derive(Clone, Default)]
pub(super) struct Failure(Arc<OnceLock<Error>>);

impl Failure {
    /// Listens to a device, which would otherwise panic at an error.
    pub(super) fn of(device: &wgpu::Device) -> Self {
        let failure = Self::default();
        let heard = failure.clone();
        device.on_uncaptured_error(Arc::new(move |error| {
            match error {
                wgpu::Error::OutOfMemory { .. } => heard.note(Error::new(
                    ErrorKind::OutOfMemory,
                    "the GPU has too little free memory; a lower limit on memory keeps less on it",
                )),
                other => heard.lost(other),
            };
        }));
        let heard = failure.clone();
        device.set_device_lost_callback(move |_, cause| drop(heard.lost(cause)));
        failure
    }

    /// Notes that the device can no longer be used, and returns its first failure.
    pub(super) fn lost(&self, cause: impl Display) -> Error {
        let cause = cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
        let cause = if cause.is_empty() { "no reason was given" } else { &cause };
        self.note(Error::new(
            ErrorKind::Io,
            format_args!("the GPU was lost, or its driver stopped the work ({cause})"),
        ))
    }

    fn note(&self, error: Error) -> Error {
        self.0.get_or_init(|| error).clone()
    }

    pub(super) fn check(&self) -> Result<()> {
        self.0.get().cloned().map_or(Ok(()), Err)
    }
}
