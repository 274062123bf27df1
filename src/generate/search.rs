//! The cycles that a search for a disagreement between two models tries, smallest first.
//!
//! A rule of a model shows when one thread relies on it alone and the other thread is beyond
//! doubt. So the small sizes pair each edge, or short run of edges, with a strong partner
//! instead of with every other edge.

use super::catalogue::Catalogue;
use super::enumerate::choices;
use super::generated::Generated;
use super::tables::Tables;
use super::walk::Walks;

/// Lists of edges, in as many pieces as is convenient, for one position of a cycle.
type Position = &'static [&'static str];

const COMMUNICATION: &str = "Rfe Fre Coe";
/// Enough to enter and leave a thread at either direction.
const READS: &str = "Rfe Fre";
const FULL_BARRIER: &str = "DMB.SYd**";
const FULL_SYNC: &str = "DSB.SY-ISBd**";

const BARRIERS: &str = "Pod** DMB.SYd** DMB.LDd** DMB.STd** ISBd**";
const DSBS: &str = "DSB.SYd** DSB.LDd** DSB.STd** DSB.SY-ISBd** DSB.LD-ISBdR* DSB.ST-ISBdW*";
const DEPENDENCIES: &str = "DpAddrd* DpDatadW DpCtrld* DpCtrlIsbd*";
const PICKS: &str = "DpAddrCseld* DpDataCseldW DpCtrlCseld* DpCtrlIsbCseld*";
const ACQUIRE_RELEASE: &str = "PodR*AP PodR*QP Pod*WPL PodWRLA PodWRLQ PodWRLP PodWRPA";
const EXCEPTIONS: &str = "Svcd** Eretd** SvcEretd** DpCtrlSvcd* DpCtrlEretd* DpElrd*";
const ATOMICS: &str = "LxSx LxSxAL Amo.Swp Amo.SwpAP Amo.SwpPL Amo.SwpAL Amo.Cas Amo.CasAL \
    Amo.LdAdd Amo.StAdd";
const LOCAL: &str = "Rfi RfiPA RfiPQ Fri Coi PosRR";
const DATA_CACHE: &str = "DpCtrl-DC.CVAUnd* DpCtrlCsel-DC.CVAUnd* DpAddr-DC.CVAUnd* \
    DpAddrCsel-DC.CVAUnd* DC.CVAUp-DC.CVAUnd** DC.CVAUp-DMB.SY-DC.CVAUnd**";

const FETCHES: &str = "Iffe Fife";
const CACHE_MAINTENANCE: &str = "CacheSyncd** CacheSyncIsbd** DC.CVAU-DMB.SYd** \
    DC.CVAU-DSB.SYd** DSB.SY-IC.IVAU-DSB.SYd** DSB.SY-IC.IVAU-DSB.SY-ISBd** \
    IC.IVAU-DSB.SY-ISBd** DC.CVAU-DSB.SY-IC.IVAUd** DC.CVAU-DMB.SY-IC.IVAU-DSB.SYd** \
    DC.CVAU-DSB.SY-IC.IALLUIS-DSB.SYd** DMB.SY-CacheSyncIsbdR* DpCtrl-CacheSyncIsbd* \
    DpAddr-CacheSyncIsbd* DpCtrl-IC.IVAU-DSB.SY-ISBd* DpAddr-IC.IVAU-DSB.SY-ISBd* \
    DpCtrlCsel-IC.IVAU-DSB.SY-ISBd* DpAddrCsel-IC.IVAU-DSB.SY-ISBd*";

const STALE_DESCRIPTOR: &str = "FreTLoadP FreTStoreP FreTFaultP FreAFaultP FrePFaultP";
const FRESH_DESCRIPTOR: &str = "RfePTLoad RfePTStore RfePTFault RfePPFault";
const UPDATES: &str = "RfeHDP CoeHDP FrePHD CoePHD FrePHA";
const TLB_MAINTENANCE: &str = "TlbiSyncd** TlbiSyncIsbd** TLBI-DSB.SYd** DSB.SY-TLBId** \
    DMB.SY-TLBI-DSB.SYd** DSB.ST-TLBI-DSB.SYdW* DSB.SY-TLBI.LOCAL-DSB.SY-ISBd** \
    DSB.SY-TLBI.ALL-DSB.SYd** DpCtrl-TLBI-DSB.SY-ISBd* DpAddr-TLBI-DSB.SY-ISBd* \
    DpCtrlCsel-TLBI-DSB.SY-ISBd* DpAddrCsel-TLBI-DSB.SY-ISBd*";

