//! Runs that are killed, interrupted or out of disk. The tests wait for events, never for a time.

use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use majorant::internal::Probe;
use majorant::io;

use super::majorant;

const PROGRAM: &str = env!("CARGO_BIN_EXE_majorant");

const PROBLEM: &str = "version = 1
shape = [20, 24]
[[term]]
operator = { kind = 'convolution', psf = [[0.1, 0.2, 0.4, 0.2, 0.1]] }
function.kind = 'quadratic'
data = 'y.npy'
[[term]]
operator.kind = 'gradient'
function.kind = 'abs'
weight = 0.05
[[constraint]]
set = { kind = 'box', lower = 0, upper = 0.9 }
";

fn folder() -> tempfile::TempDir {
    let folder = super::folder();
    let y = io::read::<f64>(folder.path().join("y.npy")).unwrap();
    io::write(folder.path().join("y.npy"), &majorant::simulate::noise::gaussian(&y, 0.1, 1).unwrap())
        .unwrap();
    std::fs::write(folder.path().join("p.toml"), PROBLEM).unwrap();
    folder
}

fn spawn(folder: &Path, arguments: &str) -> Child {
    Command::new(PROGRAM)
        .current_dir(folder)
        .args(arguments.split(' '))
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn bytes(folder: &Path, name: &str) -> Vec<u8> {
    std::fs::read(folder.join(name)).unwrap()
}

/// The iterations in a checkpoint, or zero if there is none yet.
fn saved(file: &Path) -> usize {
    io::attributes(file).map_or(0, |root| root["iterations"].number().unwrap() as usize)
}

/// Kills `command` ten times. It saves at every step, so most kills fall within a write.
fn survives_ten_kills(command: &str) {
    let (scratch, mut random, mut killed) = (folder(), Probe::new(7), 0);
    let (folder, file) = (scratch.path(), scratch.path().join("run.ckpt"));
    let requeued = format!("{command} --tolerance 0 -o x.npy --checkpoint run.ckpt --resume run.ckpt");
    for round in 0..10 {
        let wanted = saved(&file) + if round == 0 { 0 } else { 1 + random.below(20) };
        let mut child = spawn(folder, &format!("{requeued} --checkpoint-every 0"));
        while saved(&file) < wanted && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        std::thread::sleep(Duration::from_micros(random.below(5000) as u64));
        child.kill().unwrap();
        let end = child.wait_with_output().unwrap();
        // On a very busy machine it may run to the limit of rounding first.
        assert!(matches!(end.status.code(), None | Some(0 | 3)), "{}", String::from_utf8_lossy(&end.stderr));
        killed += usize::from(end.status.signal() == Some(9));
    }
    let limit = format!("--json --max-iterations {}", saved(&file) + 30);
    let resumed = majorant(folder, &format!("{requeued} {limit}"));
    let whole = majorant(folder, &format!("{command} --tolerance 0 -o whole.npy {limit}"));
    assert!(killed > 1 && resumed.messages.contains("resuming run.ckpt"), "{killed} {}", resumed.messages);
    assert_eq!(bytes(folder, "x.npy"), bytes(folder, "whole.npy"));
    for key in ["status", "iterations", "objective", "products", "warnings"] {
        assert_eq!(resumed.report[key], whole.report[key], "{key}");
    }
}

#[test]
fn a_solve_survives_ten_kills() {
    survives_ten_kills("solve p.toml");
}

#[test]
fn a_task_survives_ten_kills() {
    survives_ten_kills("deblur y.npy --psf gaussian:1.5 --bounds 0..1");
}

#[test]
fn a_signal_writes_the_iterate_and_a_checkpoint_and_says_how_to_go_on() {
    // With so short a step it never ends.
    let solve = "solve p.toml --method condat-vu:alpha=1e-12 --tolerance 0";
    for signal in ["INT", "TERM", "USR1", "XCPU"] {
        let scratch = folder();
        let folder = scratch.path();
        majorant(folder, &format!("{solve} -o early.npy --max-iterations 3 --checkpoint early.h5"));
        let endless = format!("{solve} -o x.npy --max-iterations 1000000000");
        let mut child = spawn(folder, &format!("{endless} --resume early.h5"));
        // This line comes once the solve has begun.
        let (mut stream, mut messages) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        stream.read_line(&mut messages).unwrap();
        assert_eq!(messages, "resuming early.h5 at iteration 3\n");
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        stream.read_to_string(&mut messages).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130), "{messages}");
        assert!(messages.ends_with(&format!(" {endless} --resume x.npy.checkpoint.h5\n")), "{messages}");

        let count = saved(&folder.join("x.npy.checkpoint.h5"));
        majorant(folder, &format!("{solve} -o whole.npy --max-iterations {count}"));
        assert_eq!(bytes(folder, "x.npy"), bytes(folder, "whole.npy"));
        let further = format!("{solve} --max-iterations {}", count + 5);
        majorant(folder, &format!("{further} -o x.npy --resume x.npy.checkpoint.h5"));
        majorant(folder, &format!("{further} -o whole.npy"));
        assert_eq!(bytes(folder, "x.npy"), bytes(folder, "whole.npy"));
    }
}

