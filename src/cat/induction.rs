//! Recursion over a set that is not known until there is a test, or an execution.
//!
//! Models build their candidate orders that way: `match S with {} -> a || e ++ rest -> b`.
//! Running such a function would enumerate. So its step is run once, on an arbitrary element, with
//! a marker for the recursive call, and the shape of the result says what it computes: a union or
//! a map over the elements, or a fold. The function's own text decides, so an edit to it takes
//! effect; a recursion of any other shape is refused.

use super::compile::Compiler;
use super::graph::{Fold, Id, Op, Over, Pick, Sort};
use super::hypothesis::{Accumulator, Hypothesis, Induction, cannot_follow};
use super::syntax::{Form, Pattern, SetMatch};
use super::value::{Closure, Content, Part, Value};
use crate::error::{ErrorKind, Result};
use rustc_hash::FxHashMap;
use std::sync::Arc;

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

/// An arbitrary member of a collection, and the new choices that decide which.
struct Drawn {
    member: Value,
    choices: Vec<Id>,
}

struct Folded {
    node: Id,
    /// Stands for the choices that the steps make, if they make any.
    choice: Option<Id>,
}

/// What the arm for an element comes to.
struct Step {
    /// The arguments of its recursive call, and the choices under which it makes that.
    next: Vec<Value>,
    choices: Vec<Id>,
    /// What it unites with the result of the call.
    added: Vec<Part>,
}

impl Step {
    /// `None` unless `result` has exactly one call with this marker.
    fn of(result: &Value, wanted: usize) -> Option<Self> {
        let is_call = |part: &Part| matches!(part.content, Content::Call { marker, .. } if marker == wanted);
        let (calls, added): (Vec<Part>, Vec<Part>) = result.parts()?.iter().cloned().partition(is_call);
        let [Part { choices, content: Content::Call { arguments, .. } }] = &calls[..] else { return None };
        Some(Self { next: arguments.clone(), choices: choices.clone(), added })
    }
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

    fn draw(&mut self, collection: &Value) -> Option<Drawn> {
        let mut members = Vec::new();
        let mut choices = Vec::new();
        for part in collection.parts()? {
            let Content::Member(member) = &part.content else { return None };
            // Each draw chooses afresh. A hole that stands for an assumed collection stays as it is.
            let mut replaced = part.choices.clone();
            replaced.retain(|&id| matches!(self.graph[id].op, Op::Choice(_)));
            let mut renamed: FxHashMap<Id, Id> = replaced.iter().map(|&choice| (choice, self.graph.choice())).collect();
            for choice in &part.choices {
                choices.push(*renamed.get(choice).unwrap_or(choice));
            }
            members.push(member.substitute(&mut self.graph, &replaced, &mut renamed)?);
        }
        if members.len() == 1 {
            return Some(Drawn { member: members.remove(0), choices });
        }
        // An order may not exist, and that must not rule out the other members.
        let nodes = || members.iter().filter_map(Value::node);
        let reached = self.graph.reachable(nodes());
        let may_fail = |id: Id| {
            matches!(self.graph[id].op, Op::Order { total: true } | Op::Pick(_))
                && self.graph[id].free.iter().any(|choice| choices.contains(choice))
        };
        if (0..self.graph.size()).any(|id| reached[id] && may_fail(id)) {
            return None;
        }
        let sort =
            nodes().find(|&node| !self.graph.is_empty(node)).map_or(Sort::Relation, |node| self.graph[node].sort);
        let mut either = self.expect(&members.pop()?, sort).ok()?;
        for member in members.iter().rev() {
            let choice = self.graph.choice();
            let member = self.expect(member, sort).ok()?;
            choices.push(choice);
            either = self.graph.add(Op::Either, vec![choice, member, either], sort);
        }
        Some(Drawn { member: Value::Node(either), choices })
    }