const SAME_LOCATION: &str = "Pos** DMB.SYs** DSB.SYs** ISBs** DSB.SY-ISBs** DpAddrs* DpCtrlIsbs*";
const SLICED: &str = "Rfew0h0 Rfew0h2 Rfeh0w0 Rfeh0h0 Frew0h2 Freh2w0 Coew0h2 Coeh0w0";
const CLASSIC: Position = &["Pod** DMB.SYd** DpAddrd* PodR*AP Pod*WPL"];
const ACROSS: Position = &[COMMUNICATION];
const WIDE: Position = &[BARRIERS, DEPENDENCIES, PICKS, ACQUIRE_RELEASE, "Rfi Coi Fri Amo.Swp LxSx"];
const SINGLE_EDGES: Position = &[BARRIERS, DSBS, DEPENDENCIES, PICKS, ACQUIRE_RELEASE];
const RUN_EDGES: Position =
    &["Pod** DMB.LDd** DMB.STd** ISBd** DSB.LDd** Svcd** PodR*AP Pod*WPL", DEPENDENCIES, PICKS, LOCAL, ATOMICS];
const RUN_ENDS: Position = &["Pod** PodR*AP Pod*WPL DMB.LDdW* DpAddrd* DpDatadW DpCtrld* DpAddrCseld* DpDataCseldW"];

