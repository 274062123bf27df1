//! Finds the orderings that a program's answer rests on, by asking again without each.

use super::account::Ordering;
use crate::error::{ErrorKind, Result};
use crate::program::{Amendment, Program, Retagging, ThreadSpace};
use crate::query::setup::Setup;
use crate::query::{Options, Test, Verdict, check};
use crate::trace::{Effect, Kind, Trace};
use indexmap::IndexMap;
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Strength {
    Acquire,
    Release,
    Barrier,
}

impl Strength {
    fn of(program: &Program, effect: &Effect) -> Option<Self> {
        let tags = &program.isa.known.tags;
        match effect.kind {
            Kind::Read if effect.has(tags.acquire) || effect.has(tags.acquire_pc) => Some(Self::Acquire),
            Kind::Write if effect.has(tags.release) => Some(Self::Release),
            Kind::Signal if effect.has(tags.barrier) => Some(Self::Barrier),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Acquire => "acquire",
            Self::Release => "release",
            Self::Barrier => "barrier",
        }
    }

    fn take_from(self, program: &Program, amendment: &mut Amendment) {
        let tags = &program.isa.known.tags;
        let losing = |lost: u64| Retagging { lost, gained: 0 };
        match self {
            Self::Acquire => amendment.reads = losing(tags.acquire.bit | tags.acquire_pc.bit),
            Self::Release => amendment.writes = losing(tags.release.bit),
            Self::Barrier => amendment.barrier = losing(u64::MAX),
        }
    }
}

/// The instructions that order in each way, by the line that they came from.
fn sites(program: &Program, trace: &Trace) -> IndexMap<(String, Strength), BTreeSet<u64>> {
    let pc_of = |effect: &Effect| Some(trace.instances[effect.instance?].blamed_pc);
    // What starts and joins a thread is not the user's to weaken.
    let is_control = |effect: &&Effect| effect.address.is_some_and(ThreadSpace::is_control);
    let controlling: BTreeSet<u64> = trace.effects.iter().filter(is_control).filter_map(pc_of).collect();
    let mut sites = IndexMap::<(String, Strength), BTreeSet<u64>>::new();
    for effect in &trace.effects {
        if let Some(strength) = Strength::of(program, effect)
            && let Some(pc) = pc_of(effect).filter(|pc| !controlling.contains(pc))
        {
            sites.entry((program.line_name(pc), strength)).or_default().insert(pc);
        }
    }
    sites
}

pub fn orderings(setup: &Setup, trace: &Trace) -> Result<Vec<Ordering>> {
    let program = &*setup.program;
    let unroll = u32::try_from(setup.settings.unroll).unwrap_or(u32::MAX);
    let mut orderings: Vec<Ordering> = Vec::new();
    for ((place, strength), pcs) in sites(program, trace) {
        let mut weaker = program.clone();
        for &pc in &pcs {
            strength.take_from(program, weaker.amendments.entry(pc).or_default());
        }
        let options = Options { unroll, deepen: false, timeout: setup.deadline.remaining(), ..setup.options.clone() };
        let (is_needed, without) = match check(&Test { program: weaker.into() }, &setup.model, &options) {
            Ok(answer) => (Some(answer.verdict != Verdict::Forbidden), answer.failure().cloned()),
            Err(error) if error.kind() == ErrorKind::Limit => (None, None),
            Err(error) if error.kind() == ErrorKind::Unsupported => (Some(true), None),
            Err(error) => return Err(error),
        };
        let source = pcs.first().and_then(|&pc| program.source_line(pc)).unwrap_or_default();
        orderings.push(Ordering { place, kind: strength.name(), source, is_needed, without });
    }
    Ok(orderings)
}