#[test]
fn a_full_disk_leaves_the_old_output_and_the_old_checkpoint_whole() {
    let scratch = folder();
    let (folder, solve) = (scratch.path(), "solve p.toml -o x.npy --checkpoint run.h5 --resume run.h5");
    let first = majorant(folder, &format!("{solve} --max-iterations 3"));
    assert!(first.code == 3 && first.messages.contains("starting from the beginning"), "{}", first.messages);
    let count = || std::fs::read_dir(folder).unwrap().count();
    let (output, checkpoint, files) = (bytes(folder, "x.npy"), bytes(folder, "run.h5"), count());
    // A block is 512 or 1024 bytes. The larger limits hold the result, and cut the checkpoint at different places.
    for blocks in [1, 10, checkpoint.len() / 1025] {
        let script =
            format!("ulimit -f {blocks}; exec \"$0\" {solve} --max-iterations 9 --checkpoint-every 0");
        let end = Command::new("sh").current_dir(folder).args(["-c", &script, PROGRAM]).output().unwrap();
        let messages = String::from_utf8_lossy(&end.stderr);
        assert!(end.status.code() == Some(1) && messages.contains("run.h5"), "{:?} {messages}", end.status);
        assert_eq!(bytes(folder, "x.npy") == output, blocks == 1, "{messages}");
        assert!(bytes(folder, "run.h5") == checkpoint && count() == files, "{messages}");
    }
}

#[test]
fn a_conversion_beyond_the_size_limit_leaves_nothing() {
    let scratch = folder();
    let count = || std::fs::read_dir(scratch.path()).unwrap().count();
    let files = count();
    for name in ["x.npy", "x.tif", "x.h5", "x.csv"] {
        let script = format!("ulimit -f 1; exec \"$0\" convert y.npy {name}");
        let end = Command::new("sh").current_dir(&scratch).args(["-c", &script, PROGRAM]).output().unwrap();
        let messages = String::from_utf8_lossy(&end.stderr);
        assert!(end.status.code() == Some(1) && messages.contains(name), "{:?} {messages}", end.status);
        assert_eq!(count(), files, "{name}");
    }
}

#[test]
fn other_data_in_an_hdf5_file_are_kept_or_the_run_is_refused() {
    let scratch = folder();
    let folder = scratch.path();
    let path = "path p.toml --vary 2=1..0.01 --steps 30";
    for command in ["convert y.npy comparison.h5:/raw", "solve p.toml -o comparison.h5 --checkpoint run.h5"] {
        assert_eq!(majorant(folder, command).code, 0, "{command}");
    }
    for (flags, is_chosen) in [(" --select l-curve --polish", true), ("", false)] {
        let run = majorant(folder, &format!("{path} -o comparison.h5{flags}"));
        assert_eq!(run.code, 0, "{}", run.messages);
        let file = majorant::FrontierFile::<f64>::read(folder.join("comparison.h5")).unwrap();
        assert_eq!((file.chosen.is_some(), file.polished.is_some()), (is_chosen, is_chosen));
    }
    let [y, raw] = ["y.npy", "comparison.h5:/raw"].map(|name| io::read::<f64>(folder.join(name)).unwrap());
    assert_eq!(y, raw);

    let contents = || ["comparison.h5", "run.h5", "cube.npy"].map(|name| bytes(folder, name));
    let before = contents();
    for (command, cause) in [
        ("solve p.toml -o x.npy --checkpoint comparison.h5", "/data"),
        ("solve p.toml -o x.npy --checkpoint cube.npy", "not HDF5"),
        ("solve p.toml -o run.h5:/new", "is a checkpoint"),
        (&format!("{path} -o run.h5"), "/weights"),
        ("compare p.toml -o .", "/data"),
    ] {
        let run = majorant(folder, command);
        assert!(run.code == 2 && run.messages.contains(cause), "{command}: {} {}", run.code, run.messages);
        assert!(contents() == before, "{command}");
    }
}