    /// What `with x from set` binds `x` to.
    pub fn any_member(&mut self, set: &Value) -> Option<Value> {
        let Some((member, Each { over, source, element })) = self.each_of(set) else {
            return self.draw(set).map(|drawn| drawn.member);
        };
        let item = member.node()?;
        let pick = Pick { source, element, item, choice: self.graph.choice() };
        let picked = self.graph.add(Op::Pick(over), pick.to_args(), self.graph[item].sort);
        Some(if matches!(member, Value::Element(_)) { Value::Element(picked) } else { Value::Node(picked) })
    }

    fn fold(&mut self, each: Each, accumulator: Id, initial: Id, step: Id, step_choices: &[Id]) -> Folded {
        let Each { over, source, element } = each;
        let chooses = !step_choices.is_empty();
        let choice = if chooses { self.graph.choice() } else { self.graph.empty(Sort::Set) };
        let fold = Fold { source, element, accumulator, initial, step, choice, step_choices };
        let node = self.graph.add(Op::Fold(over), fold.to_args(), self.graph[step].sort);
        Folded { node, choice: chooses.then_some(choice) }
    }

    pub fn unite_over(&mut self, each: Each, piece: Id) -> Id {
        let sort = self.graph[piece].sort;
        let so_far = self.graph.hole(sort);
        let nothing = self.graph.empty(sort);
        let step = self.graph.add(Op::Union, vec![so_far, piece], sort);
        self.fold(each, so_far, nothing, step, &[]).node
    }

