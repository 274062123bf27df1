//! Repairs of known tests, and a comparison with trying every cheaper set.

use super::costs::Costs;
use super::edit::cost_of;
use super::litmus::Litmus;
use super::subject::Subject;
use super::{Conclusion, Goal, Repair, Request, fix};
use crate::generate::search_space;
use crate::query::{Model, Options, Test, Verdict, check};
use crate::text::Source;

fn conclude(test: &Test, model: &str, costs: &Costs, goal: Goal, all: bool) -> Conclusion {
    let model = Model::load(model, &[]).unwrap();
    fix(test, &Request { model: &model, options: &Options::default(), costs, goal, all }).unwrap()
}

fn repairs(test: &Test, model: &str, costs: &Costs, goal: Goal, all: bool) -> Vec<Repair> {
    match conclude(test, model, costs, goal, all) {
        Conclusion::Repaired { repairs, stopped: None, .. } => repairs,
        Conclusion::Repaired { stopped, .. } => panic!("{test:?}: {stopped:?}"),
        Conclusion::Beyond { reason, .. } => panic!("{test:?}: {reason}"),
    }
}

/// The new instruction of each edit, up to its first operand.
fn mnemonics(repair: &Repair) -> Vec<&str> {
    let last = repair.edits.iter().map(|edit| edit.instruction.rsplit("; ").next().unwrap());
    last.map(|text| text.split([',', '[']).next().unwrap().trim_end_matches(char::is_numeric).trim_end_matches(" W"))
        .collect()
}

fn cheapest(name: &str, goal: Goal) -> Repair {
    repairs(&Test::bundled(name).unwrap(), "arm", &Costs::default(), goal, false).remove(0)
}

#[test]
fn each_kind_of_fault_gets_its_own_repair() {
    assert_eq!(mnemonics(&cheapest("MP", Goal::Forbid)), ["STLR", "LDAPR"]);
    assert_eq!(mnemonics(&cheapest("SB", Goal::Forbid)), ["STLR", "LDAR", "STLR", "LDAR"]);
    assert_eq!(mnemonics(&cheapest("SM", Goal::Forbid)), ["DC CVAU", "DSB ISH", "IC IVAU", "DSB ISH", "ISB"]);
    assert_eq!(mnemonics(&cheapest("tlb-shootdown-local", Goal::Forbid)), ["TLBI VAAE1IS"]);
    assert_eq!(mnemonics(&cheapest("patch-and-publish-no-isb", Goal::Forbid)), ["ISB"]);
    assert_eq!(mnemonics(&cheapest("use-after-free", Goal::Forbid)), ["LDAPR"]);
    assert!(cheapest("MP+dmb.sys", Goal::Forbid).edits.is_empty());
}

#[test]
fn an_added_instruction_is_fetched_where_the_model_fetches_every_one() {
    let repair =
        repairs(&Test::bundled("SM").unwrap(), "ifetch-esop20", &Costs::default(), Goal::Forbid, false).remove(0);
    assert_eq!(mnemonics(&repair), ["DC CVAU", "DSB ISH", "IC IVAU", "DSB ISH", "ISB"]);
}

#[test]
fn a_descriptor_that_hardware_updates_gets_a_tlbi() {
    let text = "AArch64 T\nVariant=vmsa,fatal\nTTHM=P0:HD\n{[PTE(x)]=(db:0,dbm:1); 0:X0=1; 0:X2=x; 0:X4=y; 1:X2=x; 1:X4=y;}\n\
        P0 | P1 ; STR W0,[X2] | LDR W0,[X4] ; STR W0,[X4] | L0: STR W0,[X2] ; exists 1:X0=1 /\\ Fault(P1:L0,x)";
    let repair = repairs(&Test::parse("T", text).unwrap(), "arm", &Costs::default(), Goal::Forbid, false).remove(0);
    assert!(repair.edits.iter().any(|edit| edit.instruction.starts_with("TLBI")), "{:?}", repair.edits);
}

#[test]
fn relaxing_names_what_is_needless_or_too_strong() {
    assert_eq!(mnemonics(&cheapest("MP+dmb.sys", Goal::Relax)), ["DMB ST", "DMB LD"]);
    assert_eq!(mnemonics(&cheapest("MP+dmb.st+dmb.ld", Goal::Relax)), [""; 0]);
    let needless = Test::bundled("MP+dmb.sy+addr").unwrap().with_outcome("1:X5=2").unwrap();
    let relaxed = repairs(&needless, "arm", &Costs::default(), Goal::Relax, false).remove(0);
    assert!(relaxed.cost == 0 && !relaxed.test.program.source.text.contains("DMB SY "));
}

