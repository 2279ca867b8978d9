//! The threads and the memory that one piece of work may use, and fitting the work to them.

use super::error::{Error, Result};
use super::options::Options;
use super::{machine, memory, units};

/// The bytes that a process takes beside its work, nearly all for its code. Every model of memory has them.
pub(crate) const BASE_MEMORY: u64 = 11 << 20;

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
            // A machine with more cores is taken to have as much memory for each.
            (true, None) => machine::memory(1, threads.div_ceil(machine::cores())),
            (false, _) => machine::memory(threads, 1),
        };
        let share = |share: f64| (share * machine as f64) as u64;
        let bytes = asked.map_or(share(USUAL_SHARE), |asked| asked.min(share(UTMOST_SHARE)));
        let cores = if options.threads == 0 { threads } else { options.core_count()? };
        Ok(Self { threads, cores, bytes, asked, machine })
    }

    /// The most threads that fit, if any do. `need` gives the bytes for a number of threads, and its
    /// last call is for the number returned.
    pub(crate) fn most_threads(&self, mut need: impl FnMut(usize) -> u64) -> Option<usize> {
        (1..=self.threads).rfind(|&threads| need(threads) <= self.bytes)
    }

    /// The same, for work that is about to start. It is refused if one thread needs more than the
    /// caller's limit, and otherwise it has at least one.
    pub(crate) fn fit(
        &self,
        mut need: impl FnMut(usize) -> u64,
        options: &Options,
    ) -> Result<usize> {
        if let Err(error) = self.require(need(1)) {
            let (threads, all) = (self.threads, mebibytes(need(self.threads)));
            return Err(Error::refused(format_args!("{error}, and {all} MiB on {threads}")));
        }
        let threads = self.most_threads(&mut need).unwrap_or(1);
        self.begin(threads, need(threads), options);
        Ok(threads)
    }

    /// Refuses work whose `least` bytes are past the caller's limit.
    pub(crate) fn require(&self, least: u64) -> Result<()> {
        let Some(asked) = self.asked.filter(|&asked| asked < least) else { return Ok(()) };
        Err(Error::refused(format_args!(
            "the limit of {asked} bytes is too low: this needs {} MiB on one thread",
            mebibytes(least)
        )))
    }

    /// The same, and it refuses `work` whose `least` bytes are more than the machine allows, too.
    pub(crate) fn require_of_machine(&self, least: u64, work: &str) -> Result<()> {
        self.require(least)?;
        if least <= self.machine {
            return Ok(());
        }
        let (needed, limit) = (units::size(least), units::size(self.machine));
        Err(Error::refused(format_args!(
            "{work} needs {needed} of memory on one thread, and may use only {limit}"
        )))
    }

    /// Readies the allocator for work that takes `needed` bytes on so many threads, and warns if that
    /// is not what was asked for.
    pub(crate) fn begin(&self, threads: usize, needed: u64, options: &Options) {
        let (size, allowed) = (units::size, self.asked.unwrap_or(u64::MAX).min(self.machine));
        let is_tight = needed > self.bytes / 3;
        if is_tight {
            memory::return_freed_buffers();
        }
        if needed > allowed {
            let (needed, allowed) = (mebibytes(needed), size(allowed));
            options.warn(format_args!(
                "this needs at least {needed} MiB of memory, which is past the limit of {allowed}; going on with that"
            ));
        } else if threads < options.useful_threads() {
            let (asked, allowed) = (options.threads, size(allowed));
            options.warn(format_args!(
                "using {threads} of the {asked} threads, to stay within {allowed}"
            ));
        }
        if let Some(asked) = self.asked.filter(|&asked| is_tight && asked > self.machine) {
            let (asked, machine) = (size(asked), size(self.machine));
            options.warn(format_args!("this machine has only {machine} of the {asked} allowed"));
        }
    }
}

impl Options {
    /// The bytes that work with these options plans on, less those that the program itself takes. A
    /// caller that gathers arguments can stop there.
    pub fn spare_memory(&self) -> Result<u64> {
        Ok(Limits::of(self)?.bytes.saturating_sub(BASE_MEMORY))
    }
}

fn mebibytes(bytes: u64) -> u64 {
    bytes.div_ceil(1 << 20)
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
        within(29).begin(1, need(1), &options);
        assert!(heard.lock().unwrap().contains("at least 30 MiB"));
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