/// Cycles as a list of positions, in order of size.
#[rustfmt::skip]
const SHAPES: &[&[Position]] = &[
    // One thread against itself.
    &[&[SAME_LOCATION, ATOMICS], &["Rfi Fri Coi"]],
    &[&[SAME_LOCATION, "CacheSyncsWR CacheSyncIsbsWR DC.CVAU-DSB.SY-ISBsWR \
        DSB.SY-IC.IVAU-DSB.SY-ISBsWR"], &["Iffi Fifi"]],
    &[&[SAME_LOCATION, "TlbiSyncsW* TlbiSyncIsbsW* DSB.SY-TLBI.LOCAL-DSB.SY-ISBsW*"],
        &["FriTLoadP FriTFaultP FriAFaultP FriPFaultP RfiPTLoad RfiPTFault CoiHDP CoiPHD RfiHDP \
        FriPHD"]],
    // One location, two threads.
    &[&[SAME_LOCATION, ATOMICS], &[COMMUNICATION], &[COMMUNICATION]],
    &[&["Pos** DMB.SYs**"], &[SLICED], &[SLICED]],
    &[&[SAME_LOCATION, "CacheSyncIsbs*R"], &[COMMUNICATION, FETCHES], &[COMMUNICATION, FETCHES]],
    &[&["Pos** DSB.SY-ISBs**"], &[COMMUNICATION, STALE_DESCRIPTOR, UPDATES],
        &[COMMUNICATION, FRESH_DESCRIPTOR, UPDATES]],
    // One edge against a strong partner.
    &[SINGLE_EDGES, &[COMMUNICATION], &[FULL_BARRIER], &[COMMUNICATION]],
    &[&[EXCEPTIONS, DATA_CACHE], &[COMMUNICATION], &[FULL_BARRIER], &[COMMUNICATION]],
    &[&["DpFetchd*"], &[COMMUNICATION], &[FULL_BARRIER], &["Iffe"]],
    &[&[BARRIERS, DSBS, DEPENDENCIES, PICKS, EXCEPTIONS, CACHE_MAINTENANCE], &["Fife"],
        &["CacheSyncdW* DC.CVAU-DMB.SYdW* DMB.SYdW*"], &[READS, "Iffe"]],
    &[&[BARRIERS, DSBS, CACHE_MAINTENANCE], &[READS], &[FULL_SYNC], &["Fife"]],
    &[&[BARRIERS, DSBS], &[READS], &[FULL_BARRIER], &["Iffe"]],
    &[SINGLE_EDGES, &["Iffe"], &[FULL_BARRIER], &[READS]],
    &[SINGLE_EDGES, &[STALE_DESCRIPTOR], &["TlbiSyncdW* DMB.SYdW*"], &[READS]],
    &[&[TLB_MAINTENANCE], &[STALE_DESCRIPTOR], &["DMB.SYdW*"], &[READS]],
    &[&[BARRIERS, DSBS, TLB_MAINTENANCE], &[READS], &[FULL_SYNC], &[STALE_DESCRIPTOR]],
    &[SINGLE_EDGES, &[READS], &[FULL_BARRIER], &[FRESH_DESCRIPTOR, UPDATES]],
    &[SINGLE_EDGES, &[FRESH_DESCRIPTOR, UPDATES], &[FULL_SYNC], &[READS]],
    &[&["PosRR PodRR"], &[STALE_DESCRIPTOR], &["TlbiSyncsWW TlbiSyncdWW"], &[FRESH_DESCRIPTOR]],
    &[&["Pod** DMB.SYd** DpAddrd*"], &[SLICED], &[FULL_BARRIER], &[READS]],
    &[&["Pos**"], &[SLICED], &["DMB.SYs**"], &[SLICED]],
    &[&["Ldiapp Stilp"], &["Rfew4w4 Frew4w4"], &["DMB.SYs**"], &["Rfew0w0 Frew0w0"]],
    // Any edge against any other.
    &[SINGLE_EDGES, ACROSS, SINGLE_EDGES, ACROSS],
    // Two edges against a strong partner.
    &[RUN_EDGES, RUN_EDGES, &[READS], &[FULL_BARRIER], &[READS]],
    &[&[DEPENDENCIES, PICKS], &["Pod** ISBd**"], &["Fife"], &["CacheSyncdWW"], &["Rfe"]],
    &[&["DpAddrdRPTFault DpAddrCseldRPTFault DpAddrdRPPFault DpAddrCseldRPPFault DpAddrdRPTLoad \
        DpAddrCseldRPTLoad PodRRPTFault"], &["PodR* ISBdR*"], &[READS], &[FULL_BARRIER], &[READS]],
    &[&["DpAddrd* DpAddrCseld*"], &["Pod*W"], &["RfeHDP"], &[FULL_BARRIER], &["Rfe"]],
    // Three threads.
    &[&["Rfe"], CLASSIC, ACROSS, CLASSIC, ACROSS],
    // Three edges, through a local read or an atomic, against a strong partner.
    &[RUN_ENDS, &[LOCAL, ATOMICS], RUN_ENDS, &[READS], &[FULL_BARRIER], &[READS]],
    &[&[ATOMICS], &[LOCAL], RUN_ENDS, &[READS], &[FULL_BARRIER], &[READS]],
    // Three and four threads.
    &[&["Rfe"], CLASSIC, &["Fre Coe"], &["Rfe"], CLASSIC, &["Fre Coe"]],
    &[CLASSIC, ACROSS, CLASSIC, ACROSS, CLASSIC, ACROSS],
    // From here on, breadth: no search gets to the end of these.
    &[RUN_EDGES, RUN_EDGES, RUN_EDGES, &[READS], &[FULL_BARRIER], &[READS]],
    &[WIDE, WIDE, ACROSS, WIDE, WIDE, ACROSS],
    &[WIDE, WIDE, WIDE, WIDE, ACROSS, &[FULL_BARRIER], ACROSS],
    &[WIDE, WIDE, ACROSS, WIDE, ACROSS, WIDE, ACROSS],
    &[WIDE, WIDE, WIDE, ACROSS, WIDE, WIDE, WIDE, ACROSS],
    &[WIDE, ACROSS, WIDE, ACROSS, WIDE, ACROSS, WIDE, ACROSS],
];

/// Where the descriptors of the cycles below lie.
const TABLES: [&str; 8] =
    ["Page", "Table", "Block", "ASID Page", "ASID Table", "Stage2 Page", "Stage2 Table", "Stage2 Block"];
