use std::collections::HashSet;

use super::enumerate::cycles;
use super::error::GenerateError;
use super::generated::from_cycle;
use super::search::search_space;

fn text(cycle: &str) -> String {
    from_cycle(cycle).unwrap().text
}

fn outcome(cycle: &str) -> String {
    text(cycle).lines().last().unwrap().to_string()
}

fn refusal(cycle: &str) -> String {
    from_cycle(cycle).unwrap_err().to_string()
}

fn names(edges: &str, size: usize) -> Vec<String> {
    let tests = cycles(&[edges.to_string()], size).unwrap();
    tests.map(|test| test.name).collect()
}

#[test]
fn message_passing() {
    let expected = r#"AArch64 MP+dmb.sy+addr
"DMB.SYdWW Rfe DpAddrdR Fre"
{
 0:X1=x; 0:X3=y;
 1:X1=y; 1:X4=x;
}
 P0          | P1                  ;
 MOV W0,#1   | LDR W0,[X1]         ;
 STR W0,[X1] | EOR W2,W0,W0        ;
 DMB SY      | LDR W3,[X4,W2,SXTW] ;
 MOV W2,#1   |                     ;
 STR W2,[X3] |                     ;
exists (1:X0=1 /\ 1:X3=0)
"#;
    assert_eq!(text("Rfe,DpAddrdR, Fre DMB.SYdWW"), expected);
}

#[test]
fn a_rewritten_instruction() {
    let expected = r#"AArch64 MP.RF+cachesync+ctrlisb
"CacheSyncdWW Rfe DpCtrlIsbdRPI Fife"
Variant=ifetch
{
 0:X0=NOP; 0:X1=P1:Lself0; 0:X3=y;
 1:X1=y;
}
 P0          | P1            ;
 STR W0,[X1] | LDR W0,[X1]   ;
 DC CVAU,X1  | CBNZ W0,LC1_0 ;
 DSB ISH     | LC1_0:        ;
 IC IVAU,X1  | ISB           ;
 DSB ISH     | Lself0:       ;
 MOV W2,#1   | B LS1_1       ;
 STR W2,[X3] | ADD W2,W2,#1  ;
             | LS1_1:        ;
exists (1:X0=1 /\ 1:X2=0)
"#;
    assert_eq!(text("CacheSyncdWW Rfe DpCtrlIsbdR Fife"), expected);
}

#[test]
fn a_thread_that_returns_first_starts_in_its_handler() {
    let expected = r" P0          | P1          | P0.F        ;
 SVC #0      | LDR W0,[X1] | MOV W0,#1   ;
 MOV W2,#1   | LDR W2,[X3] | STR W0,[X1] ;
 STR W2,[X3] |             | ERET        ;
";
    assert!(text("EretdWW Rfe PodRR Fre").contains(expected));
}