#[test]
fn another_outcome_becomes_the_condition_of_the_repair() {
    let test = Test::bundled("IRIW").unwrap();
    let outcome = test.program.question.text.replace("exists", "") + " /\\ x=1";
    let repair =
        repairs(&test.with_outcome(&outcome).unwrap(), "arm", &Costs::default(), Goal::Forbid, false).remove(0);
    assert!(repair.edits.len() == 2 && repair.test.program.source.text.contains("x=1)"));
}

#[test]
fn costs_come_from_a_file_and_every_repair_of_the_least_is_listed() {
    let costs = |text| Costs::read(&Source::new("costs.toml", text));
    let mp = Test::bundled("MP").unwrap();
    let even = costs("release = 4\nacquire-pc = 50 # no RCpc\nacquire = 4").unwrap();
    let all = repairs(&mp, "arm", &even, Goal::Forbid, true);
    let mut found: Vec<Vec<&str>> = all.iter().map(mnemonics).collect();
    found.sort_unstable();
    assert_eq!(found, [["DMB ISHST", "DMB ISHLD"], ["DMB ISHST", "LDAR"], ["STLR", "DMB ISHLD"], ["STLR", "LDAR"]]);
    for bad in ["dbm = 1", "dmb = 0", "dmb = -1", "dmb = 1.5", "dmb", "[dmb]"] {
        assert!(costs(bad).err().is_some_and(|error| error.place().is_some()), "{bad}");
    }
}

#[test]
fn an_outcome_of_sequential_consistency_is_beyond_repair() {
    let test = Test::bundled("MP").unwrap().with_outcome("1:X5=1 /\\ 1:X6=1").unwrap();
    let Conclusion::Beyond { reason, execution } = conclude(&test, "arm", &Costs::default(), Goal::Forbid, false)
    else {
        panic!()
    };
    assert!(reason.contains("sequential consistency") && execution.is_some());
}

#[test]
fn a_toml_test_is_mended_in_its_own_format() {
    let text = "name = \"SM\"\narch = \"AArch64\"\n[thread.0]\ninit = { X1 = \"f:\", X0 = \"0x14000001\" }\n\
        code = \"\"\"\n  STR W0,[X1]\nf:\n  B end\n  MOV W2,#2\nend:\n\"\"\"\n[final]\nassertion = \"0:X2 = 0\"\n";
    let repair =
        repairs(&Test::parse("SM", text).unwrap(), "ifetch-esop20", &Costs::default(), Goal::Forbid, false).remove(0);
    assert!(repair.test.program.source.text.contains("ISB\nf:\n  B end\n"), "{}", repair.test.program.source.text);
}

/// Whether some set of edits from `next` on, with those `chosen`, costs less than `bound` and forbids the outcome.
fn has_cheaper(subject: &Litmus, model: &Model, chosen: &mut Vec<usize>, next: usize, bound: u64) -> bool {
    if cost_of(subject.edits(), chosen) >= bound {
        return false;
    }
    if check(&subject.finished(chosen).unwrap(), model, &Options::default()).unwrap().verdict == Verdict::Forbidden {
        return true;
    }
    (next..subject.edits().len()).any(|edit| {
        chosen.push(edit);
        let found = has_cheaper(subject, model, chosen, edit + 1, bound);
        chosen.pop();
        found
    })
}

#[test]
fn no_cheaper_set_forbids_the_outcome() {
    let arm = Model::load("arm", &[]).unwrap();
    let options = Options::default();
    let is_plain = |test: &crate::generate::Generated| !["vmsa", "ifetch"].iter().any(|variant| test.needs(variant));
    let mut candidates: Vec<_> = search_space().take(2000).map(|candidate| candidate.test).filter(is_plain).collect();
    let mut random = fastrand::Rng::with_seed(18);
    random.shuffle(&mut candidates);
    let mut compared = [0, 0];
    for candidate in candidates.iter().take(80) {
        let test = Test::parse(&candidate.name, &candidate.text).unwrap();
        let table = ["acquire-pc", "acquire", "release", "dmb-ld", "dmb-st"]
            .map(|name| format!("{name} = {}\n", random.u32(2..7)));
        let costs = Costs::read(&Source::new("costs", &table.concat())).unwrap();
        let is_forbidden = check(&test, &arm, &options).unwrap().verdict == Verdict::Forbidden;
        let goal = if is_forbidden { Goal::Relax } else { Goal::Forbid };
        let Conclusion::Repaired { repairs, .. } = conclude(&test, "arm", &costs, goal, false) else { continue };
        let subject = Litmus::new(&test, &arm, &options, &costs, goal).unwrap();
        if repairs[0].cost <= 14 {
            assert!(!has_cheaper(&subject, &arm, &mut Vec::new(), 0, repairs[0].cost), "{}", candidate.text);
            assert!(has_cheaper(&subject, &arm, &mut Vec::new(), 0, repairs[0].cost + 1), "{}", candidate.text);
            compared[usize::from(is_forbidden)] += 1;
        }
    }
    assert!(compared.iter().all(|&count| count >= 10), "{compared:?}");
}
