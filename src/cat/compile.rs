//! Runs a model's statements, which leaves its checks and choices as nodes of a graph.

use super::compiled::{Check, Choice, Compiled, Definition};
use super::graph::{Graph, Id, Op, Sort};
use super::hypothesis::Induction;
use super::load::{Files, HERD_NAMES, STDLIB, WITHOUT_REGISTERS};
use super::primitive::BuiltIn;
use super::syntax::{self, Action, Name, Property, Role, Site, Statement};
use super::value::{Scope, Value};
use super::vocabulary::{self, Base, BaseRelation};
use crate::error::{Result, invalid, unsupported};
use crate::isa::Isa;
use crate::limits::{self, Deadline};
use crate::text::{on_one_line, suggestion};
use crate::variants::Variants;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Compiler<'c> {
    pub files: &'c Files,
    pub isa: &'static Isa,
    pub variants: &'c Variants,
    pub graph: Graph,
    pub definitions: Vec<Definition>,
    pub inductions: Vec<Induction>,
    /// How many `try`s are open; inside one, an undefined name needs no helpful message.
    pub trying: usize,
    checks: Vec<Check>,
    choices: Vec<Choice>,
    included: FxHashSet<usize>,
    /// What the on-demand files have supplied; `None` while a name is being defined.
    supplied: FxHashMap<Name, Option<Value>>,
    deadline: Deadline,
    depth: usize,
    steps: usize,
}

impl Files {
    pub fn compile(&self, variants: &Variants, deadline: Deadline) -> Result<Compiled> {
        let mut compiler = Compiler {
            files: self,
            isa: Isa::bundled()?,
            variants,
            deadline,
            graph: Graph::default(),
            definitions: Vec::new(),
            inductions: Vec::new(),
            checks: Vec::new(),
            choices: Vec::new(),
            included: FxHashSet::default(),
            supplied: FxHashMap::default(),
            trying: 0,
            depth: 0,
            steps: 0,
        };
        let mut scope = compiler.include(self.prelude(HERD_NAMES)?, Scope::default())?;
        if !self.sees_registers() {
            scope = compiler.include(self.prelude(WITHOUT_REGISTERS)?, scope)?;
        }
        scope = compiler.include(self.prelude(STDLIB)?, scope)?;
        compiler.include(self.root, scope)?;

        let Compiler { isa, graph, checks, choices, definitions, .. } = compiler;
        let reached = graph.reachable(checks.iter().map(|check| check.subject));
        let mut reads = Vec::new();
        for id in 0..graph.size() {
            if reached[id]
                && let Op::Base(base) = &graph[id].op
            {
                reads.push(base.clone());
            }
        }
        Ok(Compiled { isa, graph, checks, choices, definitions, reads, sources: self.sources.clone() })
    }
}

