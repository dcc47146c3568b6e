//! Collective operations over MPI.

use std::sync::{Mutex, MutexGuard, PoisonError};

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::traits::{Communicator, CommunicatorCollectives};
use mpi::{Count, Threading};

use super::transport::{LaunchError, Transport};

/// All the processes that were launched together. Dropping it finalizes MPI.
pub(super) struct World {
    /// Any thread may call MPI, but only one at a time.
    universe: Mutex<Universe>,
    rank: usize,
    count: usize,
}

impl World {
    pub fn join() -> Result<Self, LaunchError> {
        let (universe, granted) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or(LaunchError::AlreadyStarted)?;
        if granted < Threading::Serialized {
            return Err(LaunchError::NoThreads);
        }
        let world = universe.world();
        Ok(Self {
            rank: world.rank() as usize,
            count: world.size() as usize,
            universe: Mutex::new(universe),
        })
    }

    fn universe(&self) -> MutexGuard<'_, Universe> {
        self.universe.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Transport for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn sum(&self, values: &mut [f64]) {
        if values.is_empty() {
            return;
        }
        let local = values.to_vec();
        let universe = self.universe();
        let world = universe.world();
        world.all_reduce_into(&local[..], values, SystemOperation::sum());
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let universe = self.universe();
        let world = universe.world();
        let count = |length| Count::try_from(length).expect("a message is under 2 GiB");
        let mut lengths: Vec<Count> = vec![0; self.count];
        world.all_gather_into(&count(bytes.len()), &mut lengths[..]);

        let mut total = 0;
        let mut starts = Vec::new();
        for &length in &lengths {
            starts.push(count(total));
            total += length as usize;
        }
        let mut all = vec![0_u8; total];
        let mut parts = PartitionMut::new(&mut all[..], &lengths[..], &starts[..]);
        world.all_gather_varcount_into(bytes, &mut parts);
        let part = |(&start, &length)| all[start as usize..][..length as usize].to_vec();
        starts.iter().zip(&lengths).map(part).collect()
    }

    fn abort(&self, exit_code: u8) -> ! {
        self.universe().world().abort(exit_code.into())
    }
}

impl Drop for World {
    fn drop(&mut self) {
        // Finalizing waits for the other ranks, which would be waiting for this one.
        if std::thread::panicking() {
            self.abort(1);
        }
    }
}

impl std::fmt::Debug for World {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank, self.count)
    }
}
