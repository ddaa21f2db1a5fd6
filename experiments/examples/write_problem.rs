//! Writes a problem of Chouzenoux, Martin and Pesquet (2022) as `problem.toml`, with no method, for the benchmarks.

use std::process::ExitCode;

use majorant::{Error, Result};
use majorant_experiments::local_mms_2022::{FrameRestoration, PetReconstruction};
use majorant_experiments::picture;

const USAGE: &str = "usage: write_problem frame FOLDER PICTURE [SIDE] | pet FOLDER [ACTIVITY]";
const SEED: u64 = 1;

fn run(arguments: &[&str]) -> Result<std::path::PathBuf> {
    match *arguments {
        ["frame", folder, path] => {
            FrameRestoration::new(picture::read(path, 1.0)?, SEED)?.export("problem")?.write(folder)
        }
        ["frame", folder, path, side] => {
            let side = side.parse().map_err(|_| Error::argument("the side", side, "a whole number"))?;
            FrameRestoration::new(picture::middle(&picture::read(path, 1.0)?, side)?, SEED)?
                .export("problem")?
                .write(folder)
        }
        ["pet", folder] => PetReconstruction::brain(SEED)?.export("problem")?.write(folder),
        ["pet", folder, path] => {
            PetReconstruction::new(&picture::read(path, 1.0)?, SEED)?.export("problem")?.write(folder)
        }
        _ => Err(Error::invalid(USAGE)),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(path) => {
            println!("{}", path.display());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
