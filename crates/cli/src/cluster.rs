//! The other processes, if a launcher such as `mpirun` has started several.

use std::sync::OnceLock;

use majorant::{Error, Group, Result};

static GROUP: OnceLock<Group> = OnceLock::new();

/// The processes that run this command.
pub(crate) fn group() -> &'static Group {
    static ALONE: Group = Group::ALONE;
    GROUP.get().unwrap_or(&ALONE)
}

/// Refuses `what` if there are other processes.
pub(crate) fn require_alone(what: &str) -> Result<()> {
    match group().count() {
        1 => Ok(()),
        count => {
            Err(Error::unsupported(format!("{what} cannot be split among {count} processes; start one")))
        }
    }
}

/// The number of processes that the launchers of Open MPI and of MPICH say they have started.
fn launched() -> Option<usize> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Does the `work` together with any other processes, and lets `conclude` turn the outcome of all into an exit code.
#[cfg(feature = "mpi")]
pub(crate) fn together(
    words: &[std::ffi::OsString],
    work: impl FnOnce() -> Result<u8>,
    conclude: impl FnOnce(Result<u8>) -> u8,
) -> u8 {
    use majorant_mpi::Job;

    use crate::session::signals;

    if launched().is_none() && std::env::var_os("PMIX_RANK").is_none() {
        return conclude(work());
    }
    // MPI's threads must inherit the way with signals, and no signal may end one process behind the others' backs.
    signals::prepare();
    signals::cancellation();
    let job = match Job::join() {
        Ok(job) => job,
        Err(error) => return conclude(Err(error)),
    };
    let group = GROUP.get_or_init(|| job.group());
    let own = format!("{:?}", words.get(1..)).into_bytes();
    let is_alike = group.bytes_of(0, own.clone()).is_ok_and(|first| first == own);
    let alike = || Error::invalid("its arguments differ from the first one's; give every process the same");
    let work = std::panic::AssertUnwindSafe(|| {
        group.agree(is_alike.then_some(()).ok_or_else(alike)).and_then(|()| work())
    });
    let outcome = std::panic::catch_unwind(work).unwrap_or_else(|_| Job::abort(1));
    // The message comes before the leave from MPI, after which a launcher may kill whatever still runs.
    conclude(job.close(outcome))
}

/// Does the `work`, and lets `conclude` turn its outcome into an exit code.
#[cfg(not(feature = "mpi"))]
pub(crate) fn together(
    _words: &[std::ffi::OsString],
    work: impl FnOnce() -> Result<u8>,
    conclude: impl FnOnce(Result<u8>) -> u8,
) -> u8 {
    // It may be meant: a script under a launcher can give each process a file of its own.
    if let Some(count) = launched().filter(|&count| count > 1) {
        crate::tell(format_args!(
            "warning: this build has no MPI, so each of the {count} processes does the whole job; build with `--features mpi`"
        ));
    }
    conclude(work())
}
