//! One final state, in words.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Item {
    pub name: String,
    pub value: String,
}

/// One final state of a test, spelled as herd7 spells it.
#[derive(Clone, Debug)]
pub struct State {
    pub(super) values: Vec<Item>,
    pub(super) faults: Vec<String>,
    /// Orders states by their numbers.
    pub(crate) key: Vec<u64>,
}

impl State {
    /// Each observed register or location with its value, such as `("0:X1", "1")` and `("[x]", "2")`.
    pub fn values(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|item| (item.name.as_str(), item.value.as_str()))
    }

    /// Each observed fault that was taken, as `Fault(…)`, then each that was not, as `~Fault(…)`.
    pub fn faults(&self) -> impl Iterator<Item = &str> {
        self.faults.iter().map(String::as_str)
    }

    pub(crate) fn sort(states: &mut Vec<Self>) {
        states.sort_by(|a, b| a.key.cmp(&b.key).then_with(|| a.faults.cmp(&b.faults)));
        let mut seen = rustc_hash::FxHashSet::default();
        states.retain(|state| seen.insert(state.to_string()));
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && self.faults == other.faults
    }
}

impl Eq for State {}

impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let items = self
            .values()
            .map(|(name, value)| format!("{name}={value};"))
            .chain(self.faults().map(|fault| format!("{fault};")));
        f.write_str(&items.collect::<Vec<String>>().join(" "))
    }
}
