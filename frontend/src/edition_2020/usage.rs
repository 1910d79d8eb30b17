//! Which slots each expression may read, and which parameters it is sure to evaluate.
//!
//! Both are least fixed points. A missing read would let a closure lose part of its context; a
//! need too many would evaluate an argument that the program does not.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::tree::{Actuals, DefinitionId, Node, NodeId, ParameterId, SlotId, Tree};
use crate::edition::worklist::Worklist;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Read {
    pub slot: SlotId,
    /// The slot is a formal, and is read only if this parameter's argument varies with it.
    pub through: Option<ParameterId>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Usage {
    pub reads: BTreeSet<Read>,
    pub needs: BTreeSet<ParameterId>,
}

impl Usage {
    fn read(&mut self, slots: &[SlotId], through: Option<ParameterId>) {
        self.reads.extend(slots.iter().map(|&slot| Read { slot, through }));
    }

    fn may_do(&mut self, other: &Usage, hidden: &[SlotId]) {
        self.reads.extend(other.reads.iter().filter(|read| !hidden.contains(&read.slot)));
    }

    fn does(&mut self, other: &Usage, hidden: &[SlotId]) {
        self.may_do(other, hidden);
        self.needs.extend(&other.needs);
    }
}

#[derive(Default)]
pub struct Usages {
    pub of: SecondaryMap<NodeId, Usage>,
    /// How many definitions are done. None of them names a later one.
    done: usize,
}

impl Usages {
    /// Covers the definitions that are new, and these expressions.
    pub fn extend(&mut self, tree: &Tree, roots: impl IntoIterator<Item = NodeId>) {
        let mut pending = Worklist::of((self.done..tree.definitions.len()).map(DefinitionId::new));
        self.done = tree.definitions.len();
        while let Some(definition) = pending.pop() {
            let body = tree.body(definition);
            let before = self.of[body].clone();
            self.visit(tree, body);
            if self.of[body] != before {
                pending.extend(tree.users[definition].iter().copied());
            }
        }
        roots.into_iter().for_each(|root| self.visit(tree, root));
    }

    /// The reads by which a call needs the ordinate of its dimension at this position.
    pub fn of_actual(
        &self,
        tree: &Tree,
        function: DefinitionId,
        actuals: &Actuals,
        position: usize,
    ) -> Vec<Read> {
        let (definition, body) = (&tree.definitions[function], &self.of[tree.body(function)]);
        let (formal, slot) = (definition.formals[position], actuals.dimensions[position]);
        let is_read = |through| body.reads.contains(&Read { slot: formal, through });
        let pairs = definition.parameters.iter().zip(&actuals.arguments);
        let used = pairs.filter(|pair| is_read(Some(*pair.0)));
        let reads = used.flat_map(|pair| &self.of[*pair.1].reads).filter(|read| read.slot == slot);
        reads.copied().chain(is_read(None).then_some(Read { slot, through: None })).collect()
    }

    fn visit(&mut self, tree: &Tree, id: NodeId) {
        let mut usage = Usage::default();
        match &tree.nodes[id].0 {
            Node::Constant(_) => {}
            Node::Variable(variable) => usage.does(&self.of[tree.body(*variable)], &[]),
            Node::Function(function) => {
                usage.may_do(&self.of[tree.body(*function)], &tree.definitions[*function].formals);
            }
            Node::Parameter(parameter) => {
                let owner = &tree.definitions[tree.parameters[*parameter].owner];
                usage.read(&owner.formals, Some(*parameter));
                usage.needs.insert(*parameter);
            }
            Node::Query(slot) => usage.read(&[*slot], None),
            Node::Operate(_, operands) => {
                operands.iter().for_each(|&operand| usage.does(self.part(tree, operand), &[]));
            }
            // A special condition evaluates neither branch.
            Node::If([condition, branches @ ..]) => {
                usage.does(self.part(tree, *condition), &[]);
                branches.iter().for_each(|&branch| usage.may_do(self.part(tree, branch), &[]));
            }
            Node::Change(changes, body) => {
                let slots: Vec<_> = changes.iter().map(|change| change.0).collect();
                usage.does(self.part(tree, *body), &slots);
                changes.iter().for_each(|change| usage.does(self.part(tree, change.1), &[]));
            }
            Node::Clause(_, body) => usage.does(self.part(tree, *body), &[]),
            Node::Call(function, actuals) => usage = self.call(tree, *function, actuals),
            Node::Invoke(head, actuals) => {
                usage.does(self.part(tree, *head), &[]);
                usage.read(&actuals.dimensions, None);
                actuals.arguments.iter().for_each(|&each| usage.may_do(self.part(tree, each), &[]));
            }
        }
        self.of[id] = usage;
    }

    fn part(&mut self, tree: &Tree, id: NodeId) -> &Usage {
        self.visit(tree, id);
        &self.of[id]
    }

    fn call(&mut self, tree: &Tree, function: DefinitionId, actuals: &Actuals) -> Usage {
        actuals.arguments.iter().for_each(|&argument| self.visit(tree, argument));
        let (definition, body) = (&tree.definitions[function], &self.of[tree.body(function)]);
        let mut usage = Usage::default();
        usage.does(body, &definition.formals);
        usage.needs.retain(|&parameter| tree.parameters[parameter].owner != function);
        for (parameter, &argument) in definition.parameters.iter().zip(&actuals.arguments) {
            match body.needs.contains(parameter) {
                true => usage.does(&self.of[argument], &actuals.dimensions),
                false => usage.may_do(&self.of[argument], &actuals.dimensions),
            }
        }
        for position in 0..actuals.dimensions.len() {
            usage.reads.extend(self.of_actual(tree, function, actuals, position));
        }
        usage
    }
}
