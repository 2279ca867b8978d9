//! `compute --device gpu`. With the feature `gpu` these need an adapter, which may be software.

use crate::common::Folder;

#[test]
fn work_that_no_gpu_can_do_is_refused() {
    let folder = Folder::new();
    folder.fails("compute 1e12 --device gpu --engine ht", 2, "only the classical engine");
    folder.fails("compute 1e12 --device gpu --nu-ratio 1", 2, "the folded form");
    folder.fails("compute 1e12 --device tpu", 2, "cpu, gpu");
    assert_eq!(folder.value("compute 1e12 --device cpu"), 62366);
}

#[test]
#[cfg(not(feature = "gpu"))]
fn a_plain_build_says_how_to_get_a_gpu() {
    let folder = Folder::new();
    for flags in ["", "--dry-run", "--checkpoint state", "--shard 1/2 -o state"] {
        folder.fails(&format!("compute 1e12 --device gpu {flags}"), 2, "--features gpu");
        assert!(!folder.has("state"));
    }
}

#[cfg(feature = "gpu")]
mod with_an_adapter {
    use crate::common::{Folder, Ran, mertens};

    /// The percentage that `--profile` gave.
    fn gpu_share(ran: &Ran) -> f64 {
        let share = ran.err.lines().find_map(|line| line.strip_prefix("gpu share"));
        share.unwrap_or_else(|| panic!("{ran:?}")).trim().trim_end_matches('%').parse().unwrap()
    }

    #[test]
    fn no_setting_changes_the_value() {
        let folder = Folder::with_table("--to 1e7 --dense-to 1e6 -o t");
        for flags in ["-t 1", "-t 16", "--table t", "--max-memory 600M", "--kernel portable"] {
            assert_eq!(folder.value(&format!("compute 1e13 --device gpu {flags}")), 599_582);
        }
        let plain = mertens(1_000_000);
        for x in [0, 1, 209, 210, 1331, 1_000_000] {
            assert_eq!(folder.value(&format!("compute {x} --device gpu")), plain[x]);
        }
        folder.fails("compute 1e13 --device gpu --max-memory 100M", 2, "MiB on one thread");
    }

    #[test]
    fn a_plan_and_a_profile_name_the_adapter_and_its_share() {
        let folder = Folder::new();
        let gpu = &folder.json("compute 1e14 --device gpu --dry-run --json")["gpu"];
        assert!(gpu["share"].as_f64().unwrap() > 0.0, "{gpu}");
        let ran = folder.run("compute 1e13 --device gpu --profile");
        assert!(gpu_share(&ran) > 0.0, "{ran:?}");
        assert!(ran.err.contains(gpu["adapter"].as_str().unwrap()), "{ran:?}");
        assert!(folder.json("compute 1e14 --dry-run --json").get("gpu").is_none());
    }

    #[test]
    fn shards_are_the_same_files_on_either_device() {
        let folder = Folder::new();
        let shard = |device: &str, index: u32| {
            folder.run(&format!(
                "compute 1e16 --device {device} --shard {index}/8 -o {device}{index} --profile"
            ))
        };
        assert!((1..=8).all(|index| shard("cpu", index).status == Some(0)));
        for index in [1, 5, 8] {
            assert!(gpu_share(&shard("gpu", index)) > 0.0);
            folder.assert_same(&format!("cpu{index}"), &format!("gpu{index}"));
        }
        assert_eq!(folder.value("merge gpu1 cpu2 cpu3 cpu4 gpu5 cpu6 cpu7 gpu8"), -3_195_437);
    }

    #[test]
    fn a_checkpoint_passes_from_either_device_to_the_other() {
        use mtable::{Compute, Device, ErrorKind, Options};
        for devices in [[Device::Cpu, Device::Gpu], [Device::Gpu, Device::Cpu]] {
            let folder = Folder::new();
            let [first, second] = devices
                .map(|on| Compute::new(10u128.pow(15)).device(on).checkpoint(folder.path("state")));
            let stop = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
            let options = Options::new().threads(1).cancel(stop.clone()).progress(move |done| {
                stop.store(done > 0.3, std::sync::atomic::Ordering::Relaxed);
            });
            assert_eq!(first.run(&options).unwrap_err().kind(), ErrorKind::Cancelled);
            let computed = second.run(&Options::new()).unwrap();
            assert_eq!(computed.value(), -3_216_373);
            assert_eq!(
                computed.gpu().is_some_and(|gpu| gpu.share > 0.0),
                devices[1] == Device::Gpu
            );
        }
    }
}
