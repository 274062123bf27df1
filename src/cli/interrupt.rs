//! Ctrl-C and `kill`. During a batch the first signal is held until the results so far are out;
//! a second, or one at any other time, ends the program at once.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::{Handle, Signals};
use signal_hook::{flag, low_level};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

const SIGNALS: [i32; 2] = [SIGINT, SIGTERM];

/// Whether a signal ends the program at once.
static IS_FATAL: OnceLock<Arc<AtomicBool>> = OnceLock::new();

pub struct Interrupts {
    signals: Signals,
    /// A batch may run inside another command's.
    was_fatal: bool,
}

/// While one of these exists, there is work to wait for.
pub struct Busy(Handle);

fn is_fatal() -> &'static AtomicBool {
    IS_FATAL.get_or_init(|| {
        let is_fatal = Arc::new(AtomicBool::new(true));
        for signal in SIGNALS {
            // Without these only a second signal is lost.
            let _ = flag::register_conditional_default(signal, is_fatal.clone());
            let _ = flag::register(signal, is_fatal.clone());
        }
        is_fatal
    })
}

impl Interrupts {
    pub fn catch() -> std::io::Result<Self> {
        let (is_fatal, signals) = (is_fatal(), Signals::new(SIGNALS)?);
        Ok(Self { signals, was_fatal: is_fatal.swap(false, Ordering::SeqCst) })
    }

    pub fn busy(&self) -> Arc<Busy> {
        Arc::new(Busy(self.signals.handle()))
    }

    /// Waits for a signal, or until nothing is busy.
    pub fn wait(&mut self) -> Option<i32> {
        let first = self.signals.forever().next();
        first.or_else(|| self.signals.pending().next())
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        is_fatal().store(self.was_fatal, Ordering::SeqCst);
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Ends as the signal would have, so that a shell's loop stops too.
pub fn die_of(signal: i32) -> ! {
    let _ = low_level::emulate_default_handler(signal);
    exit_now(128 + signal)
}

/// Ends without running Z3's destructors, since other threads may be inside it.
pub fn exit_now(status: i32) -> ! {
    low_level::exit(status)
}