const INVALIDATIONS: &str = "TlbiSyncdWW DSB.SY-TLBI.LAST-DSB.SYdWW DSB.SY-TLBI.ALL-DSB.SYdWW \
    DSB.SY-TLBI.OWN-DSB.SYdWW DSB.SY-TLBI.OTHER-DSB.SYdWW DSB.SY-TLBI.ASID-DSB.SYdWW Stage2SyncdWW \
    DSB.SY-TLBI.IPA-DSB.SYdWW DSB.SY-TLBI.GUEST-DSB.SYdWW DSB.SY-TLBI.ALL-DSB.SY-TLBI.IPA-DSB.SYdWW \
    DSB.SY-TLBI.IPA-TLBI.ALL-DSB.SYdWW DSB.SYdWW";

/// Each has four edges.
const SHAPES_WITH_TABLES: &[&[Position]] = &[
    &[&[INVALIDATIONS], &["Rfe"], &["DSB.SY-ISBdRR DMB.SYdRR"], &["FreTLoadP FreTFaultP FrePFaultP"]],
    &[&["DMB.SYdRW"], &["RfePTLoad RfePTFault"], &["PodRW PodRR"], &["Rfe"]],
];

/// A test for a search to try, and the number of edges in its cycle.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Candidate {
    pub size: usize,
    pub test: Generated,
}

/// Tests on which two models may differ, smallest first. There are more than a search can finish.
pub fn search_space() -> impl Iterator<Item = Candidate> {
    let mut catalogue = Catalogue::default();
    SHAPES.iter().flat_map(|shape| walks(shape)).filter_map(move |walk| {
        let size = walk.len();
        let test = catalogue.admit(walk, None)?;
        Some(Candidate { size, test })
    })
}

/// The same, with tests of levels, stages and ASIDs after those of four edges.
pub fn search_space_with_tables() -> impl Iterator<Item = Candidate> {
    let mut catalogue = Catalogue::default();
    let all_tables = TABLES.into_iter().filter_map(|words| Tables::extract(words).ok()?.0);
    let cycles = all_tables
        .flat_map(|tables| SHAPES_WITH_TABLES.iter().flat_map(|shape| walks(shape)).map(move |walk| (walk, tables)));
    let with_tables = cycles.filter_map(move |(walk, tables)| {
        Some(Candidate { size: walk.len(), test: catalogue.admit(walk, Some(tables))? })
    });
    let is_small = |candidate: &Candidate| candidate.size <= 4;
    search_space().take_while(is_small).chain(with_tables).chain(search_space().skip_while(is_small))
}

/// Some of them repeat, and some make no test.
fn walks(shape: &[Position]) -> Walks {
    // A unit test shows that every list here is well formed.
    let positions = shape.iter().map(|position| choices(&position.join(" ")).unwrap_or_default());
    Walks::through(positions.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_test_with_tables_can_end_so_only_under_a_relaxed_model() {
        use crate::query::{Model, Options, Test, Verdict, check};
        let sc = Model::load("sc", &[]).unwrap();
        let texts = [("none".to_owned(), "\"No rules\"".to_owned())].into_iter().collect();
        let lawless = Model::from_texts("none", &texts).unwrap();
        let small = search_space_with_tables().take_while(|candidate| candidate.size <= 4);
        let tests: Vec<Generated> =
            small.map(|candidate| candidate.test).filter(|test| test.extension == "toml").collect();
        for words in TABLES {
            assert!(tests.iter().any(|test| test.cycle.ends_with(words)), "{words}");
        }
        for generated in tests.iter().step_by(5) {
            let test = Test::parse("t.toml", &generated.text).unwrap();
            let verdicts = [&sc, &lawless].map(|model| check(&test, model, &Options::default()).unwrap().verdict);
            assert_eq!(verdicts, [Verdict::Forbidden, Verdict::Allowed], "{}", generated.text);
        }
    }

    #[test]
    fn shapes_are_in_order_of_size_and_each_makes_a_test() {
        assert!(SHAPES.is_sorted_by_key(|shape| shape.len()));
        for shape in SHAPES {
            let positions = shape.iter().map(|list| choices(&list.join(" ")).unwrap());
            let mut walks = Walks::through(positions.collect());
            let makes_a_test = walks.any(|walk| Catalogue::default().admit(walk, None).is_some());
            assert!(makes_a_test, "{shape:?}");
        }
    }
}