    /// Splits a value into one recursive call and the set or relation united with it.
    pub fn beside_call(&mut self, value: &Value) -> Option<(Part, Value)> {
        let mut call = None;
        let mut pieces = Value::Empty;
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
        // Only a function of a `let rec` can call itself.
        if closure.siblings.is_empty() {
            return Ok(None);
        }
        let Form::MatchSet(cases) = &function.body.form else { return Ok(None) };
        let Form::Name(set) = &cases.set.form else { return Ok(None) };
        let Some(matched) = function.parameter.names().iter().position(|name| name.as_ref() == Some(set)) else {
            return Ok(None);
        };
        let mut arguments = self.destructure(&function.parameter, argument.clone())?;
        match arguments[matched] {
            Value::Rest(marker) => {
                let running = self.inductions.get(marker).ok_or_else(cannot_follow)?;
                if !Arc::ptr_eq(&running.function, function) || running.matched != matched {
                    return Err(cannot_follow());
                }
                let collected = match running.hypothesis.collects {
                    Some(index) => std::mem::replace(&mut arguments[index], Value::Empty),
                    None => Value::Empty,
                };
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
        let mut first_error = None;
        for hypothesis in Hypothesis::candidates(arguments, matched) {
            self.inductions.push(Induction { function: closure.function.clone(), matched, hypothesis });
            let result = self.attempt(closure, cases, arguments);
            self.inductions.pop();
            let error = match result {
                Ok(Some(value)) => return Ok(value),
                Ok(None) => cannot_follow(),
                Err(error) if matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Unsupported) => error,
                Err(limit) => return Err(limit),
            };
            first_error.get_or_insert(error);
        }
        Err(first_error.unwrap_or_else(cannot_follow))
    }

    /// Checks the newest hypothesis against the function's two arms; `None` if it does not fit them.
    fn attempt(&mut self, closure: &Closure, cases: &SetMatch, arguments: &[Value]) -> Result<Option<Value>> {
        let marker = self.inductions.len() - 1;
        let Induction { matched, hypothesis, .. } = self.inductions[marker];
        let (element, range) = match self.each_of(&arguments[matched]) {
            Some((element, each)) => (element, Range::Each(each)),
            None => {
                let drawn = self.draw(&arguments[matched]).ok_or_else(cannot_follow)?;
                (drawn.member, Range::Family(drawn.choices))
            }
        };

        // Each parameter that may change gets a hole.
        let mut assumed = arguments.to_vec();
        // The whole set is not the same at each step, so nothing may be computed from it.
        assumed[matched] = Value::OPAQUE;
        let mut collected = None;
        if let Some(parameter) = hypothesis.collects {
            let hole = self.graph.hole(Sort::Relation);
            assumed[parameter] = Value::family(vec![hole], hole);
            collected = Some(hole);
        }
        let mut accumulated = None;
        if let Some(accumulator) = hypothesis.accumulates {
            let hole = self.graph.hole(accumulator.sort);
            assumed[accumulator.parameter] =
                if accumulator.is_family { Value::family(vec![hole], hole) } else { Value::Node(hole) };
            accumulated = Some((accumulator, hole));
        }

        // The arm for an element must call the function once, and change nothing else.
        let scope = self.enter(closure, packed(&closure.function.parameter, &assumed))?;
        let arm = self.element_arm(cases, element, Value::Rest(marker), &scope)?;
        let Some(arm) = self.without(arm, collected) else { return Ok(None) };
        let Some(Step { next, choices, added }) = Step::of(&arm, marker) else { return Ok(None) };
        for (parameter, argument) in next.iter().enumerate() {
            if parameter != matched && !hypothesis.lets_change(parameter) && !argument.is(&assumed[parameter]) {
                return Ok(None);
            }
        }

        // What all the steps come to: a union of what each adds, or a fold.
        let mut result = hypothesis.collects.map_or(Value::Empty, |parameter| arguments[parameter].clone());
        let mut fold_choice = None;
        match (accumulated, range) {
            (None, range) if choices.is_empty() => {
                for part in added {
                    let Some(lifted) = self.over_range(part, &range) else { return Ok(None) };
                    result = self.unite(result, lifted)?;
                }
            }
            (Some((Accumulator { parameter, sort, is_family: false }, hole)), Range::Each(each))
                if added.is_empty() =>
            {
                let initial = self.expect(&arguments[parameter], sort)?;
                let step = self.expect(&next[parameter], sort)?;
                let folded = self.fold(each, hole, initial, step, &choices);
                assumed[parameter] = Value::Node(folded.node);
                fold_choice = folded.choice;
            }
            (Some((Accumulator { parameter, is_family: true, .. }, hole)), Range::Each(each))
                if added.is_empty() && choices.is_empty() =>
            {
                let Some(folded) = self.fold_family(each, hole, &arguments[parameter], &next[parameter]) else {
                    return Ok(None);
                };
                assumed[parameter] = folded;
            }
            _ => return Ok(None),
        }

        // The arm for the empty set sees the result of the fold.
        let scope = self.enter(closure, packed(&closure.function.parameter, &assumed))?;
        let base = self.evaluate(&cases.empty, &scope)?;
        let Some(mut base) = self.without(base, collected) else { return Ok(None) };
        if let Some(choice) = fold_choice {
            let Value::Collection(parts) = base else { return Ok(None) };
            let mut parts = parts.to_vec();
            for part in &mut parts {
                part.choices.push(choice);
            }
            base = Value::collection(parts);
        }
        self.unite(result, base).map(Some)
    }

    /// Takes the assumed collection out of a result, which must hold it whole and not otherwise use it.
    fn without(&self, value: Value, collected: Option<Id>) -> Option<Value> {
        let Some(hole) = collected else { return Some(value) };
        let is_whole = |part: &Part| {
            part.choices == [hole] && matches!(part.content, Content::Member(Value::Node(node)) if node == hole)
        };
        let (whole, rest): (Vec<Part>, Vec<Part>) = value.parts()?.iter().cloned().partition(is_whole);
        if whole.is_empty() || rest.iter().any(|part| part.mentions(&self.graph, hole)) {
            return None;
        }
        Some(Value::collection(rest))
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
        for part in next.parts()? {
            let uses = part.choices.iter().filter(|&&choice| choice == hole).count();
            if uses != 1 {
                return None;
            }
        }
        let mut initial = self.draw(initial)?;
        let mut next = self.draw(next)?;
        next.choices.retain(|&choice| choice != hole);
        let sort = self.graph[hole].sort;
        let first = self.expect(&initial.member, sort).ok()?;
        let step = self.expect(&next.member, sort).ok()?;
        let folded = self.fold(each, hole, first, step, &next.choices);
        initial.choices.extend(folded.choice);
        Some(Value::family(initial.choices, folded.node))
    }
}
