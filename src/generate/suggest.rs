//! Finds the known word that an unknown one was probably meant to be.

use super::edge::{Atomic, Sink};
use super::event::Kind;
use super::spelling::{COMMUNICATIONS, LOAD_PAIR, STORE_PAIR, Suffix, edges};
use super::step::STEPS;

/// The known word closest to `text`, keeping any annotations that it ends with.
pub fn nearest(text: &str) -> String {
    let mut known = common_names();
    let mut endings = text.char_indices().map(|(start, _)| &text[start..]);
    if let Some(suffix) = endings.find(|ending| Suffix::parse(ending).is_some()) {
        let annotated: Vec<String> = known.iter().map(|name| format!("{name}{suffix}")).collect();
        known.extend(annotated);
    }
    known.retain(|name| edges(name).is_some());
    known.extend(Kind::ALL.map(|kind| kind.name().to_owned()));
    known.extend(super::tables::WORDS.map(str::to_owned));
    let lower = text.to_lowercase();
    let closest = known.into_iter().min_by_key(|name| {
        let ignoring_case = strsim::osa_distance(&lower, &name.to_lowercase());
        (ignoring_case, strsim::osa_distance(text, name))
    });
    closest.unwrap_or_default()
}

fn common_names() -> Vec<String> {
    let mut names = Vec::new();
    for relation in COMMUNICATIONS {
        names.extend(["e", "i"].map(|side| format!("{}{side}", relation.name)));
    }
    for atomic in Atomic::ALL {
        names.extend(atomic.names().iter().map(|&name| name.to_owned()));
    }
    names.extend([LOAD_PAIR, STORE_PAIR].map(str::to_owned));
    let sequences = ["Po", "CacheSyncIsb", "TlbiSyncIsb", "DSB.SY-ISB", "SvcEret"];
    for stem in sequences.into_iter().chain(STEPS.iter().map(|step| step.name)) {
        let ends = ["dRR", "dRW", "dWR", "dWW", "sRR", "sRW", "sWR", "sWW"];
        names.extend(ends.map(|ends| format!("{stem}{ends}")));
    }
    for sink in Sink::ALL.map(Sink::name) {
        for tail in ["", "Csel", "Isb", "IsbCsel", "Svc", "Eret", "SvcEret"] {
            names.extend(["dR", "dW", "sR", "sW"].map(|ends| format!("{sink}{tail}{ends}")));
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggestions_are_close() {
        assert_eq!(nearest("rfe"), "Rfe");
        assert_eq!(nearest("DMBSYdWW"), "DMB.SYdWW");
        assert_eq!(nearest("DpAdrdR"), "DpAddrdR");
        assert_eq!(nearest("PdWWPL"), "PodWWPL");
    }
}