#[test]
fn a_fetched_access_is_what_the_other_thread_stores() {
    let text = text("DMB.SYdWW Iffe DpFetchdR Fre");
    assert!(text.contains(r#"0:X2=instr:"LDR W0,[X1]"; 0:X3=P1:Lself1;"#));
}

#[test]
fn descriptors_take_the_values_that_their_accesses_need() {
    let remap = text("TlbiSyncsWW Trfe PosRR Tfre");
    assert!(remap.contains("int x=0; int xpage1=1; [PTE(x)]=(oa:PA(x));"));
    assert!(remap.contains("0:X0=(oa:PA(x), valid:0);"));
    assert_eq!(outcome("TlbiSyncdWW Rfe PodRR PFault Fre"), r"exists (1:X0=1 /\ fault(P1:L1_0,x,MMU:Permission))");
    let dirty = text("DSB.STdWW HD Rfe DMB.LDdRR Fre");
    assert!(dirty.contains("Variant=vmsa,faultToNext\nTTHM=HD\n"));
    assert!(dirty.contains("[PTE(y)]=(oa:PA(y), db:0, dbm:1);"));
}

#[test]
fn outcomes_pin_down_coherence() {
    assert_eq!(outcome("PodWW Coe PodWW Coe"), r"exists ([x]=2 /\ [y]=2)");
    assert_eq!(outcome("PosWW Coi"), "exists ([x]=2)");
    assert_eq!(outcome("Coe PodWW Rfe PodRW Coe"), r"exists (2:X0=1 /\ 3:X0=1 /\ 3:X2=2 /\ [x]=3)");
    assert_eq!(outcome("PodWW Rfe Amo.StAdd PodWR Fre"), r"exists (1:X3=0 /\ [y]=65)");
    assert_eq!(outcome("PodWWq0h2 Rfeh2w0 PodRRw0b7 Fre"), r"exists (1:X0=0x1010000 /\ 1:X2=0x0)");
}

#[test]
fn annotations_may_stand_alone() {
    assert_eq!(from_cycle("PodWW L Rfe A PodRR Fre"), from_cycle("PodWWPL RfeLA PodRRAP Fre"));
}

#[test]
fn refusals_name_the_edge_and_a_way_out() {
    let cases = [
        (" , ", "no edges were given"),
        ("A", "no edges were given"),
        ("Rfe PodRr", "unknown edge `PodRr`; the nearest is `PodRR`"),
        ("Pod** Rfe", "`Pod**` stands for several edges; a cycle needs one, such as `PodRR`"),
        (
            "PodWW Rfe PodWR Fre",
            "the cycle cannot close: `Rfe` ends at a read but `PodWR` starts at a write; \
             the nearest that fits is `Rfe PodRR`",
        ),
        (
            "Rfe PodRR Fre",
            "the cycle cannot close: `PodRR` is the only edge that changes location; \
             add a second, or use `PosRR`",
        ),
        (
            "PosRW Rfe",
            "the cycle cannot close: `Rfe` is the only edge that changes thread; \
             add a second, or use `Rfi`",
        ),
        ("PodWW RfePA PodRRQP Fre", "the event at the start of `PodRRQP` cannot be both `A` and `Q`"),
        ("Rfeh0h2 PosRR Fre", "no test can be built at `Rfeh0h2`: its two accesses share no byte"),
    ];
    for (cycle, message) in cases {
        assert_eq!(refusal(cycle), message);
    }
    assert!(refusal("SvcdWW SvcdWW Rfe PodRR Fre").contains("must take turns"));
    assert!(refusal("PodWW HA Rfe PodRR Fre").contains("at any time"));
    assert!(refusal(&"PodWW Coe ".repeat(17)).starts_with("34 edges are too many"));
    assert!(refusal(&format!("{}Coi", "PodWW ".repeat(20))).contains("registers"));
}

#[test]
fn cycles_come_once_each() {
    let mut classics = names("Rfe Fre Coe Pod**", 4);
    classics.retain(|name| !name.contains("po") && !name.contains('_'));
    classics.sort();
    assert_eq!(classics, ["2+2W", "LB", "MP", "R", "S", "SB"]);
    assert_eq!(names("Fre PodWR DMB.SYdWR", 4), ["SB", "SB+dmb.sy+po", "SB+dmb.sys"]);
    assert_eq!(names("Fre PodWR L", 4), ["SB", "SB+polp+po", "SB+polps"]);
}

#[test]
fn lists_that_cannot_be_enumerated_are_refused() {
    let error = |edges: &str, size| cycles(&[edges.to_string()], size).err();
    assert_eq!(error("", 4), Some(GenerateError::Empty));
    assert!(matches!(error("Pod**", 4), Some(GenerateError::OneKindOfEdge { missing: "Rfe", .. })));
    assert!(matches!(error("Rfe Pod**", usize::MAX), Some(GenerateError::TooLong { .. })));
    assert!(matches!(error("Rfe Fre Pod** DMB.SYd**", 30), Some(GenerateError::TooManyCycles { size: 12 })));
}

#[test]
fn any_three_words_give_a_test_or_a_refusal() {
    let words = "Rfe Fri Coe Coi Iffi Fife PosRR PosWR PodWW PosRW DpFetchsW DpElrsW DpDatasW \
                 Amo.StAdd LxSx Ldiapp Stilp TlbiSyncsWR HD TFault X h2";
    let words: Vec<_> = words.split(' ').collect();
    let mut built = 0;
    for first in &words {
        assert!(refusal(&format!("{first} é Rfe")).starts_with("unknown edge `é`"));
        for second in &words {
            for third in &words {
                if let Ok(test) = from_cycle(&format!("{first} {second} {third}")) {
                    assert_eq!(from_cycle(&test.cycle).as_ref(), Ok(&test));
                    built += 1;
                }
            }
        }
    }
    assert!(built > 100, "{built}");
}

#[test]
fn the_search_reaches_a_witness_for_each_family_of_rules_early() {
    let candidates: Vec<_> = search_space().take(10_000).collect();
    assert!(candidates.is_sorted_by_key(|candidate| candidate.size));
    let names: HashSet<_> = candidates.iter().map(|candidate| &candidate.test.name).collect();
    assert_eq!(names.len(), 10_000);
    let cycles: HashSet<_> = candidates.iter().map(|candidate| &candidate.test.cycle).collect();
    let witnesses = [
        "PosWW Coi",
        "LxSx Coe Rfe",
        "DSB.SYsWR TFault Fri",
        "DSB.SY-ISBsWR Fifi",
        "DMB.SYdWW Rfe DpCtrlSvcdR Fre",
        "DMB.SYdWW Iffe DpFetchdR Fre",
        "Ldiapp Frew4w4 DMB.SYsWW Rfew0w0",
        "DC.CVAU-DMB.SYdWW Rfe DSB.SY-IC.IVAU-DSB.SY-ISBdRR Fife",
        "TlbiSyncsWW Trfe PosRR Tfre",
        "DSB.SYdWW Rfe DMB.SYdRR Fre HD",
        "DMB.SYdWW Rfe DpAddrCseldR TFault PodRR Fre",
        "DMB.SYdRW Rfe DpDataCseldW Rfi A PodRW Rfe",
        "PodWR Amo.SwpAL PodWR Fre DMB.SYdWR Fre",
    ];
    for witness in witnesses {
        let cycle = from_cycle(witness).unwrap().cycle;
        assert!(cycles.contains(&cycle), "{witness}");
    }
}
