//! Symbolic operators agree with plain ones under every assignment.

use super::{Assignment, Bit, BitSet, Logic, Operator, Pair, Relation, Universe, Word, search};
use crate::error::{Error, ErrorKind};
use crate::limits::Deadline;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const VARIABLES: usize = 5;
const ELEMENTS: usize = 6;
type Matrix = [[bool; ELEMENTS]; ELEMENTS];

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

#[derive(Clone, Copy, Debug)]
struct Literal {
    variable: usize,
    negated: bool,
}

/// A term apart from any `Logic`, so that a failure can be shrunk and printed.
#[derive(Clone, Copy, Debug)]
enum Term {
    True,
    Literal(Literal),
    And(Literal, Literal),
    Or(Literal, Literal),
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    from: usize,
    to: usize,
    holds: Term,
}

fn literal() -> impl Strategy<Value = Literal> {
    (0..VARIABLES, any::<bool>()).prop_map(|(variable, negated)| Literal { variable, negated })
}

fn term() -> impl Strategy<Value = Term> {
    prop_oneof![
        2 => Just(Term::True),
        1 => literal().prop_map(Term::Literal),
        1 => (literal(), literal()).prop_map(|(a, b)| Term::And(a, b)),
        1 => (literal(), literal()).prop_map(|(a, b)| Term::Or(a, b)),
    ]
}

fn edges() -> impl Strategy<Value = Vec<Edge>> {
    let edge = (0..ELEMENTS, 0..ELEMENTS, term()).prop_map(|(from, to, holds)| Edge { from, to, holds });
    vec(edge, 0..16)
}

/// Corner cases, and numbers of every length.
fn number() -> impl Strategy<Value = u64> {
    prop_oneof![
        select(&[0, 1, 63, 64, u64::MAX][..]),
        any::<u64>(),
        (any::<u64>(), 0..64).prop_map(|(value, shift)| value >> shift),
    ]
}

/// Its nodes from 1 onwards are the variables.
fn logic_with_variables() -> Logic {
    let mut logic = Logic::new(Deadline::default());
    for _ in 0..VARIABLES {
        logic.variable();
    }
    logic
}

fn every_assignment(logic: &Logic) -> impl Iterator<Item = Assignment> {
    (0..1 << VARIABLES).map(|values| Assignment::new(logic, |node| values >> (node - 1) & 1 == 1))
}

impl Literal {
    fn bit(self) -> Bit {
        let variable = Bit::of_node(self.variable + 1);
        if self.negated { !variable } else { variable }
    }
}

impl Term {
    fn build(self, logic: &mut Logic) -> Bit {
        match self {
            Self::True => Bit::TRUE,
            Self::Literal(literal) => literal.bit(),
            Self::And(a, b) => logic.and(a.bit(), b.bit()),
            Self::Or(a, b) => logic.or(a.bit(), b.bit()),
        }
    }
}

fn relation(logic: &mut Logic, universe: &Universe, edges: &[Edge]) -> Relation {
    let pairs: Vec<Pair> = edges.iter().map(|edge| Pair::new(edge.from, edge.to, edge.holds.build(logic))).collect();
    Relation::from_pairs(logic, universe, pairs)
}

/// The pairs that hold under `assignment`, between elements that exist under it.
fn matrix(relation: &Relation, universe: &Universe, assignment: &Assignment) -> Matrix {
    let exists = |element: usize| assignment.holds(universe.guard(element));
    std::array::from_fn(|a| std::array::from_fn(|b| exists(a) && exists(b) && assignment.holds(relation.get(a, b))))
}

fn compose(r: &Matrix, s: &Matrix) -> Matrix {
    std::array::from_fn(|a| std::array::from_fn(|c| (0..ELEMENTS).any(|b| r[a][b] && s[b][c])))
}

fn zip(r: &Matrix, s: &Matrix, combine: fn(bool, bool) -> bool) -> Matrix {
    std::array::from_fn(|a| std::array::from_fn(|b| combine(r[a][b], s[a][b])))
}

