//! Recursion over a set that is not known until there is a test, or an execution.
//!
//! Models build their candidate orders that way: `match S with {} -> a || e ++ rest -> b`.
//! Running such a function would enumerate. So its step is run once, on an arbitrary element, with
//! a marker for the recursive call, and the shape of the result says what it computes: a union or
//! a map over the elements, or a fold. The function's own text decides, so an edit to it takes
//! effect; a recursion of any other shape is refused.

use super::compile::Compiler;
use super::graph::{Id, Op, Over, Sort};
use super::syntax::{Form, Function, Pattern, SetMatch};
use super::value::{Closure, Content, Part, Value};
use crate::error::{Error, ErrorKind, Result, unsupported};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A recursion whose step is being run; its index is its marker.
pub struct Induction {
    function: Arc<Function>,
    matched: usize,
    hypothesis: Hypothesis,
}

/// What the parameters other than the matched one do. Those not named must not change.
#[derive(Clone, Copy)]
struct Hypothesis {
    /// A collection that is only added to: the result is it, and more.
    collects: Option<usize>,
    /// A set or relation that each step replaces or, if the flag is set, a collection of them.
    accumulates: Option<(usize, Sort, bool)>,
}

/// A loop over the elements of a node.
#[derive(Clone, Copy)]
pub struct Each {
    over: Over,
    source: Id,
    element: Id,
}

enum Range {
    Each(Each),
    /// One arbitrary member of a family, under these choices.
    Family(Vec<Id>),
}

pub fn cannot_follow() -> Error {
    unsupported(
        "eyot cannot follow this recursion: over a set that depends on the test, it knows maps, unions and folds",
    )
}

pub fn same_call(a: &Part, b: &Part) -> bool {
    match (&a.content, &b.content) {
        (Content::Call { marker, arguments }, Content::Call { marker: other, arguments: others }) => {
            marker == other && a.choices == b.choices && arguments.iter().zip(others).all(|(x, y)| x.is(y))
        }
        _ => false,
    }
}

fn family(choices: Vec<Id>, member: Id) -> Value {
    Value::collection([Part { choices, content: Content::Member(Value::Node(member)) }])
}

fn packed(pattern: &Pattern, arguments: &[Value]) -> Value {
    if let Pattern::One(_) = pattern { arguments[0].clone() } else { Value::Tuple(arguments.into()) }
}

