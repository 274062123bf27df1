//! What only a terminal gets: colour, lines that fit it, and a progress bar.

use super::lock::lock;
use crate::report::Colours;
use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, stderr, stdout};
use std::sync::{LazyLock, Mutex};
use std::time::Duration;
use terminal_size::{Width, terminal_size_of};

/// These follow `NO_COLOR`, `CLICOLOR_FORCE` and `TERM`.
pub static STDOUT_COLOURS: LazyLock<Colours> =
    LazyLock::new(|| Colours { are_on: AutoStream::choice(&stdout()) != ColorChoice::Never });
pub static STDERR_COLOURS: LazyLock<Colours> =
    LazyLock::new(|| Colours { are_on: AutoStream::choice(&stderr()) != ColorChoice::Never });

/// How many columns a line on standard error may take.
pub fn stderr_width() -> usize {
    const WITHOUT_TERMINAL: usize = 140;
    match terminal_size_of(stderr()) {
        Some((Width(columns), _)) => columns.into(),
        None => WITHOUT_TERMINAL,
    }
}

/// The bar that is on the screen.
static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub struct Progress {
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Shows only on a terminal, and not for one item. With no total, it is a count and a [`remark`].
    pub fn start(total: Option<usize>) -> Self {
        match total {
            Some(0 | 1) => Self { bar: None },
            Some(total) => Self::show(Some(total), "[{bar:30}] {pos}/{len} {elapsed}"),
            None => Self::show(None, "{pos} {msg} {elapsed}"),
        }
    }

    /// For items that are each long enough to need a [`remark`] on how far they are.
    pub fn start_with_remarks(total: usize) -> Self {
        Self::show(Some(total), if total > 1 { "[{bar:30}] {pos}/{len} {msg} {elapsed}" } else { "{msg} {elapsed}" })
    }

    fn show(total: Option<usize>, template: &str) -> Self {
        if !stderr().is_terminal() {
            return Self { bar: None };
        }
        let bar = total.map_or_else(ProgressBar::no_length, |total| ProgressBar::new(total as u64));
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        bar.set_style(style.progress_chars("=> "));
        bar.enable_steady_tick(Duration::from_millis(200));
        *lock(&SHOWN) = Some(bar.clone());
        Self { bar: Some(bar) }
    }

    pub fn advance(&self) {
        if let Some(bar) = &self.bar {
            bar.inc(1);
        }
    }

    pub fn clear(&self) {
        if let Some(bar) = &self.bar {
            lock(&SHOWN).take();
            bar.disable_steady_tick();
            bar.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Takes the bar off the screen while `print` runs. A pipe may lead to the screen too.
pub fn without_bar<T>(print: impl FnOnce() -> T) -> T {
    match &*lock(&SHOWN) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

pub fn remark(text: String) {
    if let Some(bar) = &*lock(&SHOWN) {
        bar.set_message(text);
    }
}
