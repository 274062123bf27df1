//! Symbolic operators agree with plain ones under every assignment.

use super::{Assignment, Bit, BitSet, Logic, Operator, Pair, Relation, Universe, Word, search};
use crate::ErrorKind;
use crate::limits::Deadline;
use fastrand::Rng;

const VARIABLES: usize = 5;
const ELEMENTS: usize = 6;
type Matrix = [[bool; ELEMENTS]; ELEMENTS];

fn random_term(rng: &mut Rng, logic: &mut Logic, variables: &[Bit]) -> Bit {
    let mut literal =
        || if rng.bool() { variables[rng.usize(..VARIABLES)] } else { !variables[rng.usize(..VARIABLES)] };
    let (a, b) = (literal(), literal());
    [Bit::TRUE, Bit::TRUE, a, logic.and(a, b), logic.or(a, b)][rng.usize(..5)]
}

fn compose(r: &Matrix, s: &Matrix) -> Matrix {
    std::array::from_fn(|a| std::array::from_fn(|c| (0..ELEMENTS).any(|b| r[a][b] && s[b][c])))
}

fn zip(r: &Matrix, s: &Matrix, combine: fn(bool, bool) -> bool) -> Matrix {
    std::array::from_fn(|a| std::array::from_fn(|b| combine(r[a][b], s[a][b])))
}

#[test]
fn relations_over_guarded_elements() {
    for seed in 0..300 {
        let (rng, logic) = (&mut Rng::with_seed(seed), &mut Logic::new(Deadline::default()));
        let variables: Vec<Bit> = (0..VARIABLES).map(|_| logic.variable()).collect();
        let guards: Vec<Bit> = (0..ELEMENTS).map(|_| random_term(rng, logic, &variables)).collect();
        let universe = &Universe::new(logic, guards.clone(), [], true);
        let [r, s] = [(); 2].map(|()| {
            let cells: Vec<_> = (0..9)
                .map(|_| Pair::new(rng.usize(..ELEMENTS), rng.usize(..ELEMENTS), random_term(rng, logic, &variables)))
                .collect();
            Relation::from_pairs(logic, universe, cells)
        });
        let (all, window): (BitSet, BitSet) = ((0..ELEMENTS).collect(), [0, 1].into_iter().collect());
        let (sequence, closure) =
            (r.sequence(logic, universe, &s).unwrap(), r.closure_between(logic, universe, &all, &all).unwrap());
        let narrow = r.closure_between(logic, universe, &window, &window).unwrap();
        let (difference, intersection) = (r.difference(logic, universe, &s), r.intersection(logic, universe, &s));
        let (cyclic, domain) = (r.cyclic(logic, universe).unwrap(), s.domain(logic, universe));
        let restricted = r.restrict(logic, universe, Some(&domain), None);

        for values in 0..1 << VARIABLES {
            let assignment = Assignment::new(logic, |node| values >> (node - 1) & 1 == 1);
            let plain = |relation: &Relation| -> Matrix {
                std::array::from_fn(|a| {
                    std::array::from_fn(|b| {
                        [guards[a], guards[b], relation.get(a, b)].iter().all(|&bit| assignment.holds(bit))
                    })
                })
            };
            let (r, s) = (plain(&r), plain(&s));
            let closed = (0..ELEMENTS).fold(r, |paths, _| zip(&paths, &compose(&paths, &r), |a, b| a || b));
            assert_eq!(plain(&sequence), compose(&r, &s), "seed {seed}");
            assert_eq!(plain(&closure), closed, "seed {seed}");
            assert!(window.iter().all(|a| plain(&narrow)[a][..2] == closed[a][..2]), "seed {seed}");
            assert_eq!(plain(&difference), zip(&r, &s, |a, b| a && !b), "seed {seed}");
            assert_eq!(plain(&intersection), zip(&r, &s, |a, b| a && b), "seed {seed}");
            assert_eq!(
                plain(&restricted),
                std::array::from_fn(|a| r[a].map(|edge| edge && s[a].contains(&true))),
                "seed {seed}"
            );
            assert_eq!(assignment.holds(cyclic), (0..ELEMENTS).any(|a| closed[a][a]), "seed {seed}");
        }
    }
}

#[test]
fn circuits_compute_their_operators() {
    use Operator::{Add, And, Divide, Equal, Less, Multiply, Or, ShiftLeft, ShiftRight, Subtract, Xor};
    let rng = &mut Rng::with_seed(1);
    for operator in [Add, Subtract, Multiply, Divide, And, Or, Xor, ShiftLeft, ShiftRight, Equal, Less] {
        let logic = &mut Logic::new(Deadline::default());
        let (a, b) = (Word::free(logic, 64), Word::free(logic, 64));
        let result = a.apply(logic, operator, &b);
        for _ in 0..60 {
            let mut number = || [0, 1, 63, 64, u64::MAX, rng.u64(..), rng.u64(..) >> rng.u32(..64)][rng.usize(..7)];
            let inputs = [number(), number()];
            let assignment = Assignment::new(logic, |node| inputs[(node - 1) / 64] >> ((node - 1) % 64) & 1 == 1);
            assert_eq!(result.evaluate(&assignment), operator.apply(inputs[0], inputs[1]), "{operator:?} {inputs:x?}");
        }
    }
}

#[test]
fn search_finds_a_solution_exactly_when_there_is_one() {
    for seed in 0..300 {
        let (rng, logic) = (&mut Rng::with_seed(seed), &mut Logic::new(Deadline::default()));
        let variables: Vec<Bit> = (0..VARIABLES).map(|_| logic.variable()).collect();
        let mut goal = || {
            let (a, b) = (random_term(rng, logic, &variables), random_term(rng, logic, &variables));
            logic.xor(a, b)
        };
        let goals = [goal(), goal(), goal()];
        let satisfies = |assignment: &Assignment| goals.iter().all(|&goal| assignment.holds(goal));
        let exists =
            (0..1 << VARIABLES).any(|values| satisfies(&Assignment::new(logic, |node| values >> (node - 1) & 1 == 1)));
        assert_eq!(
            search(logic, &goals).unwrap().map(|found| satisfies(&found)),
            exists.then_some(true),
            "seed {seed}"
        );
    }
}

#[test]
fn long_operations_on_certain_pairs_meet_the_deadline() {
    let logic = &mut Logic::new(Deadline::after(Some(std::time::Duration::ZERO)));
    let (universe, all): (_, BitSet) = (&Universe::new(logic, vec![Bit::TRUE; 600], [], true), (0..600).collect());
    let ring = Relation::from_pairs(logic, universe, (0..600).map(|a| Pair::certain(a, (a + 1) % 600)));
    let kind = |error: crate::Error| error.kind();
    assert_eq!(ring.sequence(logic, universe, &ring).map_err(kind), Err(ErrorKind::Limit));
    assert_eq!(ring.closure_between(logic, universe, &all, &all).map_err(kind), Err(ErrorKind::Limit));
    assert_eq!(ring.cyclic(logic, universe).map_err(kind), Err(ErrorKind::Limit));
}
