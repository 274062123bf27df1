//! The architecture that a test says it is for.

use crate::error::{ErrorKind, Result};
use crate::text::{Source, Span, suggestion};

/// Those of herd7, Isla and Dartagnan.
const OTHERS: &str = "ARM ARMv7 AArch32 PPC PPC64 POWER X86 X86_64 X86-64 RISCV RISCV64 RISC-V MIPS C CPP LISA Bell BPF \
    Java ASL OpenCL PTX Vulkan";

pub fn refuse_others(source: &Source, word: &str, span: Span) -> Result<()> {
    if OTHERS.split(' ').any(|other| other.eq_ignore_ascii_case(word)) {
        let message = format!("eyot models AArch64, not the architecture `{word}`");
        return Err(source.error(ErrorKind::Unsupported, span, message));
    }
    Ok(())
}

pub fn require_aarch64(source: &Source, word: &str, span: Span) -> Result<()> {
    if ["aarch64", "arm64"].iter().any(|name| name.eq_ignore_ascii_case(word)) {
        return Ok(());
    }
    refuse_others(source, word, span)?;
    let message = format!("a test begins with `AArch64` and its name{}", suggestion(word, ["AArch64"]));
    Err(source.error(ErrorKind::Syntax, span, message))
}
