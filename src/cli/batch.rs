//! Works on many inputs at once, and hands the results over in order.

use crate::limits;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

struct Delivery<R, F> {
    next: usize,
    waiting: BTreeMap<usize, R>,
    deliver: F,
    stopped: bool,
}

/// Runs `work` on `jobs` threads, until the items run out or `deliver` breaks.
pub fn run<T, R: Send>(
    items: impl Iterator<Item = T> + Send,
    jobs: usize,
    work: impl Fn(T) -> R + Sync,
    deliver: impl FnMut(R) -> ControlFlow<()> + Send,
) -> std::io::Result<()> {
    let jobs = jobs.min(items.size_hint().1.unwrap_or(usize::MAX));
    let items = Mutex::new(items.enumerate().fuse());
    let delivery = Mutex::new(Delivery { next: 0, waiting: BTreeMap::new(), deliver, stopped: false });
    // Whichever worker completes the next result delivers it, so no thread sits waiting for the others.
    let worker = || {
        while let Some((index, item)) = { items.lock().unwrap_or_else(PoisonError::into_inner).next() } {
            let result = work(item);
            let delivery = &mut *delivery.lock().unwrap_or_else(PoisonError::into_inner);
            delivery.waiting.insert(index, result);
            while let Some(result) = delivery.waiting.remove(&delivery.next).filter(|_| !delivery.stopped) {
                delivery.stopped = (delivery.deliver)(result).is_break();
                delivery.next += 1;
            }
            if delivery.stopped {
                break;
            }
        }
        crate::solver::abandon_context();
    };
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, worker);
        // Fewer threads than were asked for will do, but not none.
        let mut started = (0..jobs).map(spawn);
        started.next().transpose()?;
        started.take_while(Result::is_ok).for_each(drop);
        Ok(())
    })
}