impl Compiler<'_> {
    /// An arbitrary element of a set or relation, or of a collection that has one member for each such element.
    pub fn each_of(&mut self, set: &Value) -> Option<(Value, Each)> {
        if let Value::Node(source) = *set {
            let element = self.graph.hole(self.graph[source].sort);
            return Some((Value::Element(element), Each { over: Over::Members, source, element }));
        }
        let [Part { choices, content: Content::Each { over, source, element, member } }] = set.parts()? else {
            return None;
        };
        let fresh = self.graph.hole(self.graph[*element].sort);
        let member = member.substitute(&mut self.graph, &[*element], &mut FxHashMap::from_iter([(*element, fresh)]))?;
        choices.is_empty().then_some((member, Each { over: *over, source: *source, element: fresh }))
    }

    /// An arbitrary member of a collection, and the new choices that decide which.
    fn draw(&mut self, collection: &Value) -> Option<(Value, Vec<Id>)> {
        let (mut members, mut choices) = (Vec::new(), Vec::new());
        for part in collection.parts()? {
            let Content::Member(member) = &part.content else { return None };
            let own: Vec<Id> =
                part.choices.iter().copied().filter(|&id| matches!(self.graph[id].op, Op::Choice(_))).collect();
            let mut renamed: FxHashMap<Id, Id> = own.iter().map(|&choice| (choice, self.graph.choice())).collect();
            choices.extend(part.choices.iter().map(|choice| renamed.get(choice).copied().unwrap_or(*choice)));
            members.push(member.substitute(&mut self.graph, &own, &mut renamed)?);
        }
        if members.len() == 1 {
            return Some((members.remove(0), choices));
        }
        // An order may not exist, and that must not rule out the other members.
        let nodes = || members.iter().filter_map(Value::node);
        let reached = self.graph.reachable(nodes());
        let may_fail = |id: Id| {
            matches!(self.graph[id].op, Op::Order { total: true } | Op::Pick(_))
                && self.graph[id].free.iter().any(|c| choices.contains(c))
        };
        if (0..self.graph.size()).any(|id| reached[id] && may_fail(id)) {
            return None;
        }
        let sort =
            nodes().find(|&node| !self.graph.is_empty(node)).map_or(Sort::Relation, |node| self.graph[node].sort);
        let mut either = self.expect(&members.pop()?, sort).ok()?;
        for member in members.iter().rev() {
            let args = vec![self.graph.choice(), self.expect(member, sort).ok()?, either];
            choices.push(args[0]);
            either = self.graph.add(Op::Either, args, sort);
        }
        Some((Value::Node(either), choices))
    }

    /// What `with x from set` binds `x` to.
    pub fn any_member(&mut self, set: &Value) -> Option<Value> {
        let Some((member, Each { over, source, element })) = self.each_of(set) else {
            return self.draw(set).map(|drawn| drawn.0);
        };
        let (item, choice) = (member.node()?, self.graph.choice());
        let picked = self.graph.add(Op::Pick(over), vec![source, element, item, choice], self.graph[item].sort);
        Some(if matches!(member, Value::Element(_)) { Value::Element(picked) } else { Value::Node(picked) })
    }

    fn fold(&mut self, each: Each, accumulator: Id, initial: Id, step: Id, choices: &[Id]) -> (Id, Id) {
        let own = if choices.is_empty() { self.graph.empty(Sort::Set) } else { self.graph.choice() };
        let args = [each.source, each.element, accumulator, initial, step, own]
            .into_iter()
            .chain(choices.iter().copied())
            .collect();
        (self.graph.add(Op::Fold(each.over), args, self.graph[step].sort), own)
    }

    pub fn unite_over(&mut self, each: Each, piece: Id) -> Id {
        let sort = self.graph[piece].sort;
        let (so_far, nothing) = (self.graph.hole(sort), self.graph.empty(sort));
        let step = self.graph.add(Op::Union, vec![so_far, piece], sort);
        self.fold(each, so_far, nothing, step, &[]).0
    }

    /// Splits a value into one recursive call and the set or relation united with it.
    pub fn beside_call(&mut self, value: &Value) -> Option<(Part, Value)> {
        let (mut call, mut pieces) = (None, Value::Empty);
        for part in value.parts()? {
            match part.content {
                Content::Call { .. } if call.is_none() => call = Some(part.clone()),
                Content::Piece(piece) => pieces = self.unite(pieces, Value::Node(piece)).ok()?,
                _ => return None,
            }
        }
        Some((call?, pieces))
    }

    /// The result of a call, if it is such a recursion or the recursive call inside one.
    pub fn try_induction(&mut self, closure: &Closure, argument: &Value) -> Result<Option<Value>> {
        let function = &closure.function;
        let (Form::MatchSet(cases), false) = (&function.body.form, closure.siblings.is_empty()) else {
            return Ok(None);
        };
        let Form::Name(set) = &cases.set.form else { return Ok(None) };
        let Some(matched) = function.parameter.names().iter().position(|name| name.as_ref() == Some(set)) else {
            return Ok(None);
        };
        let mut arguments = self.destructure(&function.parameter, argument.clone())?;
        match arguments[matched] {
            Value::Rest(marker) => {
                let running = self
                    .inductions
                    .get(marker)
                    .filter(|own| Arc::ptr_eq(&own.function, function) && own.matched == matched);
                let collects = running.ok_or_else(cannot_follow)?.hypothesis.collects;
                let collected =
                    collects.map_or(Value::Empty, |index| std::mem::replace(&mut arguments[index], Value::Empty));
                self.unite(collected, Value::collection([Content::Call { marker, arguments }.into()])).map(Some)
            }
            Value::Node(_) => self.induce(closure, cases, &arguments, matched).map(Some),
            Value::Collection(_) if arguments[matched].listed().is_none() => {
                self.induce(closure, cases, &arguments, matched).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn induce(&mut self, closure: &Closure, cases: &SetMatch, arguments: &[Value], matched: usize) -> Result<Value> {
        let others = || (0..arguments.len()).filter(move |&index| index != matched);
        let collectors =
            [None].into_iter().chain(others().filter(|&index| arguments[index].parts().is_some()).map(Some));
        let mut accumulators = vec![None];
        for (index, sort) in others().flat_map(|index| [(index, Sort::Relation), (index, Sort::Set)]) {
            accumulators.push(Some((index, sort, matches!(arguments[index], Value::Collection(_)))));
        }
        let mut first_error = None;
        for collects in collectors {
            for &accumulates in accumulators.iter().filter(|own| own.is_none_or(|(index, ..)| Some(index) != collects))
            {
                self.inductions.push(Induction {
                    function: closure.function.clone(),
                    matched,
                    hypothesis: Hypothesis { collects, accumulates },
                });
                let result = self.attempt(closure, cases, arguments);
                self.inductions.pop();
                match result {
                    Ok(Some(value)) => return Ok(value),
                    Ok(None) => first_error = first_error.or_else(|| Some(cannot_follow())),
                    Err(error) if matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Unsupported) => {
                        first_error = first_error.or(Some(error));
                    }
                    Err(limit) => return Err(limit),
                }
            }
        }
        Err(first_error.unwrap_or_else(cannot_follow))
    }

    /// Checks the newest hypothesis against the function's two arms; `None` if it does not fit them.
    fn attempt(&mut self, closure: &Closure, cases: &SetMatch, arguments: &[Value]) -> Result<Option<Value>> {
        let marker = self.inductions.len() - 1;
        let Induction { matched, hypothesis, .. } = self.inductions[marker];
        let (element, range) = match self.each_of(&arguments[matched]) {
            Some((element, each)) => (element, Range::Each(each)),
            None => self
                .draw(&arguments[matched])
                .map(|(member, choices)| (member, Range::Family(choices)))
                .ok_or_else(cannot_follow)?,
        };
        let mut assumed = arguments.to_vec();
        // The whole set is not the same at each step, so nothing may be computed from it.
        assumed[matched] = Value::Rest(usize::MAX);
        let collected = hypothesis.collects.map(|index| {
            let hole = self.graph.hole(Sort::Relation);
            assumed[index] = family(vec![hole], hole);
            hole
        });
        let accumulator = hypothesis.accumulates.map(|(index, sort, many)| {
            let hole = self.graph.hole(sort);
            assumed[index] = if many { family(vec![hole], hole) } else { Value::Node(hole) };
            (index, hole, many)
        });

        let scope = self.enter(closure, packed(&closure.function.parameter, &assumed))?;
        let step = self.element_arm(cases, element, Value::Rest(marker), &scope)?;
        let Some(step) = self.without(step, collected) else { return Ok(None) };
        let is_own_call = |part: &Part| matches!(part.content, Content::Call { marker: own, .. } if own == marker);
        let (calls, added): (Vec<Part>, Vec<Part>) = step.parts().unwrap_or(&[]).iter().cloned().partition(is_own_call);
        let [Part { choices, content: Content::Call { arguments: next, .. } }] = &calls[..] else { return Ok(None) };
        let may_change = |index: usize| {
            index == matched || Some(index) == hypothesis.collects || accumulator.is_some_and(|own| own.0 == index)
        };
        if !(0..next.len()).all(|index| may_change(index) || next[index].is(&assumed[index])) {
            return Ok(None);
        }

        let (mut result, mut fold_choice) =
            (hypothesis.collects.map_or(Value::Empty, |index| arguments[index].clone()), None);
        match (accumulator, range) {
            (None, range) if choices.is_empty() => {
                for part in added {
                    let Some(lifted) = self.over_range(part, &range) else { return Ok(None) };
                    result = self.unite(result, lifted)?;
                }
            }
            (Some((index, hole, false)), Range::Each(each)) if added.is_empty() => {
                let sort = self.graph[hole].sort;
                let (initial, step) = (self.expect(&arguments[index], sort)?, self.expect(&next[index], sort)?);
                let (folded, own) = self.fold(each, hole, initial, step, choices);
                (assumed[index], fold_choice) = (Value::Node(folded), Some(own).filter(|_| !choices.is_empty()));
            }
            (Some((index, hole, true)), Range::Each(each)) if added.is_empty() && choices.is_empty() => {
                let Some(folded) = self.fold_family(each, hole, &arguments[index], &next[index]) else {
                    return Ok(None);
                };
                assumed[index] = folded;
            }
            _ => return Ok(None),
        }

        let scope = self.enter(closure, packed(&closure.function.parameter, &assumed))?;
        let base = self.evaluate(&cases.empty, &scope)?;
        let base = match (self.without(base, collected), fold_choice) {
            (Some(Value::Collection(parts)), Some(own)) => Value::collection(
                parts.iter().map(|part| Part { choices: [&part.choices[..], &[own]].concat(), ..part.clone() }),
            ),
            (Some(base), None) => base,
            _ => return Ok(None),
        };
        self.unite(result, base).map(Some)
    }

    /// Takes the assumed collection out of a result, which must hold it whole and not otherwise use it.
    fn without(&self, value: Value, collected: Option<Id>) -> Option<Value> {
        let Some(hole) = collected else { return Some(value) };
        let is_whole = |part: &Part| {
            part.choices == [hole] && matches!(part.content, Content::Member(Value::Node(node)) if node == hole)
        };
        let (whole, rest): (Vec<Part>, Vec<Part>) = value.parts()?.iter().cloned().partition(is_whole);
        (!whole.is_empty() && !rest.iter().any(|part| part.mentions(&self.graph, hole)))
            .then(|| Value::collection(rest))
    }

    /// The union, over the whole range, of what one step adds.
    fn over_range(&mut self, part: Part, range: &Range) -> Option<Value> {
        match (part.content, range) {
            (content @ (Content::Member(_) | Content::Call { .. }), Range::Family(choices)) => {
                Some(Value::collection([Part { choices: [&choices[..], &part.choices].concat(), content }]))
            }
            (Content::Member(member), &Range::Each(Each { over, source, element })) if part.choices.is_empty() => {
                Some(Value::collection([Content::Each { over, source, element, member }.into()]))
            }
            (Content::Piece(piece), &Range::Each(each)) => Some(Value::Node(self.unite_over(each, piece))),
            _ => None,
        }
    }

    /// A fold whose accumulator is a collection, each new member of which comes from one old member.
    fn fold_family(&mut self, each: Each, hole: Id, initial: &Value, next: &Value) -> Option<Value> {
        if !next.parts()?.iter().all(|part| part.choices.iter().filter(|&&choice| choice == hole).count() == 1) {
            return None;
        }
        let ((first, mut choices), (step, mut each_time)) = (self.draw(initial)?, self.draw(next)?);
        each_time.retain(|&choice| choice != hole);
        let sort = self.graph[hole].sort;
        let (first, step) = (self.expect(&first, sort).ok()?, self.expect(&step, sort).ok()?);
        let (folded, own) = self.fold(each, hole, first, step, &each_time);
        choices.extend(Some(own).filter(|_| !each_time.is_empty()));
        Some(family(choices, folded))
    }
}
