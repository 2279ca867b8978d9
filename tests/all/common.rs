//! Running the real program in a folder of its own.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

pub struct Folder(tempfile::TempDir);

/// How a run ended. A run that a signal killed has no status.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into());
        Self { status: output.status.code(), out, err }
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder in which `build` has run with these flags.
    pub fn with_table(flags: &str) -> Self {
        let folder = Self::new();
        folder.ok(&format!("build -q {flags}"));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// The program with the words of `line`, and pipes for all three streams.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mtable"));
        command.args(line.split_whitespace()).current_dir(&self.0).env_remove("MTABLE_PATH");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Under `nohup` or a script's `&`, the program would inherit deafness to these.
        let hear = || {
            for signal in [libc::SIGHUP, libc::SIGINT] {
                // SAFETY: the default action runs no code of ours.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: `signal` is async-signal-safe, so it may be called between `fork` and `exec`.
        unsafe { command.pre_exec(hear) };
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// How a run ended, and its peak of resident memory in bytes. If it lasts for `patience`, it is
    /// asked to stop. Its standard output is dropped.
    ///
    /// The peak is the kernel's own mark, read every millisecond. The figure that `wait4` gives would
    /// start from the peak of this process.
    #[cfg(target_os = "linux")]
    pub fn peak(&self, line: &str, patience: std::time::Duration) -> (Ran, u64) {
        let mut child = self.command(line).stdout(Stdio::null()).spawn().unwrap();
        let (began, status) = (std::time::Instant::now(), format!("/proc/{}/status", child.id()));
        let mut peak = 0;
        while child.try_wait().unwrap().is_none() {
            let text = fs::read_to_string(&status).unwrap_or_default();
            let mark =
                text.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
            peak = mark.map_or(peak, |kilobytes| 1024 * kilobytes.trim().parse::<u64>().unwrap());
            if began.elapsed() > patience {
                signal(&child, rustix::process::Signal::TERM);
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        (child.wait_with_output().unwrap().into(), peak)
    }

    /// The output of a run that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{line}: {}", ran.err);
        ran.out
    }

    /// The one integer that a run prints.
    #[track_caller]
    pub fn value(&self, line: &str) -> i64 {
        self.ok(line).strip_suffix('\n').unwrap().parse().unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// The output of a run that must end with `status`, and with `words` in its message.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, words: &str) -> String {
        let ran = self.run(line);
        assert!(ran.status == Some(status) && ran.err.contains(words), "{line}: {ran:?}");
        ran.out
    }

    #[track_caller]
    pub fn assert_same(&self, one: &str, other: &str) {
        assert!(self.read(one) == self.read(other), "{one} and {other} differ");
    }
}

/// M(0), ..., M(last), from the fact that μ sums to 0 over the divisors of any n > 1.
pub fn mertens(last: usize) -> Vec<i64> {
    let mut values = vec![0; last + 1];
    values[1] = 1;
    for n in 1..=last {
        let mu = values[n];
        (2 * n..=last).step_by(n).for_each(|multiple| values[multiple] -= mu);
        values[n] += values[n - 1];
    }
    values
}

/// A line for each item.
pub fn lines(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}

/// Sends a signal to a process that has not been waited for.
pub fn signal(child: &std::process::Child, signal: rustix::process::Signal) {
    rustix::process::kill_process(rustix::process::Pid::from_child(child), signal).unwrap();
}
