//! The threads and the memory that one piece of work may use, and fitting the work to them.

use super::error::{Error, Result};
use super::options::Options;
use super::{machine, memory, units};

/// The bytes that a process takes before any work. Every model of memory includes them.
pub(crate) const BASE_MEMORY: u64 = 8 << 20;

/// The share of the machine's memory that work plans on: by default, and at most if it is asked to.
const USUAL_SHARE: f64 = 0.75;
const UTMOST_SHARE: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The threads to start, if memory allows.
    pub threads: usize,
    /// How many of those can run at once.
    pub cores: usize,
    /// The bytes to plan on.
    pub bytes: u64,
    /// The caller's limit, which may be more than the machine allows.
    pub asked: Option<u64>,
    /// The bytes past which the system would refuse, or kill.
    pub machine: u64,
}

impl Limits {
    pub(crate) fn of(options: &Options) -> Result<Self> {
        let (threads, asked) = (options.thread_count()?, options.max_memory);
        let machine = match (options.is_for_another_machine, asked) {
            (true, Some(_)) => u64::MAX,
            _ => machine::memory(threads.min(machine::most_threads())),
        };
        let share = |share: f64| (share * machine as f64) as u64;
        let bytes = asked.map_or(share(USUAL_SHARE), |asked| asked.min(share(UTMOST_SHARE)));
        let cores = if options.threads == 0 { threads } else { options.core_count()? };
        Ok(Self { threads, cores, bytes, asked, machine })
    }

    /// The most threads that fit, if any do. `need` gives the bytes for a number of threads, and its
    /// last call is for the number returned.
    pub(crate) fn most_threads(&self, mut need: impl FnMut(usize) -> u64) -> Option<usize> {
        let (threads, bytes) = (1..=self.threads)
            .rev()
            .map(|threads| (threads, need(threads)))
            .find(|&(_, bytes)| bytes <= self.bytes)?;
        if bytes > self.bytes / 3 {
            memory::return_freed_buffers();
        }
        Some(threads)
    }

    /// The same, with a warning if the work cannot have what was asked for. It is refused if one thread
    /// needs more than the caller's limit.
    pub(crate) fn fit(
        &self,
        mut need: impl FnMut(usize) -> u64,
        options: &Options,
    ) -> Result<usize> {
        let one = need(1);
        match self.asked.filter(|&asked| asked < one) {
            Some(asked) => {
                let [one, all] = [one, need(self.threads)].map(|bytes| bytes.div_ceil(1 << 20));
                Err(Error::refused(format_args!(
                    "the limit of {asked} bytes is too low: this needs {one} MiB on one thread, and {all} MiB on {}",
                    self.threads
                )))
            }
            None => Ok(self.fit_or_take_least(need, options)),
        }
    }

    /// The same, except that one thread goes ahead whatever it needs, with a warning.
    pub(crate) fn fit_or_take_least(
        &self,
        mut need: impl FnMut(usize) -> u64,
        options: &Options,
    ) -> usize {
        let threads = self.most_threads(&mut need).unwrap_or(1);
        let (needed, allowed) = (need(threads), self.asked.unwrap_or(u64::MAX).min(self.machine));
        let size = units::size;
        if needed > allowed {
            memory::return_freed_buffers();
            options.warn(format_args!(
                "this needs {} MiB of memory at the least, which is past the limit of {}; going on with that",
                needed.div_ceil(1 << 20),
                size(allowed)
            ));
        } else if threads < options.threads {
            let (asked, allowed) = (options.threads, size(allowed));
            options.warn(format_args!(
                "using {threads} of the {asked} threads, to stay within {allowed}"
            ));
        }
        if let Some(asked) =
            self.asked.filter(|&asked| asked > self.bytes && needed > self.bytes / 3)
        {
            let (asked, bytes) = (size(asked), size(self.bytes));
            options
                .warn(format_args!("this machine can spare only {bytes} of the {asked} allowed"));
        }
        threads
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;

    #[test]
    fn work_takes_fewer_threads_and_says_so_or_is_refused() {
        let heard = Arc::new(Mutex::new(String::new()));
        let kept = heard.clone();
        let options =
            Options::new().threads(8).warnings(move |text| *kept.lock().unwrap() = text.into());
        let need = |threads: usize| (10 + 20 * threads as u64) << 20;
        let within =
            |mebibytes: u64| Limits::of(&options.clone().max_memory(mebibytes << 20)).unwrap();
        assert_eq!((within(170).fit(need, &options).unwrap(), heard.lock().unwrap().len()), (8, 0));
        assert_eq!(within(89).fit(need, &options).unwrap(), 3);
        assert!(heard.lock().unwrap().contains("3 of the 8 threads"));
        assert!(within(29).fit(need, &options).unwrap_err().to_string().contains("needs 30 MiB"));
        assert_eq!(within(29).fit_or_take_least(need, &options), 1);
        assert!(heard.lock().unwrap().contains("needs 30 MiB"));
    }

    #[test]
    fn another_machine_is_taken_as_given() {
        let options = Options::new().threads(4000).max_memory(1 << 60);
        let [here, there] =
            [options.clone(), options.for_another_machine()].map(|it| Limits::of(&it).unwrap());
        assert!(here.cores < 4000 && here.bytes < 1 << 60);
        assert_eq!((there.cores, there.bytes), (4000, 1 << 60));
    }
}
