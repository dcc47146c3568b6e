//! The processes that share a run: one, or several under MPI.

#[cfg(feature = "mpi")]
mod mpi;
mod transport;

use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::transport::LaunchError;
use self::transport::Transport;

/// The processes that share a run's scenarios. The default is this process alone.
#[derive(Debug, Clone, Default)]
pub struct Ranks(Option<Arc<dyn Transport>>);

impl Ranks {
    /// All the processes launched together. Without the `mpi` feature, this one alone.
    ///
    /// Call it once, from the main thread, and drop the last clone there: that finalizes MPI.
    ///
    /// # Errors
    /// If MPI cannot be started, or a build without it was launched as several ranks.
    pub fn world() -> Result<Self, LaunchError> {
        #[cfg(feature = "mpi")]
        return Ok(Self(Some(Arc::new(self::mpi::World::join()?))));

        // Open MPI sets the first; MPICH, Intel MPI and Slurm's PMI set the second.
        #[cfg(not(feature = "mpi"))]
        ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"]
            .iter()
            .filter_map(|name| std::env::var(name).ok()?.parse().ok())
            .find(|&count| count > 1)
            .map_or(Ok(Self(None)), |count| {
                Err(LaunchError::BuiltWithoutMpi(count))
            })
    }

    /// Ends every rank at once. For an error that the others may not have met, since they would
    /// wait for this rank for ever.
    pub fn abort(&self, exit_code: u8) -> ! {
        match &self.0 {
            Some(link) if link.count() > 1 => link.abort(exit_code),
            _ => std::process::exit(exit_code.into()),
        }
    }

    /// Whether this is the process that prints and writes.
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.rank())
    }

    /// How many processes share the run.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |link| link.count())
    }

    /// This rank's part of `0..items`. It may be empty.
    pub(crate) fn share(&self, items: usize) -> Range<usize> {
        let rank = self.rank();
        items * rank / self.count()..items * (rank + 1) / self.count()
    }

    /// Replaces `values` by their sums over all ranks.
    pub(crate) fn sum(&self, values: &mut [f64]) {
        if let Some(link) = &self.0 {
            link.sum(values);
        }
    }

    /// The sum of `value` over all ranks.
    pub(crate) fn total(&self, mut value: f64) -> f64 {
        self.sum(std::slice::from_mut(&mut value));
        value
    }

    /// Whether `flag` is set on any rank. A branch on a clock or a signal must go through this.
    pub(crate) fn any(&self, flag: bool) -> bool {
        self.total(f64::from(u8::from(flag))) > 0.0
    }

    /// The first rank's, of something that each has computed and may have rounded in its own way.
    pub(crate) fn first<T: Serialize + DeserializeOwned>(&self, local: T) -> T {
        self.gather(vec![local]).swap_remove(0)
    }

    /// Joins every rank's results for its [`share`](Self::share), in order.
    pub(crate) fn gather<T: Serialize + DeserializeOwned>(&self, local: Vec<T>) -> Vec<T> {
        let Some(link) = &self.0 else { return local };
        let bytes = postcard::to_stdvec(&local).expect("plain data serializes");
        let decode = |part: &Vec<u8>| -> Vec<T> {
            postcard::from_bytes(part).expect("all ranks run the same program")
        };
        link.gather(&bytes).iter().flat_map(decode).collect()
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use std::sync::{Barrier, Mutex};

    use super::*;

    /// A rank played by a thread.
    #[derive(Debug)]
    struct Peer {
        rank: usize,
        board: Arc<(Barrier, Mutex<Vec<Vec<u8>>>)>,
    }

    impl Transport for Peer {
        fn rank(&self) -> usize {
            self.rank
        }

        fn count(&self) -> usize {
            self.board.1.lock().unwrap().len()
        }

        fn sum(&self, values: &mut [f64]) {
            let parts = self.gather(bytemuck::cast_slice(values));
            values.fill(0.0);
            for part in parts {
                assert_eq!(part.len(), size_of_val(values));
                for (sum, bytes) in values.iter_mut().zip(part.chunks(8)) {
                    *sum += bytemuck::pod_read_unaligned::<f64>(bytes);
                }
            }
        }

        fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
            let (barrier, posts) = &*self.board;
            posts.lock().unwrap()[self.rank] = bytes.to_vec();
            barrier.wait();
            let all = posts.lock().unwrap().clone();
            barrier.wait();
            all
        }

        fn abort(&self, exit_code: u8) -> ! {
            panic!("aborted with {exit_code}")
        }
    }

    /// Runs `work` on `count` ranks, and returns what each found.
    pub fn on_ranks<T: Send>(count: usize, work: impl Fn(Ranks) -> T + Sync) -> Vec<T> {
        let board = Arc::new((Barrier::new(count), Mutex::new(vec![Vec::new(); count])));
        std::thread::scope(|scope| {
            let start = |rank| {
                let (board, work) = (board.clone(), &work);
                scope.spawn(move || work(Ranks(Some(Arc::new(Peer { rank, board })))))
            };
            let threads: Vec<_> = (0..count).map(start).collect();
            threads.into_iter().map(|t| t.join().unwrap()).collect()
        })
    }

    #[test]
    fn shares_join_up_in_order_even_when_some_are_empty() {
        for items in [0, 2, 7] {
            let joined = on_ranks(3, |ranks| ranks.gather(ranks.share(items).collect()));
            assert_eq!(joined, vec![Vec::from_iter(0..items); 3]);
        }
    }

    #[test]
    fn one_vote_reaches_every_rank() {
        let votes = on_ranks(3, |ranks| (ranks.any(ranks.is_first()), ranks.any(false)));
        assert_eq!(votes, [(true, false); 3]);
    }
}
