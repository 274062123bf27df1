//! How an edit of a compiled program is written in C.

use super::edit::Order;
use super::signals;
use super::subject::Described;

/// Spells each stronger access as `memory_order_seq_cst`, for a repair that needs a release ordered before an acquire.
pub fn spell_as_sequential(edits: &mut [Described]) {
    for in_c in edits.iter_mut().filter_map(|edit| edit.in_c.as_mut()).filter(|in_c| in_c.starts_with("memory_order")) {
        *in_c = "memory_order_seq_cst".to_owned();
    }
}

pub fn order_in_c(orders: &[Order]) -> &'static str {
    match (orders.iter().any(|&order| order != Order::Release), orders.contains(&Order::Release)) {
        (false, false) => "memory_order_relaxed",
        (true, false) => "memory_order_acquire",
        (false, true) => "memory_order_release",
        (true, true) => "memory_order_acq_rel",
    }
}

pub fn instruction_in_c(instruction: &str) -> String {
    match instruction {
        "DMB ISH" => "atomic_thread_fence(memory_order_seq_cst)".to_owned(),
        "DMB ISHLD" => "atomic_thread_fence(memory_order_acquire)".to_owned(),
        "DMB ISHST" => "atomic_thread_fence(memory_order_release), which is stronger".to_owned(),
        _ if instruction.starts_with(signals::CLEAN) || instruction.starts_with(signals::INVALIDATE) => {
            "__builtin___clear_cache, which has the barriers too".to_owned()
        }
        _ => format!("asm volatile(\"{}\" ::: \"memory\")", instruction.to_ascii_lowercase()),
    }
}
