//! What the test and its variants tell the ISA.

use super::interpret::Machine;
use crate::isa::syntax::Setting;
use crate::litmus::Format;
use crate::program::{PAGE_TABLE, Thread, entry_for};

impl Machine<'_> {
    pub fn interrupts_sent(&self) -> u64 {
        self.thread.and_then(|thread| self.survey.interrupts.get(&thread)).copied().unwrap_or(0)
    }

    pub fn setting(&self, setting: Setting) -> u64 {
        let (program, settings, pc) = (self.program, self.settings, self.pc);
        // A spontaneous update belongs to no thread, and happens if any thread enables it.
        let thread_has =
            |has: fn(&Thread) -> bool| self.setup().map_or_else(|| program.threads.iter().any(has), has).into();
        let translated =
            || settings.vmsa && (program.has_own_descriptor(entry_for(pc)) || self.survey.overlaps(entry_for(pc), 8));
        match setting {
            Setting::Pc => pc,
            Setting::Thread => self.thread.unwrap_or(0) as u64,
            Setting::EndOfCode => program.ends.contains(&pc).into(),
            Setting::OutsideCode => (!program.code.contains_key(&pc)).into(),
            Setting::Fetched => (settings.every_fetch || self.survey.overlaps(pc, 4) || translated()).into(),
            Setting::FetchTranslated => translated().into(),
            Setting::TornBranches => settings.torn_branches.into(),
            Setting::Dic => settings.dic.into(),
            Setting::Idc => settings.idc.into(),
            Setting::CacheLine => settings.cache_line.unwrap_or(4),
            Setting::Vmsa => settings.vmsa.into(),
            Setting::PageTable => PAGE_TABLE,
            Setting::UserPageTable => (program.format == Format::Isla).into(),
            Setting::Ha => thread_has(|thread| thread.updates_access_flag),
            Setting::Hd => thread_has(|thread| thread.updates_dirty_bit),
            Setting::Handler => self.setup().map_or(0, |thread| thread.handler),
            Setting::InterruptHandler => self.setup().map_or(0, |thread| thread.interrupt_handler),
            Setting::OnFault => settings.on_fault as u64,
            Setting::InterruptLabel => {
                let points = self.setup().into_iter().flat_map(|thread| &thread.interrupt_points);
                points.enumerate().fold(0, |labels, (index, point)| labels | u64::from(point.0 == pc) << index)
            }
            Setting::InterruptsSent => self.interrupts_sent(),
        }
    }
}
