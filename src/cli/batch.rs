//! Works on many inputs at once, and hands the results over in order.

use super::interrupt::{self, Interrupts};
use super::output::Status;
use super::terminal::Progress;
use super::{Outcome, lock};
use crate::limits;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Mutex;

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

struct Delivery<C: Collector> {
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
    let jobs = jobs.min(most.unwrap_or(usize::MAX)).min(limits::JOBS);
    let items = Mutex::new(items.enumerate().fuse());
    let delivery = Mutex::new(Delivery { next: 0, waiting: BTreeMap::new(), collector });
    let (progress, mut interrupts) = (Progress::start(most.filter(|&most| most == fewest)), Interrupts::catch()?);
    let close = |delivery: &mut Delivery<C>, ending: Ending| {
        progress.clear();
        delivery.collector.close(ending)
    };
    // Whichever worker completes the next result delivers it, so no thread sits waiting for the others.
    let worker = || {
        while let Some((index, item)) = { lock(&items).next() } {
            let result = work(item);
            progress.advance();
            let mut delivery = lock(&delivery);
            if delivery.add(index, result).is_break() {
                interrupt::exit_now(close(&mut delivery, Ending::Stopped) as i32);
            }
        }
        crate::solver::abandon_context();
    };
    std::thread::scope(|scope| -> std::io::Result<()> {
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
        let delivery = &mut *lock(&delivery);
        let _ = std::mem::take(&mut delivery.waiting).into_values().try_for_each(|own| delivery.collector.take(own));
        close(delivery, Ending::Interrupted);
        interrupt::die_of(signal)
    })?;
    drop(interrupts);
    Ok(close(&mut lock(&delivery), Ending::Complete))
}
