//! The primitives that the table walk and TLB maintenance need.

use super::interpreter::{Interpreter, Outcome};
use super::value::Value;
use crate::error::unsupported;
use crate::logic::{Case, Word};
use crate::program::Contents;
use crate::trace::{Concern, Kind};
use crate::translation::{Describes, Hierarchy, LAST_LEVEL, PAGE};

impl Interpreter<'_> {
    /// What the descriptor at `entry` starts as, or 0 outside memory.
    pub(super) fn initial(&mut self, entry: &Value) -> Value {
        let program = self.environment.program;
        let word =
            Word::pointwise(self.logic, &[&entry.word], |entries| program.initial_descriptor(entries[0]).unwrap_or(0));
        self.flows.derive(word.unwrap_or_default(), [entry])
    }

    /// A value with few enough cases to list. If it has more, it must be a page that the test names.
    pub(super) fn listed(&mut self, value: &Value) -> Outcome<Value> {
        if !matches!(value.word, Word::Bits(_)) {
            return Ok(value.clone());
        }
        let hierarchy = &self.environment.program.tables.hierarchy;
        let pages = || hierarchy.as_ref().map(Hierarchy::known_pages).unwrap_or_default();
        let one_page = |this: &mut Self, page: Option<u64>| match page {
            Some(page) => Ok(page.into()),
            None => this.fail(unsupported("this address or its descriptor may take too many values to list")),
        };
        let word = self.split(&value.word, pages, one_page)?.word;
        Ok(Value { word, ..value.clone() })
    }

    /// `value`, less a case that it cannot have on this path.
    pub(super) fn excluding(&mut self, value: &Value, impossible: u64) -> Value {
        let Some(mut cases) = value.word.cases() else { return value.clone() };
        let Some(&Case { value: other, .. }) = cases.iter().find(|case| case.value != impossible) else {
            return value.clone();
        };
        for case in cases.iter_mut().filter(|case| case.value == impossible) {
            case.value = other;
        }
        Value { word: Word::from_cases(self.logic, cases), ..value.clone() }
    }

    pub(super) fn concerns(
        &mut self,
        effects: &Value,
        first_page: &Value,
        pages: &Value,
        context: &Value,
    ) -> Outcome<Value> {
        if matches!(context.word, Word::Bits(_)) {
            return self.fail(unsupported("this ASID or VMID may take too many values to list"));
        }
        let program = self.environment.program;
        let tags = &program.isa.known.tags;
        for number in self.sources(effects.data) {
            let effect = &mut self.trace.effects[number as usize];
            let mut concern = Concern {
                first_page: first_page.word.clone(),
                pages: pages.word.clone(),
                context: context.word.clone(),
            };
            if effect.kind == Kind::Read {
                let page = effect.describes().map_or(0, |describes| describes.page);
                if program.tables.hierarchy.is_some() {
                    // The walk knows best what it has read: the code may have linked in a table of its own.
                    let upper = [tags.level0, tags.level1, tags.level2].iter().position(|&level| effect.has(level));
                    let level = upper.map_or(LAST_LEVEL, |level| level as u8);
                    let stage = 1 + u8::from(effect.has(tags.stage2));
                    effect.contents = Some(Contents::Descriptor(Describes { page, stage, level }));
                } else {
                    concern.first_page = Word::Constant(page / PAGE);
                }
            }
            effect.concern = Some(Box::new(concern));
        }
        Ok(Value::default())
    }
}
