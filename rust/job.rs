//! Threads, progress and cancellation for one call.

use std::process;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, Yield, current_thread_index};

const POLL: Duration = Duration::from_millis(50);
/// Longer than most pauses between the stages of a small job.
const LINGER: Duration = Duration::from_micros(250);

/// The caller asked for the work to stop.
#[derive(Debug)]
pub struct Cancelled;

pub type Outcome<T> = Result<T, Cancelled>;

/// A panic elsewhere already fails the whole call, so poisoning has nothing to add.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the workers share with the thread that waits for them. By default there are none, and
/// the caller does all the work.
#[derive(Default)]
pub struct Job {
    threads: usize,
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Job {
    #[inline]
    pub fn check(&self) -> Outcome<()> {
        if self.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn threads(&self) -> usize {
        self.threads.max(1)
    }

    pub fn expect_steps(&self, steps: usize) {
        self.total.store(steps as u64, Relaxed);
    }

    pub fn advance(&self, steps: usize) {
        self.done.fetch_add(steps as u64, Relaxed);
    }

    /// `make(0..count)` in parallel, in order.
    pub fn map<T: Send>(
        &self,
        count: usize,
        make: impl Fn(usize) -> Outcome<T> + Sync,
    ) -> Outcome<Vec<T>> {
        let mut slots: Vec<(usize, Outcome<T>)> = (0..count).map(|i| (i, Err(Cancelled))).collect();
        self.each(&mut slots, |(index, slot)| *slot = make(*index))?;
        slots.into_iter().map(|(_, made)| made).collect()
    }

    /// Changes each item, in parallel.
    pub fn each<T: Send>(&self, items: &mut [T], change: impl Fn(&mut T) + Sync) -> Outcome<()> {
        let items: Vec<Mutex<&mut T>> = items.iter_mut().map(Mutex::new).collect();
        self.for_each(items.len(), &|index| change(&mut lock(&items[index])))
    }

    /// Each worker starts on a range of its own, which is still in its cache from the last stage,
    /// and then helps with the others.
    fn for_each(&self, count: usize, work: &(dyn Fn(usize) + Sync)) -> Outcome<()> {
        #[repr(align(128))]
        struct Next(AtomicUsize);
        let workers = self.threads().min(count);
        let start = |range: usize| range * count / workers;
        let next: Vec<_> = (0..workers).map(|range| Next(start(range).into())).collect();
        together(workers, &|| {
            let own = current_thread_index().unwrap_or(0) % workers;
            for range in (own..workers).chain(0..own) {
                let tasks = std::iter::repeat_with(|| next[range].0.fetch_add(1, Relaxed));
                for task in tasks.take_while(|&task| task < start(range + 1)) {
                    self.check()?;
                    work(task);
                }
            }
            Ok(())
        })
    }

    /// Hands out tasks `0..count` in order to at most `max_workers`, each with its own scratch.
    pub fn share<W>(
        &self,
        count: usize,
        max_workers: usize,
        scratch: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, usize) -> Outcome<()> + Sync,
    ) -> Outcome<()> {
        let next = AtomicUsize::new(0);
        let workers = self.threads().min(max_workers.max(1)).min(count);
        together(workers, &|| {
            let mut own = scratch();
            loop {
                let task = next.fetch_add(1, Relaxed);
                if task >= count {
                    return Ok(());
                }
                self.check()?;
                work(&mut own, task)?;
            }
        })
    }
}

/// Not generic, so that rayon's machinery is compiled once.
fn together(workers: usize, work: &(dyn Fn() -> Outcome<()> + Sync)) -> Outcome<()> {
    if workers < 2 {
        return if workers == 0 { Ok(()) } else { work() };
    }
    let stopped = AtomicBool::new(false);
    let worker = || _ = stopped.fetch_or(work().is_err(), Relaxed);
    let leader = current_thread_index();
    let helper = || {
        worker();
        rayon_core::spawn(move || linger(leader));
    };
    rayon_core::scope(|scope| {
        (1..workers).for_each(|_| scope.spawn(|_| helper()));
        worker();
    });
    if stopped.into_inner() { Err(Cancelled) } else { Ok(()) }
}

/// Keeps a helper on its core until the job's next stage. Left idle, it would yield to any thread
/// that spins, as those of BLAS do after a product, and get the core back milliseconds later.
fn linger(leader: Option<usize>) {
    let start = Instant::now();
    while current_thread_index() != leader
        && start.elapsed() < LINGER
        && rayon_core::yield_now() == Some(Yield::Idle)
    {
        std::hint::spin_loop();
    }
}

/// Pools that no call is using, each with the process that started it.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

/// A forked child inherits pools without their threads, and perhaps a lock that is held for ever.
/// So the lock is only tried, and a parent's pool is never used or shut down.
fn take_pool(threads: usize) -> std::io::Result<ThreadPool> {
    if let Ok(mut idle) = IDLE.try_lock() {
        idle.extract_if(.., |(owner, _)| *owner != process::id()).for_each(std::mem::forget);
        if let Some(at) = idle.iter().position(|(_, pool)| pool.current_num_threads() == threads) {
            return Ok(idle.swap_remove(at).1);
        }
    }
    rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().map_err(std::io::Error::other)
}

/// Runs `work` on `threads` threads while this one calls `watch(done, total)` every few
/// hundredths of a second. An error from `watch` cancels the work and is returned.
///
/// `watch` runs on the calling thread, because Python only handles signals on the main one.
pub fn run<T: Send, E: From<std::io::Error>>(
    threads: usize,
    mut watch: impl FnMut(u64, u64) -> Result<(), E>,
    work: impl FnOnce(&Job) -> Outcome<T> + Send,
) -> Result<T, E> {
    let (mut found, mut failure) = (Err(Cancelled), None);
    let mut go_on = |done, total| watch(done, total).map_err(|error| failure = Some(error)).is_ok();
    supervise(threads, &mut go_on, Box::new(|job| found = work(job)))?;
    match failure {
        Some(error) => Err(error),
        None => found.map_err(|_| std::io::Error::other("a worker stopped early").into()),
    }
}

fn supervise(
    threads: usize,
    go_on: &mut dyn FnMut(u64, u64) -> bool,
    work: Box<dyn FnOnce(&Job) + Send + '_>,
) -> std::io::Result<()> {
    let (pool, job) = (take_pool(threads)?, &Job { threads, ..Job::default() });
    let (running, finished) = mpsc::channel::<()>();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            work(job);
            drop(running);
        });
        while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            if !go_on(job.done.load(Relaxed), job.total.load(Relaxed)) {
                return job.cancelled.store(true, Relaxed);
            }
        }
    });
    if let Ok(mut idle) = IDLE.try_lock() {
        // Only the latest number of threads is worth keeping.
        idle.retain(|(owner, kept)| {
            *owner != process::id() || kept.current_num_threads() == threads
        });
        idle.push((process::id(), pool));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_from_the_watcher_stops_endless_work() {
        let endless = |job: &Job| job.share(usize::MAX / 2, 2, || (), |_, _| Ok(()));
        let result = run(2, |_, _| Err(std::io::Error::other("stop")), endless);
        assert_eq!(result.unwrap_err().to_string(), "stop");
    }
}
