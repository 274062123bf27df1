//! The colours of arrows.

use crate::explain::EdgeKind;

pub struct Paint {
    /// Its name in a style sheet.
    pub class: &'static str,
    pub on_light: &'static str,
    pub on_dark: &'static str,
}

/// The kinds that a style sheet has rules for.
pub const KINDS: [EdgeKind; 11] = [
    EdgeKind::ReadsFrom,
    EdgeKind::Coherence,
    EdgeKind::FromReads,
    EdgeKind::Barrier,
    EdgeKind::Dependency,
    EdgeKind::Local,
    EdgeKind::Chosen,
    EdgeKind::Interrupt,
    EdgeKind::Intrinsic,
    EdgeKind::Unordered,
    EdgeKind::Shown,
];

pub fn paint(kind: EdgeKind) -> Paint {
    match kind {
        EdgeKind::ReadsFrom => Paint { class: "rf", on_light: "#d1242f", on_dark: "#ff7b72" },
        EdgeKind::Coherence => Paint { class: "co", on_light: "#0b5cd5", on_dark: "#6cb6ff" },
        EdgeKind::FromReads => Paint { class: "fr", on_light: "#c76a00", on_dark: "#ffa657" },
        EdgeKind::Barrier => Paint { class: "barrier", on_light: "#1a7f37", on_dark: "#56d364" },
        EdgeKind::Dependency => Paint { class: "dependency", on_light: "#6639ba", on_dark: "#c9a0ff" },
        EdgeKind::Local => Paint { class: "local", on_light: "#3d444d", on_dark: "#c9d1d9" },
        EdgeKind::Chosen => Paint { class: "chosen", on_light: "#08808c", on_dark: "#4fd1dc" },
        EdgeKind::Interrupt => Paint { class: "interrupt", on_light: "#bf3989", on_dark: "#f78fc9" },
        EdgeKind::Intrinsic => Paint { class: "intrinsic", on_light: "#6e7781", on_dark: "#9198a1" },
        EdgeKind::Unordered => Paint { class: "unordered", on_light: "#59636e", on_dark: "#b1bac4" },
        EdgeKind::Shown => Paint { class: "shown", on_light: "#7d5a00", on_dark: "#e3c05a" },
    }
}
