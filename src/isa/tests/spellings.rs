//! Round trips, refusals, and what the outside tools cannot judge.

use super::samples::{Sample, any_target, spellings, word_of};
use super::{assemble, isa};
use crate::isa::Decoded;
use crate::{ErrorKind, Model, Options, Test, Verdict, check};
use fastrand::Rng;

#[test]
fn an_instruction_survives_printing_and_encoding() {
    for Sample { text, instruction } in
        spellings(&mut Rng::with_seed(4), 8, any_target).iter().flat_map(|spelling| &spelling.read)
    {
        let Some(word) = instruction.word else { continue };
        let printed = isa().print(instruction);
        assert_eq!(assemble(&printed).ok().as_ref(), Some(instruction), "{text} is printed as {printed}");
        assert_eq!(assemble(&text.to_lowercase()).ok().as_ref(), Some(instruction), "{text} in lower case");
        let Decoded::Known(decoded) = isa().decode(word) else { panic!("{text} is not decoded") };
        assert_eq!(isa().print(&decoded), printed, "{text} is {word:#010x}");
    }
}

#[test]
fn a_decoded_word_is_printed_as_text_that_means_it() {
    let mut rng = Rng::with_seed(5);
    for entry in &isa().entries {
        for word in (0..100).map(|_| word_of(&mut rng, entry)) {
            let Decoded::Known(instruction) = isa().decode(word) else { continue };
            let text = isa().print(&instruction);
            let again = assemble(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
            // A logical immediate has bits that are ignored.
            if entry.name == "AND_immediate" {
                assert_eq!(isa().print(&again), text);
            } else {
                assert_eq!(again.word, Some(word), "{text}");
            }
        }
    }
}

#[test]
fn a_missing_feature_is_refused_by_name() {
    for (text, word, feature) in [
        ("LD1W {Z0.S}, P0/Z, [X1]", 0xa540_a020, "SVE"),
        ("FADD D0, D1, D2", 0x1e62_2820, "floating-point"),
        ("STGM X0, [X1]", 0xd9a0_0020, "tagging"),
        ("PACIA X0, X1", 0xdac1_0020, "pointer authentication"),
        ("BRAAZ X0", 0xd61f_081f, "pointer authentication"),
        ("SMC #0", 0xd400_0003, "EL3"),
        ("DCPS1", 0xd4a0_0001, "debug"),
        ("MRS X0, CPACR_EL1", 0xd538_1040, "system instruction or register"),
    ] {
        let error = assemble(text).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.message().contains(feature), "{text}: {error}");
        assert!(matches!(isa().decode(word), Decoded::Missing(name) if name.contains(feature)), "{text}");
    }
}

#[test]
fn a_mistake_is_named() {
    for (text, message) in [
        ("LDRR W0, [X1]", "unknown instruction `LDRR`"),
        ("LDR W0, [X32]", "unknown register `X32`"),
        ("DMB ISHS", "unknown barrier option `ISHS`"),
        ("ADD W0, X1, X2", "no form of ADD"),
        ("TBZ W0, #32, .+8", "no form of TBZ"),
        ("SXTW W0, W1", "no form of SXTW"),
    ] {
        let error = assemble(text).unwrap_err();
        assert!(error.message().contains(message), "{text}: {error}");
    }
}

#[test]
fn an_explicit_shift_of_a_byte_index_is_encoded() {
    assert_eq!(assemble("LDRB W0, [X1, X2]").unwrap().word, Some(0x3862_6820));
    assert_eq!(assemble("LDRB W0, [X1, X2, LSL #0]").unwrap().word, Some(0x3862_7820));
}

fn verdict(header: &str, initial: &str, code: &str, outcome: &str) -> crate::Result<Verdict> {
    let wide = "uint64_t 0:X0; uint64_t 0:X1=m; uint64_t 0:X2; uint64_t 0:X3; uint64_t m[4]={1,2,3,4}";
    let text = format!("AArch64 T\n{header}\n{{ {wide}; {initial} }}\nP0;\n{code};\nforall {outcome}");
    Ok(check(&Test::parse("T.litmus", &text)?, &Model::load("arm", &[])?, &Options::default())?.verdict)
}

