//! Properties of random cycles. A failure shrinks to a few edges.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::edge::Edge;
use super::enumerate::{choices, cycles};
use super::event::Direction;
use super::generated::from_cycle;

/// Communication comes up often, since a cycle needs some.
const FAMILIES: &[&str] = &[
    "Rfe Fre Coe",
    "Rfe Fre Coe Iffe Fife Trfe Tfre FreTFaultP RfeHDP Rfew0h2 Freh0w0 RfeTP FreTT",
    "Pod** Pos** DMB.SYd** DSB.ST-ISBd** Rfi Fri Coi",
    "PodR*AP Pod*WPL DpAddrd* DpDatadW DpCtrlIsbCseld* Amo.SwpAL Amo.StAdd LxSx PodRRXP",
    "CacheSyncd** TlbiSyncs** Svcd** Eretd** DpElrd* DpFetchd* Ldiapp Stilp",
];

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(13), failure_persistence: None, ..ProptestConfig::default() }
}

fn edge() -> impl Strategy<Value = Edge> {
    let families: Vec<_> = FAMILIES.iter().map(|family| choices(family).unwrap()).collect();
    (select(families), any::<Index>()).prop_map(|(family, index)| index.get(&family).clone())
}

/// The names of some edges whose directions meet. Program order bridges those that would not.
fn cycle() -> impl Strategy<Value = Vec<String>> {
    prop::collection::vec(edge(), 2..7).prop_map(|edges| {
        let mut names = Vec::new();
        for (edge, next) in edges.iter().zip(edges.iter().cycle().skip(1)) {
            names.push(edge.to_string());
            match (edge.to.direction, next.from.direction) {
                (Direction::Read, Direction::Write) => names.push("PodRW".to_owned()),
                (Direction::Write, Direction::Read) => names.push("PodWR".to_owned()),
                _ => {}
            }
        }
        names
    })
}

fn cycle_with_a_test() -> impl Strategy<Value = Vec<String>> {
    cycle().prop_filter("it makes no test", |names| from_cycle(&names.join(" ")).is_ok())
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn every_rotation_gives_the_same_test_or_none(names in cycle()) {
        let test = from_cycle(&names.join(" ")).ok();
        let mut rotated = names.clone();
        for _ in 1..names.len() {
            rotated.rotate_left(1);
            prop_assert_eq!(&from_cycle(&rotated.join(" ")).ok(), &test);
        }
    }

    #[test]
    fn the_cycle_that_a_test_states_gives_that_test(names in cycle_with_a_test()) {
        let test = from_cycle(&names.join(" ")).unwrap();
        prop_assert_eq!(from_cycle(&test.cycle), Ok(test));
    }
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn a_cycle_is_listed_once_among_those_of_its_edges(
        names in cycle_with_a_test().prop_filter("it is slow to list", |names| names.len() <= 5)
    ) {
        let wanted = from_cycle(&names.join(" ")).unwrap().cycle;
        let listed = cycles(&names, names.len()).unwrap();
        prop_assert_eq!(listed.filter(|test| test.cycle == wanted).count(), 1);
    }
}