#[test]
fn a_scan_resumes_within_the_slab_in_hand() {
    let (scratch, ct) = (super::tomography::scans().0, "ct scan.h5 --slab 2 --weight 0.001");
    let folder = scratch.path();
    let short = majorant(folder, &format!("{ct} -o a.npy --max-iterations 2 --checkpoint run.h5"));
    assert_eq!((short.code, saved(&folder.join("run.h5"))), (3, 2), "{}", short.messages);
    let resumed = majorant(folder, &format!("{ct} -o a.npy --resume run.h5"));
    assert!(resumed.code == 0 && resumed.messages.contains("at iteration 2"), "{}", resumed.messages);
    majorant(folder, &format!("{ct} -o b.npy"));
    assert_eq!(bytes(folder, "a.npy"), bytes(folder, "b.npy"));
    let whole = majorant(folder, "ct scan.h5 --weight 0.001 -o c.npy --resume run.h5");
    assert!(whole.code == 2 && whole.messages.contains("another problem"), "{}", whole.messages);
}

#[test]
fn a_path_resumes() {
    let scratch = folder();
    let (folder, path) = (scratch.path(), "path p.toml --vary 2=1..0.01 --steps 30 --select l-curve");
    assert_eq!(majorant(folder, &format!("{path} -o a.h5 --max-iterations 45 --checkpoint run.h5")).code, 3);
    let resumed = majorant(folder, &format!("{path} -o a.h5 --resume run.h5"));
    assert!(resumed.code == 0 && !resumed.messages.contains("began again"), "{}", resumed.messages);
    majorant(folder, &format!("{path} -o b.h5"));
    let [a, b] = ["a.h5", "b.h5"].map(|name| majorant::FrontierFile::<f64>::read(folder.join(name)).unwrap());
    assert_eq!(a, b);
}

#[test]
fn solve_and_compare_draw_a_figure() {
    let scratch = folder();
    let compare = "compare p.toml -o race --methods admm --repeats 1 --time-limit 1 --figure race/main.svg";
    for (command, file, label) in [
        ("solve p.toml -o x.npy --figure x.svg", "x.svg", "relative residual"),
        (compare, "race/main.svg", "objective gap"),
    ] {
        let run = majorant(scratch.path(), command);
        assert!(String::from_utf8(bytes(scratch.path(), file)).unwrap().contains(label), "{}", run.messages);
    }
}

#[test]
fn files_that_cannot_serve_are_refused_before_the_solve() {
    let scratch = folder();
    let folder = scratch.path();
    majorant(folder, "denoise y.npy --weight 0.1 -o other.npy --checkpoint other.h5");
    let other = bytes(folder, "other.h5");
    for (arguments, cause) in [
        ("solve p.toml -o x.npy --checkpoint y.npy", "checkpoint y.npy is also an input"),
        ("solve p.toml -o new.h5:/x --checkpoint ./new.h5", "is also an output"),
        ("solve p.toml -o new.png --figure new.png", "figure new.png is also an output"),
        ("solve p.toml -o x.npy --figure new.png --checkpoint new.png", "is also an output"),
        ("solve p.toml -o other.h5 --resume other.h5", "is also the checkpoint to resume"),
        ("solve p.toml -o x.npy --checkpoint nowhere/run.h5", "nowhere does not exist"),
        ("solve p.toml -o x.npy --checkpoint .", "an ordinary file"),
        ("solve p.toml -o x.npy --figure nowhere/x.png", "nowhere does not exist"),
        ("solve p.toml -o x.npy --figure x.pdf", "x.pdf"),
        ("solve p.toml -o x.npy --checkpoint-every 5", "--checkpoint"),
        ("solve p.toml -o x.npy --resume absent.h5", "absent.h5"),
        ("solve p.toml -o x.npy --resume y.npy", "no checkpoint"),
        ("solve p.toml -o x.npy --resume other.h5 --checkpoint other.h5", "another problem"),
        ("denoise y.npy --weight 0.2 -o x.npy --resume other.h5", "was 0.1, not 0.2"),
        ("compare p.toml -o race --resume other.h5", "neither --checkpoint nor --resume"),
        ("compare p.toml -o race --figure race/gap-time.png", "is also an output"),
    ] {
        let run = majorant(folder, arguments);
        assert!(run.code == 2 && run.messages.contains(cause), "{arguments}: {} {}", run.code, run.messages);
        assert!(bytes(folder, "x.npy") == b"old" && bytes(folder, "other.h5") == other, "{arguments}");
    }
}
