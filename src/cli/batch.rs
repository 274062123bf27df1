//! Works on many inputs at once, and hands the results over in order.

use super::interrupt::{self, Interrupts};
use super::output::Status;
use super::terminal::Progress;
use crate::limits;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Delivery<R, F> {
    next: usize,
    waiting: BTreeMap<usize, R>,
    deliver: F,
    stopped: bool,
}

impl<R, F: FnMut(R) -> ControlFlow<()>> Delivery<R, F> {
    fn hand_over(&mut self, result: R) {
        self.stopped = self.stopped || (self.deliver)(result).is_break();
    }

    fn add(&mut self, index: usize, result: R) {
        self.waiting.insert(index, result);
        while let Some(result) = self.waiting.remove(&self.next) {
            self.hand_over(result);
            self.next += 1;
        }
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on `jobs` threads, until the items run out or `deliver` breaks.
pub fn run<T, R: Send>(
    items: impl Iterator<Item = T> + Send,
    jobs: usize,
    work: impl Fn(T) -> R + Sync,
    deliver: impl FnMut(R) -> ControlFlow<()> + Send,
) -> std::io::Result<()> {
    drive(items, jobs, work, deliver, None)
}

/// As [`run`], for a batch that is the whole command. `close` is called once, however the batch ends,
/// and if `deliver` breaks the program ends without waiting for work that nobody will read.
pub fn run_and_close<T, R: Send>(
    items: impl Iterator<Item = T> + Send,
    jobs: usize,
    work: impl Fn(T) -> R + Sync,
    deliver: impl FnMut(R) -> ControlFlow<()> + Send,
    close: impl Fn() -> Status + Sync,
) -> std::io::Result<Status> {
    drive(items, jobs, work, deliver, Some(&close))?;
    Ok(close())
}

fn drive<T, R: Send>(
    items: impl Iterator<Item = T> + Send,
    jobs: usize,
    work: impl Fn(T) -> R + Sync,
    deliver: impl FnMut(R) -> ControlFlow<()> + Send,
    close: Option<&(dyn Fn() -> Status + Sync)>,
) -> std::io::Result<()> {
    let (fewest, most) = items.size_hint();
    let jobs = jobs.min(most.unwrap_or(usize::MAX)).min(limits::JOBS);
    let items = Mutex::new(items.enumerate().fuse());
    let delivery = Mutex::new(Delivery { next: 0, waiting: BTreeMap::new(), deliver, stopped: false });
    let (progress, mut interrupts) = (Progress::start(most.filter(|&most| most == fewest)), Interrupts::catch()?);
    // Whichever worker completes the next result delivers it, so no thread sits waiting for the others.
    let worker = || {
        while let Some((index, item)) = { lock(&items).next() } {
            let result = work(item);
            progress.advance();
            let mut delivery = lock(&delivery);
            delivery.add(index, result);
            match close {
                _ if !delivery.stopped => {}
                None => break,
                Some(close) => {
                    progress.clear();
                    interrupt::exit_now(close() as i32);
                }
            }
        }
        crate::solver::abandon_context();
    };
    std::thread::scope(|scope| {
        let busy = interrupts.busy();
        let spawn = |busy| {
            let worker = &worker;
            std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, move || (worker(), busy).0)
        };
        // Fewer threads than were asked for will do, but not none.
        let mut started = std::iter::repeat_n(busy, jobs).map(spawn);
        started.next().transpose()?;
        started.take_while(Result::is_ok).for_each(drop);

        let Some(signal) = interrupts.wait() else { return Ok(()) };
        // Results that were held back behind a slow test are kept too.
        let mut delivery = lock(&delivery);
        progress.clear();
        std::mem::take(&mut delivery.waiting).into_values().for_each(|result| delivery.hand_over(result));
        close.inspect(|close| _ = close());
        interrupt::die_of(signal)
    })
}
