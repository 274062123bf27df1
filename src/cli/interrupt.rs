//! Ctrl-C and `kill`. During a batch the first signal is held until the results so far are out;
//! a second, or one at any other time, ends the program at once.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::{Handle, Signals};
use signal_hook::{flag, low_level};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const SIGNALS: [i32; 2] = [SIGINT, SIGTERM];

pub struct Interrupts {
    signals: Signals,
    /// Whether a signal ends the program at once.
    is_fatal: Arc<AtomicBool>,
}

/// While one of these exists, there is work to wait for.
pub struct Busy {
    signals: Handle,
}

impl Interrupts {
    pub fn catch() -> std::io::Result<Self> {
        let is_fatal = Arc::new(AtomicBool::new(false));
        let signals = Signals::new(SIGNALS)?;
        for signal in SIGNALS {
            flag::register_conditional_default(signal, is_fatal.clone())?;
            flag::register(signal, is_fatal.clone())?;
        }
        Ok(Self { signals, is_fatal })
    }

    pub fn busy(&self) -> Arc<Busy> {
        Arc::new(Busy { signals: self.signals.handle() })
    }

    /// A signal that has come.
    pub fn pending(&mut self) -> Option<i32> {
        self.signals.pending().next()
    }

    /// Waits for a signal, or until nothing is busy.
    pub fn wait(&mut self) -> Option<i32> {
        let first = self.signals.forever().next();
        first.or_else(|| self.signals.pending().next())
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        self.is_fatal.store(true, Ordering::SeqCst);
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.signals.close();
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
