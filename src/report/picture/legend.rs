//! What the colours of some drawings mean.

use super::drawing::Drawing;
use super::role::Role;
use crate::explain::EdgeKind;
use std::collections::BTreeSet;

/// The kinds of arrow that are drawn, each with its meaning.
pub fn keys(drawings: &[Drawing<'_>]) -> Vec<(EdgeKind, &'static str)> {
    let kinds: BTreeSet<EdgeKind> =
        drawings.iter().flat_map(|drawing| &drawing.arrows).map(|arrow| arrow.kind).collect();
    kinds.into_iter().map(|kind| (kind, meaning(kind))).collect()
}

fn meaning(kind: EdgeKind) -> &'static str {
    match kind {
        EdgeKind::ReadsFrom => "is read by",
        EdgeKind::Coherence => "is overwritten by",
        EdgeKind::FromReads => "reads a value older than",
        EdgeKind::Barrier => "ordered by a barrier",
        EdgeKind::Dependency => "ordered by a dependency",
        EdgeKind::Local => "ordered within a thread",
        EdgeKind::Chosen => "an order that the model chooses",
        EdgeKind::Interrupt => "interrupts",
        EdgeKind::Intrinsic => "within one instruction",
        EdgeKind::Unordered => "nothing keeps this order",
        EdgeKind::Shown => "asked for by --show",
    }
}

/// What the weight of an arrow and the colour of a box mean, as far as the drawings have them.
pub fn note(drawings: &[Drawing<'_>]) -> String {
    let has_role = |role: Role| {
        drawings
            .iter()
            .any(|Drawing { case, .. }| case.instructions.iter().any(|instruction| Role::of(instruction, case) == role))
    };
    let parts = [
        (
            drawings.iter().flat_map(|drawing| &drawing.arrows).any(|arrow| arrow.is_picked_out),
            "Thick arrows break the axiom.",
        ),
        (has_role(Role::End), "Steps join blue boxes."),
        (has_role(Role::Through), "They pass through yellow ones."),
    ];
    parts.into_iter().filter(|&(is_drawn, _)| is_drawn).map(|(_, words)| words).collect::<Vec<&str>>().join(" ")
}
