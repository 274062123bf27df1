//! What `--show` asks for.

/// What `--show` accepts beside the names of the model's relations.
pub const KEYWORDS: [&str; 4] = [REGISTERS, INTRINSIC, INITIAL, ALL];

const REGISTERS: &str = "registers";
const INTRINSIC: &str = "intrinsic";
const INITIAL: &str = "initial";
const ALL: &str = "all";

/// What to show that is hidden by default: keywords, and names of relations.
#[derive(Clone, Debug, Default)]
pub struct Show {
    pub words: Vec<String>,
}

impl Show {
    fn has(&self, keyword: &str) -> bool {
        self.words.iter().any(|word| word == keyword || word == ALL)
    }

    pub(super) fn registers(&self) -> bool {
        self.has(REGISTERS)
    }

    pub(super) fn intrinsic(&self) -> bool {
        self.has(INTRINSIC)
    }

    pub(super) fn initial(&self) -> bool {
        self.has(INITIAL)
    }

    /// The names of the model's relations to draw.
    pub(super) fn relations(&self) -> Vec<&str> {
        let mut names = Vec::new();
        if self.registers() {
            names.push("rf-reg");
        }
        names.extend(self.words.iter().map(String::as_str).filter(|word| !KEYWORDS.contains(word)));
        names
    }
}
