//! `with … from`: an execution is allowed if any choice allows it.

use super::*;

#[test]
fn from_a_list() {
    allows("with order from {[R]; po, [W]; po}\nacyclic order | com", NO_ORDER);
    allows("with order from {po, [R]; po}\nacyclic order | com", AFTER_READS);
    allows("with order from {po}\nacyclic order | com", SC);
    assert_eq!(mp_states("with order from {}"), "");
}

#[test]
fn from_events_and_pairs() {
    assert_eq!(mp_states("with read from R\nempty [IW]; rf; [{read}]"), "01 10 11");
    assert_eq!(mp_states("with read from range([IW]; rf)"), "00 01 10");
    assert_eq!(mp_states("with pair from rf\nempty [W \\ IW]; {pair}"), "00 01 10");
}

#[test]
fn from_linearisations() {
    // Lamport's definition: each read takes the latest write before it in one order of all accesses.
    let interleaving = |kept: &str| {
        format!(
            "with order from linearisations(M \\ IW, {kept})
             let later = [W]; (order | IW * (M \\ IW)) & loc
             empty rf \\ (later \\ (later; later))
             empty [FW]; later; [W]"
        )
    };
    allows(&interleaving("po"), SC);
    allows(&interleaving("[R]; po"), AFTER_READS);
    // A base with a cycle has no linearisation.
    allows("with order from linearisations(M, po | com)", SC);
}

#[test]
fn from_orderings_and_orientations() {
    let around = "empty id & (order; order; order)";
    assert_eq!(mp_states(&format!("with order from orderings(M * M, 0)\n~{around}")), "");
    assert_eq!(mp_states(&format!("with order from orientations(M * M, 0)\n~{around}")), "00 01 10 11");
    allows("with order from orientations(po, po)\nacyclic order | com", SC);
    allows("with order from orientations(po, [R]; po)\nacyclic order | com", AFTER_READS);
}

fn coherence_by_hand(step: &str) -> String {
    format!(
        "let rec orders places = match places with
           || {{}} -> {{}}
           || writes ++ rest -> linearisations(writes, co0) ++ orders rest
         end
         let rec product (so-far, families) = match families with
           || {{}} -> {{so-far}}
           || family ++ later ->
             let rec each members = match members with
               || {{}} -> {{}}
               || member ++ others -> product ({step}, later) | each others
             end in each family
         end
         with own from product (0, orders (classes-loc W))
         acyclic po | rf | own | rf^-1; own"
    )
}

#[test]
fn from_a_cross_product_whose_text_decides() {
    allows(&coherence_by_hand("so-far | member"), SC);
    allows(&coherence_by_hand("so-far"), "MP SB 2+2W CoRR");
    allows(&coherence_by_hand("so-far | [IW]; member"), "2+2W");
}

fn orientations_by_hand(next: &str) -> String {
    format!(
        "let rec orient (results, pairs) = match pairs with
           || {{}} -> results
           || pair ++ rest ->
             let edge = pair ++ 0 in
             let forwards = map (fun r -> r | edge) results and backwards = map (fun r -> r | edge^-1) results in
             orient ({next}, rest)
         end
         with order from orient ({{0}}, [W]; po)
         acyclic order | [R]; po | com"
    )
}

#[test]
fn from_pair_orientations_whose_text_decides() {
    allows(&orientations_by_hand("forwards | backwards"), AFTER_READS);
    allows(&orientations_by_hand("forwards"), SC);
    assert_eq!(mp_states(&orientations_by_hand("backwards")), "00 01 10 11");
}
