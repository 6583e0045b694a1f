//! The thread pool.

use multistab_core::{Error, Result};

/// The variables in which schedulers grant processors, and rayon's own.
const LIMITS: [&str; 7] = [
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
    "RAYON_NUM_THREADS",
];

/// Starts so many threads, or else as many as this process is allowed.
pub(crate) fn start_pool(threads: Option<usize>) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or_else(allowed))
        .build_global()
        .map_err(|cause| Error::failure(format!("cannot start threads: {cause}")))
}

/// The processors that the system, and any scheduler, give this process.
pub fn allowed() -> usize {
    let available = std::thread::available_parallelism().map_or(1, usize::from);
    granted(available, |name| std::env::var(name).ok())
}

/// The smallest of the available processors and the limits in these variables.
fn granted(available: usize, variable: impl Fn(&str) -> Option<String>) -> usize {
    LIMITS
        .into_iter()
        .filter_map(|name| variable(name)?.parse().ok())
        .filter(|&limit| limit > 0)
        .fold(available, usize::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn torque_limits_the_threads() {
        let torque = |name: &str| (name == "PBS_NUM_PPN").then(|| "3".to_owned());
        assert_eq!(granted(64, torque), 3);
        assert_eq!(granted(2, torque), 2);
    }
}
