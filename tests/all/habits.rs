//! What every command shares: help, global flags, and output that goes nowhere.

use crate::common::{Folder, Ran};

const COMMANDS: &str = "build get range zeros extrema minmax find stats bound quotients info verify sieve compute check merge plot completions man";

#[test]
fn every_command_has_examples_a_manual_entry_and_completions() {
    let folder = Folder::new();
    let manual = folder.ok("man");
    let scripts = ["bash", "zsh", "fish"].map(|shell| folder.ok(&format!("completions {shell}")));
    for name in COMMANDS.split(' ') {
        let help = folder.ok(&format!("{name} --help"));
        assert!(help.split_once("Examples:").unwrap().1.contains(&format!("mtable {name}")));
        assert!(manual.contains(&format!(".SS \"mtable {name}\"")));
        assert!(scripts.iter().all(|script| script.contains(name)));
    }
    assert!(folder.ok("--version").contains(env!("CARGO_PKG_VERSION")));
    folder.fails("", 2, "Usage");
}

#[test]
fn global_flags_go_before_or_after_the_command() {
    let flags = "-q --time -t 2 --kernel portable --format csv";
    for line in [format!("{flags} get 10"), format!("get 10 {flags}")] {
        let ran = Folder::new().run(&line);
        assert_eq!(ran.out, "n,M\n10,-1\n");
        assert!(ran.err.starts_with("time: ") && ran.err.lines().count() == 1);
    }
}

fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with_table("--to 1e4");
    folder.write("in", "1\n2\n");
    for line in [
        "range 1 1e15",
        "range 1 1e15 --format npy",
        "sieve 1 1e12 --print",
        "get 1",
        "get --input in",
        "zeros",
        "extrema",
        "stats",
        "bound 0 --all",
        "quotients 1e6 --format npy",
        "info",
        "compute 10",
        "check 10 -1",
        "completions bash",
        "man",
        "--help",
    ] {
        let ran = Ran::from(folder.command(line).stdout(closed_pipe()).output().unwrap());
        assert_eq!((ran.status, ran.err.as_str()), (Some(0), ""), "{line}");
    }
}

#[test]
fn closed_pipes_hide_no_failure_and_cause_none() {
    let folder = Folder::new();
    for (line, status) in
        [("build --to 100 --time", 0), ("get -1", 2), ("get x", 2), ("check 10 5 --only known", 1)]
    {
        let ended = folder.command(line).stdout(closed_pipe()).stderr(closed_pipe()).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::new();
    for line in ["range 1 10", "get 1", "compute 1"] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let ran = Ran::from(folder.command(line).stdout(full).output().unwrap());
        assert!(ran.status == Some(1) && ran.err.contains("cannot write"), "{line}: {ran:?}");
    }
}

#[test]
fn completions_offer_a_flags_words_and_files_only_for_a_path() {
    let folder = Folder::new();
    folder.write("script", folder.ok("completions bash"));
    let offers = |words: &str| {
        let complete = format!(
            "source ./script; COMP_WORDS=(mtable {words} ''); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _mtable mtable '' ${{COMP_WORDS[-2]}}; echo ${{COMPREPLY[*]}}"
        );
        let mut bash = std::process::Command::new("bash");
        Ran::from(bash.args(["-c", &complete]).current_dir(folder.path("")).output().unwrap()).out
    };
    assert_eq!(offers("get --input"), "script\n");
    assert_eq!(offers("build --to"), "\n");
    for (command, flag, word) in [
        ("get 1", "--kernel", "portable"),
        ("build --to 9", "--layout", "zstd"),
        ("check 9", "--only", "parity"),
        ("compute 9", "--engine", "ht"),
    ] {
        let offered = offers(&format!("{} {flag}", command.split(' ').next().unwrap()));
        assert!(offered.contains(word) && !offered.contains("script"), "{flag}: {offered}");
        for word in offered.split_whitespace() {
            // The flag is parsed before help is given.
            folder.ok(&format!("{command} {flag} {word} --help"));
        }
    }
}

#[test]
fn a_format_that_is_ignored_gets_a_warning() {
    let folder = Folder::with_table("--to 100");
    for line in ["info", "build --to 100", "check 10 --json"] {
        let ran = folder.run(&format!("{line} -q --format csv"));
        assert!(ran.status == Some(0) && ran.err.starts_with("warning: --format csv"), "{ran:?}");
    }
}

#[test]
fn info_takes_its_table_as_an_argument() {
    let folder = Folder::with_table("--to 100 -o a");
    let output = folder.command("info a --json").env("MTABLE_PATH", "b").output().unwrap();
    assert_eq!(Ran::from(output).out, folder.ok("info --table a --json"));
    folder.fails("info a --table b", 2, "two tables");
}

#[test]
fn every_reader_of_one_shard_warns_once() {
    let folder = Folder::with_table("--to 1e7 --shard 1/2 -o part");
    for line in [
        "get 1",
        "range 1 2",
        "zeros --count",
        "extrema",
        "info",
        "verify",
        "compute 9",
        "plot -o a.svg",
    ] {
        let ran = folder.run(&format!("{line} -q --table part"));
        assert_eq!(
            ran.err.matches("warning: part is only shard 1/2").count(),
            1,
            "{line}: {ran:?}"
        );
    }
}

#[test]
fn a_negative_value_is_typed_as_it_is() {
    let folder = Folder::new();
    for value in ["-4", "-2^2", "-0_4", "-1e1+6"] {
        assert_eq!(folder.ok(&format!("find {value} --to 100 --first")), "31\n");
    }
}

#[test]
fn a_profile_sees_that_threads_share_the_work() {
    let speed_up = |threads: u32| {
        let ran = Folder::new().run(&format!("sieve 1e9 3e9 --profile -t {threads}"));
        let line = ran.err.lines().find_map(|line| line.strip_prefix("speed-up")).expect(&ran.err);
        line.trim().trim_end_matches(", modelled").parse::<f64>().unwrap()
    };
    assert!(speed_up(1) < 1.1 && speed_up(16) > 3.0);
}
