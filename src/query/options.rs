//! The bounds and settings of a query.

use std::time::Duration;

/// The bounds and settings of a query. Start from [`Options::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many times a loop may branch back; 2 by default, as in herd7.
    pub unroll: u32,
    /// Whether the loops of a compiled program deepen by themselves, from 0 to `unroll` and on while that is
    /// cheap or no execution finishes. They do by default.
    pub deepen: bool,
    /// The time allowed for one test; no limit by default.
    pub timeout: Option<Duration>,
    /// The size of a cache line in bytes: a power of two, from 4 to 4096. By default each
    /// instruction and each location has a line to itself.
    pub cache_line: Option<u32>,
    pub(crate) without: Vec<Speedup>,
    /// The `doubt` of the ISA that is to give 1.
    pub(crate) doubted: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { unroll: 2, deepen: true, timeout: None, cache_line: None, without: Vec::new(), doubted: None }
    }
}

/// Each of these can be switched off, and then every answer is the same, only later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Speedup {
    /// Settle what a query forces before Z3 sees it
    Propagation,
    /// Look for cycles without closing relations, and close them only where they are read
    LazyClosure,
    /// Drop guards that other guards imply, and pairs of effects on different paths
    GuardAnalysis,
    /// Keep values with few possibilities as tables of cases, and not as bits
    ValueTables,
    /// Try only one ordering of threads that are identical
    Symmetry,
    /// Leave out the turns of a loop that change nothing
    Waiting,
    /// Show the model a compiled program's registers and private memory only where it needs them
    Slicing,
    /// Give a read of a compiled program no write that its own thread has hidden
    Forwarding,
    /// Keep one solver, and what it has learnt, for all the questions about a compiled program
    OneSolver,
    /// Rule out the cycles of a large compiled program only as the solver finds them
    LateCycles,
    /// Under iflat, explore each state only once
    StateHashing,
    /// Under iflat, take at once the transitions that no other thread can see
    EagerTransitions,
    /// Under iflat, keep only code that is seen to be modified in the caches, and guess only targets that are seen
    Fixpoint,
    /// Under iflat, fill instruction caches as soon as they can be
    FullCaches,
    /// Under iflat, fetch an instruction only as it is decoded
    LateFetch,
    /// Under iflat, act on only one side of each branch
    OnePath,
    /// Under iflat, drop a run that restarts an instruction
    NoRestarts,
    /// Under iflat, make first the accesses that no other thread conflicts with
    PrivateAccesses,
}

impl Speedup {
    /// Whether it is a reduction of the search of `iflat`.
    #[cfg(test)]
    pub(crate) fn is_operational(self) -> bool {
        self as u8 >= Self::StateHashing as u8
    }
}

impl Options {
    pub(crate) fn uses(&self, speedup: Speedup) -> bool {
        !self.without.contains(&speedup)
    }
}