impl Compiler<'_> {
    /// Runs one step of the compilation at `site`, within the limits.
    pub fn at<T>(&mut self, site: Site, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.graph.site, site);
        self.depth += 1;
        self.steps += 1;
        let result = self.check_limits().and_then(|()| step(self));
        self.depth -= 1;
        self.graph.site = outer;
        result.map_err(|error| {
            if error.place().is_some() { error } else { error.at(self.files.sources[site.file].place(site.span)) }
        })
    }

    fn check_limits(&self) -> Result<()> {
        if self.depth > limits::CAT_DEPTH {
            return Err(limits::exhausted("this recursion does not end, or is too deep", limits::CAT_DEPTH));
        }
        if self.graph.size() > limits::CAT_NODES {
            return Err(limits::too_large("the model has too many operators", limits::CAT_NODES));
        }
        if self.steps.is_multiple_of(256) { self.deadline.check() } else { Ok(()) }
    }

    /// As in herd7, a file is read once however often it is included.
    fn include(&mut self, file: usize, scope: Scope) -> Result<Scope> {
        if self.included.insert(file) { self.block(&self.files.parsed[file].statements, scope) } else { Ok(scope) }
    }

    fn block(&mut self, statements: &[Statement], mut scope: Scope) -> Result<Scope> {
        for statement in statements {
            scope = self.at(statement.site, |compiler| compiler.statement(statement, scope))?;
        }
        Ok(scope)
    }

    fn statement(&mut self, statement: &Statement, scope: Scope) -> Result<Scope> {
        match &statement.action {
            Action::Let { recursive, bindings } => return self.bind_all(bindings, *recursive, &scope),
            Action::LetWhen(bindings, check) => {
                let scope = self.bind_all(bindings, true, &scope)?;
                self.check(check, &scope)?;
                return Ok(scope);
            }
            Action::Include(name) => {
                let file = self.files.includes[&(statement.site.file, name.clone())].clone()?;
                return self.include(file, scope);
            }
            Action::Procedure(procedure) => {
                let value = Value::Procedure(procedure.clone(), scope.clone());
                return Ok(scope.with(procedure.name.clone(), value, &self.graph));
            }
            Action::With(name, family) => {
                let family = self.evaluate(family, &scope)?;
                let chosen = self.choose(name, &family)?;
                return Ok(self.define(name, chosen, statement.site, &scope));
            }
            Action::If(variants, then, otherwise) => {
                return self.block(if variants.hold(self.variants) { then } else { otherwise }, scope);
            }
            Action::Enum(name, tags) => {
                let tags = Value::list(tags.iter().cloned().map(Value::Tag));
                return Ok(scope.with(name.clone(), tags, &self.graph));
            }
            Action::Match(tag, arms) => {
                let arm = self.arm(tag, arms, &scope)?;
                return self.block(arm, scope);
            }
            Action::Check(check) => self.check(check, &scope)?,
            Action::Call(name, argument, label) => self.call(name, argument, label.as_ref(), &scope)?,
            Action::Forall(name, set, body) => self.for_all(name, set, body, &scope)?,
            Action::Show | Action::Request(_) => {}
        }
        Ok(scope)
    }

    fn call(&mut self, name: &Name, argument: &syntax::Expr, label: Option<&Name>, scope: &Scope) -> Result<()> {
        let callee = self.lookup(name, scope)?;
        let Value::Procedure(procedure, outer) = &callee else {
            return Err(invalid(format!("`{name}` is not a procedure")));
        };
        let argument = self.evaluate(argument, scope)?;
        let first_check = self.checks.len();
        let recursive = outer.with(procedure.name.clone(), callee.clone(), &self.graph);
        let inner = self.bind(&procedure.parameter, argument, &recursive)?;
        self.block(&procedure.body, inner)?;
        for check in &mut self.checks[first_check..] {
            if check.role == Role::Axiom
                && let Some(label) = label
            {
                check.name = label.clone();
            }
        }
        Ok(())
    }

    fn for_all(&mut self, name: &Name, set: &syntax::Expr, body: &[Statement], scope: &Scope) -> Result<()> {
        let set = self.evaluate(set, scope)?;
        if let Some(members) = set.listed() {
            for member in members {
                self.block(body, scope.with(name.clone(), member.clone(), &self.graph))?;
            }
            return Ok(());
        }
        let cannot =
            || unsupported("`forall` over a set that depends on the test can hold only checks, none of them negated");
        let (element, each) = self.each_of(&set).ok_or_else(cannot)?;
        let first_check = self.checks.len();
        let choices_before = self.choices.len();
        self.block(body, scope.with(name.clone(), element, &self.graph))?;
        // A check holds of every element if the union of its counterexamples is empty.
        for check in self.checks.split_off(first_check) {
            if check.negated != matches!(check.role, Role::Flag) || self.choices.len() > choices_before {
                return Err(cannot());
            }
            let counterexamples = self.counterexamples(check.property, check.subject)?;
            let subject = self.unite_over(each, counterexamples);
            self.checks.push(Check { property: Property::Empty, subject, edges: None, ..check });
        }
        Ok(())
    }

    fn counterexamples(&mut self, property: Property, subject: Id) -> Result<Id> {
        let closed = if property == Property::Acyclic {
            self.graph.add(Op::Plus, vec![subject], Sort::Relation)
        } else {
            subject
        };
        let identity = self.graph.base(BaseRelation::Identity);
        Ok(if property == Property::Empty {
            subject
        } else {
            self.graph.add(Op::Intersection, vec![closed, identity], Sort::Relation)
        })
    }

    fn check(&mut self, check: &syntax::Check, scope: &Scope) -> Result<()> {
        let value = self.evaluate(&check.subject, scope)?;
        let subject = self.at(check.subject.site, |compiler| match (check.property, value.node()) {
            (Property::Empty, Some(node)) => Ok(node),
            _ => compiler.expect(&value, Sort::Relation),
        })?;
        let is_closure = self.graph[subject].op == Op::Plus;
        let forbids_cycles =
            check.property == Property::Acyclic || (check.property == Property::Irreflexive && is_closure);
        let edges = forbids_cycles.then(|| {
            let alternatives = self.graph.alternatives(subject, true);
            self.graph.add(Op::Union, alternatives, Sort::Relation)
        });
        let site = self.graph.site;
        let unnamed = || on_one_line(self.files.sources[site.file].slice(site.span)).into();
        let name = check.name.clone().unwrap_or_else(unnamed);
        let &syntax::Check { role, negated, property, .. } = check;
        self.checks.push(Check { role, name, negated, property, subject, edges, site });
        Ok(())
    }

    fn choose(&mut self, name: &Name, family: &Value) -> Result<Value> {
        if family.parts().is_some_and(<[_]>::is_empty) {
            // No choice means no execution: the empty set is required not to be empty.
            let subject = self.graph.empty(Sort::Set);
            let site = self.graph.site;
            self.checks.push(Check {
                role: Role::Axiom,
                name: name.clone(),
                negated: true,
                property: Property::Empty,
                subject,
                edges: None,
                site,
            });
            return Ok(Value::Empty);
        }
        let cannot = || unsupported("`with` can choose only among sets, relations, events or pairs");
        let member = self.any_member(family).ok_or_else(cannot)?;
        let inner = member.node().ok_or_else(cannot)?;
        let node = self.graph.add(Op::With(self.choices.len()), vec![inner], self.graph[inner].sort);
        let twins = self.choices.iter().filter(|choice| choice.name.trim_end_matches('\'') == &**name).count();
        self.choices.push(Choice {
            name: format!("{name}{}", "'".repeat(twins)).into(),
            node,
            always_made: self.supplied.values().all(Option::is_some),
        });
        Ok(if matches!(member, Value::Element(_)) { Value::Element(node) } else { Value::Node(node) })
    }

    pub fn define(&mut self, name: &Name, value: Value, site: Site, scope: &Scope) -> Scope {
        if let Value::Node(node) = value {
            self.definitions.push(Definition { name: name.clone(), node, site });
        }
        scope.with(name.clone(), value, &self.graph)
    }

    pub fn lookup(&mut self, name: &Name, scope: &Scope) -> Result<Value> {
        if let Some(value) = scope.get(name) {
            return Ok(value.clone());
        }
        if let Some(function) = BuiltIn::named(name) {
            return Ok(Value::BuiltIn(function));
        }
        if let Some(base) = Base::named(self.isa, name) {
            return Ok(Value::Node(self.graph.base(base)));
        }
        if let Some(value) = self.supply(name, scope)? {
            return Ok(value);
        }
        let hint = if self.trying > 0 {
            String::new()
        } else {
            suggestion(name, scope.names().chain(vocabulary::names(self.isa)))
        };
        Err(invalid(format!("undefined name `{name}`{hint}")))
    }

    /// Defines `name` from an on-demand file, in the model's own scope: so `ifr` is built on the model's `co`.
    fn supply(&mut self, name: &Name, scope: &Scope) -> Result<Option<Value>> {
        if let Some(known) = self.supplied.get(name) {
            return Ok(known.clone());
        }
        let Some(statement) = self.files.supplier_of(name) else { return Ok(None) };
        self.supplied.insert(name.clone(), None);
        let defined = self.block(std::slice::from_ref(statement), scope.clone());
        self.supplied.remove(name);
        let value = defined?.get(name).cloned();
        if value.is_some() {
            self.supplied.insert(name.clone(), value.clone());
        }
        Ok(value)
    }
}
