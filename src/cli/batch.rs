//! Works on many inputs at once, and hands the results over in order.

use super::interrupt::{self, Busy, Interrupts};
use super::lock::lock;
use super::output::{Outcome, Status};
use super::terminal::Progress;
use crate::{limits, solver};
use std::collections::BTreeMap;
use std::iter::{Enumerate, Fuse};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::thread;

/// What a command does with its results.
pub trait Collector: Send {
    type Item: Send;

    /// Breaks when no more are wanted.
    fn take(&mut self, result: Self::Item) -> ControlFlow<()>;

    /// Called once, however the batch ends.
    fn close(&mut self, ending: Ending) -> Status;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Every item has been taken.
    Complete,
    /// The collector wanted no more.
    Stopped,
    /// A signal came, so any item may be missing.
    Interrupted,
}

/// Runs `work` on `jobs` threads. A batch is the whole command: if the collector breaks, the program
/// ends without waiting for work that nobody will read.
pub fn run<T, C: Collector>(
    items: impl Iterator<Item = T> + Send,
    jobs: usize,
    work: impl Fn(T) -> C::Item + Sync,
    collector: C,
) -> Outcome {
    let (fewest, most) = items.size_hint();
    let total = if most == Some(fewest) { most } else { None };
    let jobs = jobs.min(most.unwrap_or(usize::MAX)).min(limits::JOBS);
    let batch = Batch {
        items: Mutex::new(items.enumerate().fuse()),
        delivery: Mutex::new(Delivery { next: 0, waiting: BTreeMap::new(), collector }),
        progress: Progress::start(total),
    };
    let worker = || batch.work_through(&work);

    let mut interrupts = Interrupts::catch()?;
    thread::scope(|scope| -> std::io::Result<()> {
        start_workers(scope, jobs, &worker, interrupts.busy())?;
        if let Some(signal) = interrupts.wait() {
            batch.end_by(signal);
        }
        Ok(())
    })?;
    drop(interrupts);
    Ok(batch.close(&mut lock(&batch.delivery), Ending::Complete))
}

/// Each thread holds `busy` until it ends. Fewer threads than were asked for will do, but not none.
fn start_workers<'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    jobs: usize,
    worker: &'scope (impl Fn() + Sync),
    busy: Arc<Busy>,
) -> std::io::Result<()> {
    for running in 0..jobs {
        let busy = Arc::clone(&busy);
        let started = thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, move || {
            worker();
            drop(busy);
        });
        match started {
            Ok(_) => {}
            Err(error) if running == 0 => return Err(error),
            Err(_) => break,
        }
    }
    Ok(())
}

/// What the workers share.
struct Batch<I, C: Collector> {
    items: Mutex<Fuse<Enumerate<I>>>,
    delivery: Mutex<Delivery<C>>,
    progress: Progress,
}

impl<I: Iterator, C: Collector> Batch<I, C> {
    fn next_item(&self) -> Option<(usize, I::Item)> {
        lock(&self.items).next()
    }

    /// Whichever worker completes the next result delivers it, so no thread sits waiting for the others.
    fn work_through(&self, work: impl Fn(I::Item) -> C::Item) {
        while let Some((index, item)) = self.next_item() {
            let result = work(item);
            self.progress.advance();
            let mut delivery = lock(&self.delivery);
            if delivery.add(index, result).is_break() {
                let status = self.close(&mut delivery, Ending::Stopped);
                interrupt::exit_now(status as i32);
            }
        }
        solver::abandon_context();
    }

    /// The lock is held to the end, so that no worker prints after the summary.
    fn end_by(&self, signal: i32) -> ! {
        let mut delivery = lock(&self.delivery);
        delivery.flush();
        self.close(&mut delivery, Ending::Interrupted);
        interrupt::die_of(signal)
    }

    fn close(&self, delivery: &mut Delivery<C>, ending: Ending) -> Status {
        self.progress.clear();
        delivery.collector.close(ending)
    }
}

/// Puts results back in the order of their items.
struct Delivery<C: Collector> {
    /// The index of the result that the collector is to take next.
    next: usize,
    waiting: BTreeMap<usize, C::Item>,
    collector: C,
}

impl<C: Collector> Delivery<C> {
    fn add(&mut self, index: usize, result: C::Item) -> ControlFlow<()> {
        self.waiting.insert(index, result);
        while let Some(result) = self.waiting.remove(&self.next) {
            self.next += 1;
            self.collector.take(result)?;
        }
        ControlFlow::Continue(())
    }

    /// Delivers the results that are held back behind a slow item.
    fn flush(&mut self) {
        for result in std::mem::take(&mut self.waiting).into_values() {
            if self.collector.take(result).is_break() {
                break;
            }
        }
    }
}