#[test]
fn what_qemu_cannot_run_gives_the_architecture_s_results() {
    for (initial, code, outcome) in [
        ("0:X2=0xfffffffb", "ABS W0, W2; ABS X3, X2", "0:X0=5 /\\ 0:X3=0xfffffffb"),
        ("0:X2=0x700000000", "CTZ W0, W2; CTZ X3, X2; CNT X2, X2", "0:X0=32 /\\ 0:X3=32 /\\ 0:X2=3"),
        ("0:X2=-1; 0:X3=2", "SMAX W0, W2, W3; UMAX W3, W2, W3", "0:X0=2 /\\ 0:X3=0xffffffff"),
        ("0:X2=-1; 0:X3=2", "UMIN X0, X2, X3; SMIN X3, X2, X3", "0:X0=2 /\\ 0:X3=-1"),
        ("0:X2=5", "SMIN W0, W2, #-3; UMAX X3, X2, #200", "0:X0=0xfffffffd /\\ 0:X3=200"),
        ("", "CMP X0, #0; BC.EQ .+8; MOV X2, #1; NOP", "0:X2=0"),
        ("", "LDIAPP X0, X2, [X1], #16; LDAPR X3, [X1], #8", "0:X0=1 /\\ 0:X2=2 /\\ 0:X3=3 /\\ 0:X1=m+24"),
        ("0:X2=7; 0:X3=8", "ADD X1, X1, #32; STILP X2, X3, [X1, #-16]!; STLR X0, [X1, #-8]!", "m={1,0,7,8}"),
        ("0:X2=7; 0:X3=8", "SWPPAL X2, X3, [X1]", "m={7,8,3,4} /\\ 0:X2=1 /\\ 0:X3=2"),
        ("0:X2=6; 0:X3=8", "LDSETP X2, X3, [X1]; LDCLRPA X2, X3, [X1]", "m={6,8,3,4} /\\ 0:X2=7 /\\ 0:X3=10"),
        ("", "LDAPUR Q0, [X1, #16]; STLUR D0, [X1]", "m={3,2,3,4} /\\ 0:V0.2D={3,4}"),
        ("0:V0.2D={8,9}", "STL1 {V0.D}[1], [X1]; LDAP1 {V0.D}[0], [X1]", "m={9,2,3,4} /\\ 0:V0.2D={9,9}"),
        ("", "LDAP X0, X2, [X1]; STLP X2, X0, [X1]", "m={2,1,3,4}"),
        ("", "BL 1f; B 2f; 1: PACIASP; MOV X0, #1; RETAA; MOV X0, #2; 2: NOP", "0:X0=1"),
        ("", "MSR DAIFSET, #3; MSR DAIFCLR, #1; MRS X0, DAIF; MRS X2, CURRENTEL", "0:X0=0x80 /\\ 0:X2=4"),
    ] {
        assert_eq!(verdict("", initial, code, outcome).unwrap(), Verdict::Required, "{code}");
    }
}

#[test]
fn lenient_spellings_run() {
    for (initial, code, outcome) in [
        ("0:SP=64", "ADD W0, WZR, #5; SUB XZR, X0, #1; CMP WZR, #0; CSET X2, EQ", "0:X0=5 /\\ 0:X2=1 /\\ 0:SP=64"),
        ("0:X2=0x100000008", "LDR X0, [X1, W2]", "0:X0=2"),
        ("", "MOV X0, #0x123456789; AND X2, X0, #0x4321; ADD X3, X2, #4097", "0:X2=0x4301 /\\ 0:X3=0x5302"),
        ("%p=m", "LDR W%v, [X%p]; SWP X%v, X0, [%p, 0]", "0:X0=1"),
        ("", "B 1f; 2: MOV X0, #1; B 3f; 1: B 2b; 3: HINT #34", "0:X0=1"),
    ] {
        assert_eq!(verdict("", initial, code, outcome).unwrap(), Verdict::Required, "{code}");
    }
    assert!(verdict("", "", "1: NOP; B 1f", "true").unwrap_err().message().contains("not on the side"));
}

#[test]
fn el0_cannot_write_the_read_only_thread_pointer() {
    let undefined = "Fault(P0,UndefinedInstruction)";
    assert_eq!(verdict("EL0=P0", "", "MSR TPIDRRO_EL0, X0", undefined).unwrap(), Verdict::Required);
    assert_eq!(verdict("", "", "MSR TPIDRRO_EL0, X0", undefined).unwrap(), Verdict::Forbidden);
}

#[test]
fn the_vector_files_renumber_nothing_and_are_found_from_the_rest() {
    let common = crate::isa::Isa::bundled().unwrap();
    assert!(common.entries.len() < isa().entries.len());
    assert!(common.entries.iter().zip(&isa().entries).all(|(ours, theirs)| ours.name == theirs.name));
    assert_eq!(common.registers, isa().registers);
    assert_eq!((&common.access_tags, &common.signal_tags), (&isa().access_tags, &isa().signal_tags));
    let Decoded::Known(instruction) = common.decode(0x3dc0_0020) else { panic!("a vector load is not decoded") };
    assert_eq!(common.print(&instruction).replace(' ', ""), "LDRQ0,[X1]");
}

#[test]
fn a_test_sets_and_observes_128_bits() {
    let big = "0x10000000000000002";
    for (initial, code, outcome) in [
        (&*format!("uint128_t w={big}; 0:X4=w"), "LDP X2, X3, [X4]", "0:X2=2 /\\ 0:X3=1"),
        ("__int128 w; 0:X4=w; 0:X2=-2; 0:X3=-1", "STP X2, X3, [X4]", "w=-2 /\\ w!=0xfffffffffffffffe"),
        ("uint128_t w[2]={1,-1}; 0:X4=w", "LDR Q1, [X4, #16]; STR Q1, [X4]", "w={-1,-1} /\\ 0:Q1=[w[0]]"),
        (&format!("0:V3={big}"), "NOT V4.8B, V3.8B", "0:V3.4S={2,0,1,0} /\\ 0:B4=253 /\\ 0:V4!=0:V3"),
    ] {
        assert_eq!(verdict("", initial, code, outcome).unwrap(), Verdict::Required, "{code}");
    }
    for (initial, message) in [
        (&*format!("0:X0={big}"), "not a 64-bit number"),
        ("0:V0.4S={1,2}", "one value for each lane"),
        ("0:V32=1", "unknown register `V32`"),
        ("0:V0.3S=1", "unknown register `V0.3S`"),
    ] {
        assert!(verdict("", initial, "NOP", "true").unwrap_err().message().contains(message), "{initial}");
    }
}