fn close(r: &Matrix) -> Matrix {
    let mut paths = *r;
    for _ in 0..ELEMENTS {
        paths = zip(&paths, &compose(&paths, r), |a, b| a || b);
    }
    paths
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn relations_over_guarded_elements(guards in vec(term(), ELEMENTS), r in edges(), s in edges()) {
        let logic = &mut logic_with_variables();
        let guards: Vec<Bit> = guards.iter().map(|guard| guard.build(logic)).collect();
        let universe = &Universe::new(logic, guards, [], true);
        let r = relation(logic, universe, &r);
        let s = relation(logic, universe, &s);
        let all: BitSet = (0..ELEMENTS).collect();
        let window: BitSet = (0..2).collect();

        let sequence = r.sequence(logic, universe, &s)?;
        let closure = r.closure_between(logic, universe, &all, &all)?;
        let narrow = r.closure_between(logic, universe, &window, &window)?;
        let rows = r.closure_between(logic, universe, &window, &all)?;
        let wanted: Vec<Pair> = s.pairs().collect();
        let picked = r.closure_at(logic, universe, &wanted)?;
        let difference = r.difference(logic, universe, &s);
        let intersection = r.intersection(logic, universe, &s);
        let cyclic = r.cyclic(logic, universe)?;
        let domain = s.domain(logic, universe);
        let restricted = r.restrict(logic, universe, Some(&domain), None);

        for assignment in every_assignment(logic) {
            let plain = |relation: &Relation| matrix(relation, universe, &assignment);
            let r = plain(&r);
            let s = plain(&s);
            let closed = close(&r);
            prop_assert_eq!(plain(&sequence), compose(&r, &s));
            prop_assert_eq!(plain(&closure), closed);
            for a in window.iter() {
                prop_assert_eq!(&plain(&narrow)[a][..2], &closed[a][..2]);
                prop_assert_eq!(plain(&rows)[a], closed[a]);
            }
            for pair in &wanted {
                prop_assert_eq!(plain(&picked)[pair.from][pair.to], closed[pair.from][pair.to]);
            }
            prop_assert_eq!(plain(&difference), zip(&r, &s, |a, b| a && !b));
            prop_assert_eq!(plain(&intersection), zip(&r, &s, |a, b| a && b));
            let from_domain: Matrix = std::array::from_fn(|a| r[a].map(|edge| edge && s[a].contains(&true)));
            prop_assert_eq!(plain(&restricted), from_domain);
            prop_assert_eq!(assignment.holds(cyclic), (0..ELEMENTS).any(|a| closed[a][a]));
        }
    }

    #[test]
    fn components_hold_the_elements_that_reach_each_other(edges in edges()) {
        let logic = &mut logic_with_variables();
        let universe = &Universe::new(logic, vec![Bit::TRUE; ELEMENTS], [], true);
        let r = relation(logic, universe, &edges);
        let closed = close(&std::array::from_fn(|a| std::array::from_fn(|b| r.get(a, b) != Bit::FALSE)));
        let components = r.components(universe);
        let together = |a: usize, b: usize| components.iter().any(|members| members.contains(a) && members.contains(b));
        let found: Matrix = std::array::from_fn(|a| std::array::from_fn(|b| together(a, b)));
        let expected: Matrix = std::array::from_fn(|a| std::array::from_fn(|b| closed[a][b] && closed[b][a]));
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn search_finds_a_solution_exactly_when_there_is_one(differing in vec((term(), term()), 0..5)) {
        let logic = &mut logic_with_variables();
        let mut goals = Vec::new();
        for (a, b) in differing {
            let a = a.build(logic);
            let b = b.build(logic);
            goals.push(logic.xor(a, b));
        }
        let satisfies = |assignment: Assignment| goals.iter().all(|&goal| assignment.holds(goal));
        match search(logic, &goals)? {
            Some(found) => prop_assert!(satisfies(found)),
            None => prop_assert!(!every_assignment(logic).any(satisfies)),
        }
    }
}

#[test]
fn circuits_compute_their_operators() {
    use Operator::{Add, And, Divide, Equal, Less, Multiply, Or, ShiftLeft, ShiftRight, Subtract, Xor};
    for operator in [Add, Subtract, Multiply, Divide, And, Or, Xor, ShiftLeft, ShiftRight, Equal, Less] {
        let logic = &mut Logic::new(Deadline::default());
        let left = Word::free(logic, 64);
        let right = Word::free(logic, 64);
        let result = left.apply(logic, operator, &right);
        proptest!(config(100), |(a in number(), b in number())| {
            let assignment = Assignment::new(logic, |node| [a, b][(node - 1) / 64] >> ((node - 1) % 64) & 1 == 1);
            prop_assert_eq!(result.evaluate(&assignment), operator.apply(a, b), "{:?}", operator);
        });
    }
}

#[test]
fn long_operations_on_certain_pairs_meet_the_deadline() {
    let logic = &mut Logic::new(Deadline::after(Some(std::time::Duration::ZERO)));
    let universe = &Universe::new(logic, vec![Bit::TRUE; 600], [], true);
    let all: BitSet = (0..600).collect();
    let ring = Relation::from_pairs(logic, universe, (0..600).map(|a| Pair::certain(a, (a + 1) % 600)));
    let kind = |error: Error| error.kind();
    assert_eq!(ring.sequence(logic, universe, &ring).map_err(kind), Err(ErrorKind::Limit));
    assert_eq!(ring.closure_between(logic, universe, &all, &all).map_err(kind), Err(ErrorKind::Limit));
    assert_eq!(ring.cyclic(logic, universe).map_err(kind), Err(ErrorKind::Limit));
}
