//! The definition of the IR: first-order intensions in A-normal form.
//!
//! Invariants: a [`Local`] is defined once in its intension, and used only later in the same block
//! or in a block nested there. Every operation is free of effects, so one whose result is unused
//! may be dropped. Until the rank pass the context is implicit ([`Step::Read`], [`ContextDelta`]);
//! after it, every slot that an intension can read is one of its parameters.

use std::fmt;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use translucid_frontend::core::BinderId;
use translucid_frontend::span::Span;
use translucid_runtime::{Constructor, DimensionName, Special, Value};

use crate::ids::{IntensionId, Local, SlotId};
use crate::operators::{Dynamic, Pure};

/// One explicit place of the context.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// A dimension known at compile time.
    Dimension(Value),
    /// A local dimension that never becomes a run-time value. Activations that can name one
    /// another have different `instance`s; any others may share a slot, the inner one shadowing.
    Chi { binder: BinderId, name: DimensionName, instance: usize },
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Slot::Dimension(dimension) => write!(f, "{dimension}"),
            Slot::Chi { name, instance: 0, .. } => write!(f, "χ{name}"),
            Slot::Chi { name, instance, .. } => write!(f, "χ{name}/{instance}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Local(Local),
    Const(Value),
}

impl Atom {
    pub const TRUE: Atom = Atom::Const(Value::Bool(true));
    pub const FALSE: Atom = Atom::Const(Value::Bool(false));

    pub fn special(special: Special) -> Atom {
        Atom::Const(Value::Special(special))
    }

    pub fn int(value: i64) -> Atom {
        Atom::Const(Value::Int(value))
    }

    pub fn bool(value: bool) -> Atom {
        Atom::Const(Value::Bool(value))
    }

    pub fn as_const(&self) -> Option<&Value> {
        match self {
            Atom::Const(value) => Some(value),
            Atom::Local(_) => None,
        }
    }

    pub fn as_local(&self) -> Option<Local> {
        match self {
            Atom::Local(local) => Some(*local),
            Atom::Const(_) => None,
        }
    }

    pub fn as_int(&self) -> Option<i64> {
        match self {
            Atom::Const(Value::Int(value)) => Some(*value),
            _ => None,
        }
    }
}

pub type Operands = SmallVec<[Atom; 2]>;

/// The constructor that `MakeTuple` amounts to with these operands, and the positions of its
/// arguments among them.
pub fn constructor(
    operands: &[Atom],
) -> Option<(Constructor, impl Iterator<Item = usize> + use<>)> {
    let [_, Atom::Const(type_name), _, Atom::Const(cons), ..] = operands else { return None };
    let keys: Option<Vec<_>> =
        operands.iter().step_by(2).map(|key| key.as_const().cloned()).collect();
    Some((Constructor::for_keys(&keys?, type_name, cons)?, (5..operands.len()).step_by(2)))
}

/// A context, as its difference from the one in which the intension was demanded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ContextDelta {
    /// Whether this is the context inside a base function, where only `time` has an ordinate.
    pub sealed: bool,
    /// Sorted by slot. `time` is never among them: code is specialised for its equations.
    pub changes: Rc<Vec<(SlotId, Atom)>>,
}

impl ContextDelta {
    pub fn sealed() -> ContextDelta {
        ContextDelta { sealed: true, ..ContextDelta::default() }
    }

    pub fn with(&self, changes: impl IntoIterator<Item = (SlotId, Atom)>) -> ContextDelta {
        let mut delta = self.clone();
        for (slot, ordinate) in changes {
            let all = Rc::make_mut(&mut delta.changes);
            match all.binary_search_by_key(&slot, |change| change.0) {
                Ok(position) => all[position].1 = ordinate,
                Err(position) => all.insert(position, (slot, ordinate)),
            }
        }
        delta
    }

    /// The slot's ordinate, unless it is that of the demand's own context.
    pub fn ordinate(&self, slot: SlotId) -> Option<Atom> {
        match self.changes.binary_search_by_key(&slot, |change| change.0) {
            Ok(position) => Some(self.changes[position].1.clone()),
            Err(_) if self.sealed && slot != SlotId::TIME => Some(Atom::special(Special::Dim)),
            Err(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub result: Atom,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub local: Local,
    pub op: Op,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Op {
    /// An operation without blocks.
    Step(Step),
    /// As in the language: a special condition is the result, and any other that is no Boolean
    /// gives `sptypeerror`.
    If { condition: Atom, then: Box<Block>, otherwise: Box<Block> },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Pure(Pure, Operands),
    Dynamic(Dynamic, Operands),
    /// One argument for each of the callee's parameters. Only after the rank pass.
    Call(IntensionId, Operands),
    /// A demand with its hidden dimensions, in a context. Only before the rank pass.
    Demand(IntensionId, Operands, ContextDelta),
    /// An ordinate of the intension's own context. Only before the rank pass.
    Read(SlotId),
    /// The context as a run-time object. Only before the rank pass.
    Materialise(ContextDelta),
}

impl Step {
    /// The operands, apart from the ordinates in a [`ContextDelta`].
    pub fn operands(&self) -> &[Atom] {
        match self {
            Step::Pure(_, operands)
            | Step::Dynamic(_, operands)
            | Step::Call(_, operands)
            | Step::Demand(_, operands, _) => operands,
            Step::Read(_) | Step::Materialise(_) => &[],
        }
    }

    pub fn delta(&self) -> Option<&ContextDelta> {
        match self {
            Step::Demand(_, _, delta) | Step::Materialise(delta) => Some(delta),
            _ => None,
        }
    }

    pub fn callee(&self) -> Option<IntensionId> {
        match self {
            Step::Call(callee, _) | Step::Demand(callee, ..) => Some(*callee),
            _ => None,
        }
    }

    pub fn for_each_use(&self, mut visit: impl FnMut(&Atom)) {
        self.operands().iter().for_each(&mut visit);
        if let Some(delta) = self.delta() {
            delta.changes.iter().for_each(|(_, ordinate)| visit(ordinate));
        }
    }
}

impl Statement {
    /// Visits the operands, or an `if`'s condition and the results of its blocks.
    pub fn for_each_use(&self, visit: &mut impl FnMut(&Atom)) {
        match &self.op {
            Op::Step(step) => step.for_each_use(visit),
            Op::If { condition, then, otherwise } => {
                [condition, &then.result, &otherwise.result].into_iter().for_each(visit)
            }
        }
    }

    /// Visits the statement, then those of its blocks.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        visit(self);
        if let Op::If { then, otherwise, .. } = &self.op {
            then.walk(visit);
            otherwise.walk(visit);
        }
    }
}

impl Block {
    pub fn of(result: Atom) -> Block {
        Block { statements: Vec::new(), result }
    }

    /// Visits every statement, an `if` before those of its blocks.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        self.statements.iter().for_each(|statement| statement.walk(visit));
    }

    pub fn for_each_step<'a>(&'a self, mut visit: impl FnMut(&'a Step)) {
        self.walk(&mut |statement| {
            if let Op::Step(step) = &statement.op {
                visit(step);
            }
        });
    }

    pub fn use_counts(&self) -> SecondaryMap<Local, u32> {
        let mut uses = SecondaryMap::new();
        let mut note = |atom: &Atom| atom.as_local().into_iter().for_each(|local| uses[local] += 1);
        note(&self.result);
        self.walk(&mut |statement| statement.for_each_use(&mut note));
        uses
    }

    /// The number of statements, nested ones included.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// The last statement, if its value is the block's.
    pub fn tail(&self) -> Option<&Statement> {
        self.statements.last().filter(|last| self.result.as_local() == Some(last.local))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable,
    /// A function, a lambda or a named argument that was not inlined.
    Function,
    /// A demand at constant ordinates, which has a table of its own.
    Pin,
    /// A named argument that a recursion may force again and again.
    Argument,
    /// The expression of a demand.
    Root,
}

/// Where a parameter's value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// A hidden dimension: the dynamic value at this position of the demand.
    Hidden(usize),
    Slot(SlotId),
    /// The dynamic context, which then holds every slot but the χ ones. Always last.
    Rest,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub local: Local,
    pub source: Source,
    pub name: Rc<str>,
}

/// How the values of an intension are kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Storage {
    Recompute,
    /// A table that is bypassed while it gets too few hits.
    Memo(KeyOrder),
    /// A table, dense where the ordinates are and hashed elsewhere; with no keys, one cell.
    Table(KeyOrder),
    /// A trie on the dimensions that each evaluation really read.
    Warehouse,
}

/// When a table's cell is sure to demand the one just below it along the innermost key.
#[derive(Clone, Debug)]
pub struct Chain {
    /// The chain holds where the innermost key is above this number.
    pub floor: i64,
    /// Further conditions, as pairs of a position and a number: the parameter at the position must
    /// be a machine integer above the number.
    pub provisos: Vec<(usize, i64)>,
}

/// Parameter positions, from a table's outermost level to its innermost.
pub type KeyOrder = Vec<usize>;

#[derive(Clone, Debug)]
pub struct Intension {
    pub name: Rc<str>,
    pub kind: Kind,
    pub span: Span,
    /// After the rank pass, the rank: two demands that agree on these have the same value.
    pub parameters: Vec<Parameter>,
    pub body: Block,
    pub local_count: usize,
    pub storage: Storage,
    pub chain: Option<Chain>,
    /// The one variable that demands this one, if each of its cells demands a cell of its own.
    pub only_reader: Option<IntensionId>,
}

impl Intension {
    pub fn is_dynamic(&self) -> bool {
        self.parameters.last().is_some_and(|last| last.source == Source::Rest)
    }

    /// Whether it is a variable with one cell for each call of the function that declares it.
    pub fn is_local_name(&self) -> bool {
        let sources = || self.parameters.iter().map(|parameter| parameter.source);
        self.kind == Kind::Variable
            && sources().any(|source| matches!(source, Source::Hidden(_)))
            && sources().all(|source| !matches!(source, Source::Slot(slot) if slot != SlotId::TIME))
    }

    pub fn time_position(&self) -> Option<usize> {
        self.parameters.iter().position(|each| each.source == Source::Slot(SlotId::TIME))
    }

    pub fn callees(&self) -> Vec<IntensionId> {
        let mut callees = Vec::new();
        self.body.for_each_step(|step| callees.extend(step.callee()));
        callees
    }
}
