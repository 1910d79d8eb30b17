//! What the specialiser knows of a value, and the keys by which it finds an instance again.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use translucid_frontend::core::{Abstraction, BinderId, GlobalId, LocalId, ParameterKind};
use translucid_runtime::{ClosureKind, Value};

use super::family::Family;
use super::shift::Shift;
use crate::{Atom, ContextDelta, Local, SlotId};

/// Compared by address. The `Rc` keeps the address from being used again.
#[derive(Debug)]
pub(super) struct ByAddress<T>(pub(super) Rc<T>);

impl<T> Clone for ByAddress<T> {
    fn clone(&self) -> Self {
        ByAddress(self.0.clone())
    }
}

impl<T> PartialEq for ByAddress<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for ByAddress<T> {}

impl<T> Hash for ByAddress<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Global(GlobalId),
    Local(LocalId),
}

/// Code whose inputs are a list of values: first what it captures, then its arguments. It names
/// no equations, so it means something at every instant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Code {
    Abstraction(ByAddress<Abstraction>),
    /// A variable, or a function with the first `given` of its arguments.
    Named {
        target: Target,
        shape: Rc<[ParameterKind]>,
        given: usize,
    },
    /// A named argument that moves another.
    Shift(Rc<Shift>),
    /// A named argument whose values are a handle, then the χ slots that it may read.
    Family(ByAddress<Family>),
    /// A part of the handles of one shape in a family, by shape and position. Never a closure.
    Part(ByAddress<Family>, usize, usize),
    /// The named argument captured at this position by a closure that is being probed.
    StandIn(usize),
}

impl Code {
    pub(super) fn kind(&self) -> ClosureKind {
        match self {
            Code::Abstraction(abstraction) => abstraction.0.kind,
            Code::Named { shape, given, .. } => match shape.get(*given) {
                Some(ParameterKind::Base) => ClosureKind::Base,
                _ => ClosureKind::Value,
            },
            Code::Shift(_) | Code::Family(_) | Code::Part(..) | Code::StandIn(_) => {
                ClosureKind::Intension
            }
        }
    }

    pub(super) fn arity(&self) -> usize {
        match self {
            Code::Abstraction(abstraction) => abstraction.0.parameters.len(),
            Code::Named { .. } => 1,
            Code::Shift(_) | Code::Family(_) | Code::Part(..) | Code::StandIn(_) => 0,
        }
    }

    /// The code after one more application.
    pub(super) fn applied(&self) -> Code {
        let mut code = self.clone();
        if let Code::Named { given, .. } = &mut code {
            *given += 1;
        }
        code
    }

    /// Whether an application leaves a function that waits for more arguments.
    pub(super) fn is_partial(&self) -> bool {
        matches!(self, Code::Named { shape, given, .. } if *given < shape.len())
    }

    pub(super) fn is_family_of(&self, function: &Code) -> bool {
        matches!(self, Code::Family(family) if family.0.origin == *function)
    }

    /// The slots that the code names without capturing them.
    fn slots(&self) -> impl Iterator<Item = SlotId> {
        let axes = if let Code::Shift(shift) = self { &shift.axes[..] } else { &[] };
        axes.iter().map(|axis| axis.slot)
    }

    pub(super) fn is_variable(&self) -> bool {
        matches!(self, Code::Named { shape, .. } if shape.is_empty())
    }
}

#[derive(Clone)]
pub(super) enum Known {
    Atom(Atom),
    Chi(SlotId),
    Closure(Rc<KnownClosure>),
}

pub(super) struct KnownClosure {
    pub(super) code: Code,
    pub(super) values: Vec<Known>,
    pub(super) frozen: Vec<(SlotId, Atom)>,
    /// The calls being inlined where the closure was made.
    pub(super) history: History,
    /// The length of its skeleton.
    pub(super) size: usize,
}

impl From<Atom> for Known {
    fn from(atom: Atom) -> Known {
        Known::Atom(atom)
    }
}

impl Known {
    pub(super) fn closure(
        code: Code,
        values: Vec<Known>,
        frozen: Vec<(SlotId, Atom)>,
        history: History,
    ) -> Known {
        let size = 1 + frozen.len() + values.iter().map(Known::size).sum::<usize>();
        Known::Closure(Rc::new(KnownClosure { code, values, frozen, history, size }))
    }

    pub(super) fn size(&self) -> usize {
        match self {
            Known::Closure(closure) => closure.size,
            Known::Atom(_) | Known::Chi(_) => 1,
        }
    }

    pub(super) fn as_const(&self) -> Option<&Value> {
        match self {
            Known::Atom(atom) => atom.as_const(),
            Known::Chi(_) | Known::Closure(_) => None,
        }
    }

    pub(super) fn mentions(&self, slot: SlotId) -> bool {
        match self {
            Known::Atom(_) => false,
            Known::Chi(chi) => *chi == slot,
            Known::Closure(closure) => {
                closure.frozen.iter().any(|frozen| frozen.0 == slot)
                    || closure.code.slots().any(|named| named == slot)
                    || closure.values.iter().any(|value| value.mentions(slot))
            }
        }
    }
}

/// Whether a program has only finitely many constants of this kind, so that specialising on them
/// cannot go on for ever.
pub(super) fn is_symbolic(value: &Value) -> bool {
    matches!(value, Value::Dimension(_) | Value::Type(_) | Value::Primitive(_))
}

/// The static part of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Skeleton {
    /// The hidden dimension at this position.
    Hidden(usize),
    Const(Value),
    Chi(SlotId),
    Closure(Code, Vec<Skeleton>, Vec<(SlotId, Skeleton)>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(super) code: Code,
    pub(super) values: Vec<Skeleton>,
}

/// Splits values into skeletons and the atoms that fill their holes.
#[derive(Default)]
pub(super) struct Splitter {
    pub(super) hidden: Vec<Atom>,
}

impl Splitter {
    pub(super) fn hole(&mut self, atom: &Atom) -> Skeleton {
        self.hidden.push(atom.clone());
        Skeleton::Hidden(self.hidden.len() - 1)
    }

    /// With `general`, only symbolic constants stay in the skeleton.
    pub(super) fn split(&mut self, value: &Known, general: bool) -> Skeleton {
        match value {
            Known::Atom(atom) => self.atom(atom, general),
            Known::Chi(slot) => Skeleton::Chi(*slot),
            Known::Closure(closure) => Skeleton::Closure(
                closure.code.clone(),
                closure.values.iter().map(|value| self.split(value, general)).collect(),
                closure
                    .frozen
                    .iter()
                    .map(|(slot, atom)| (*slot, self.atom(atom, general)))
                    .collect(),
            ),
        }
    }

    fn atom(&mut self, atom: &Atom, general: bool) -> Skeleton {
        match atom {
            Atom::Const(value) if !general || is_symbolic(value) => Skeleton::Const(value.clone()),
            Atom::Const(_) => self.hole(atom),
            // One local captured twice is one key of the table, not two.
            Atom::Local(_) => match self.hidden.iter().position(|other| other == atom) {
                Some(position) => Skeleton::Hidden(position),
                None => self.hole(atom),
            },
        }
    }
}

impl Skeleton {
    /// The value again, with the hidden dimension at each position held by `locals`.
    pub(super) fn fill(&self, locals: &mut dyn FnMut(usize) -> Local) -> Known {
        match self {
            Skeleton::Hidden(position) => Atom::Local(locals(*position)).into(),
            Skeleton::Const(value) => Atom::Const(value.clone()).into(),
            Skeleton::Chi(slot) => Known::Chi(*slot),
            Skeleton::Closure(code, values, frozen) => {
                let values = values.iter().map(|value| value.fill(locals)).collect();
                let frozen =
                    frozen.iter().filter_map(|(slot, ordinate)| match ordinate.fill(locals) {
                        Known::Atom(atom) => Some((*slot, atom)),
                        Known::Chi(_) | Known::Closure(_) => None,
                    });
                Known::closure(code.clone(), values, frozen.collect(), History::default())
            }
        }
    }

    /// The slots that it names, apart from those of its parts.
    pub(super) fn slots(&self) -> Vec<SlotId> {
        match self {
            Skeleton::Hidden(_) | Skeleton::Const(_) => Vec::new(),
            Skeleton::Chi(slot) => vec![*slot],
            Skeleton::Closure(code, _, frozen) => {
                code.slots().chain(frozen.iter().map(|frozen| frozen.0)).collect()
            }
        }
    }

    pub(super) fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Skeleton)) {
        visit(self);
        if let Skeleton::Closure(_, values, frozen) = self {
            values.iter().for_each(|value| value.visit(visit));
            frozen.iter().for_each(|(_, ordinate)| ordinate.visit(visit));
        }
    }
}

/// The values of the binders in scope.
#[derive(Clone, Default)]
pub(super) struct Env(pub(super) Rc<Vec<(BinderId, Known)>>);

impl Env {
    pub(super) fn with(&self, bindings: impl IntoIterator<Item = (BinderId, Known)>) -> Env {
        Env(Rc::new(self.0.iter().cloned().chain(bindings).collect()))
    }

    pub(super) fn get(&self, binder: BinderId) -> Known {
        let binding = self.0.iter().rev().find(|binding| binding.0 == binder);
        binding.expect("Core lists every capture").1.clone()
    }

    pub(super) fn capture(&self, binders: &[BinderId]) -> Vec<Known> {
        binders.iter().map(|&binder| self.get(binder)).collect()
    }
}

/// A call that is being inlined.
pub(super) struct Inlining {
    pub(super) code: Code,
    pub(super) values: Vec<Known>,
    pub(super) outer: History,
    /// The calls in its own text that have been inlined, with those in theirs.
    pub(super) weight: Cell<usize>,
}

impl Inlining {
    pub(super) fn new(code: Code, values: Vec<Known>, outer: History) -> Rc<Inlining> {
        Rc::new(Inlining { code, values, outer, weight: Cell::new(0) })
    }
}

/// The calls whose text encloses the code at hand, innermost first. A named argument goes back to
/// the history of its own text, so `fby.d 0 (fby.d 1 X)` is no recursion.
#[derive(Clone, Default)]
pub(super) struct History(pub(super) Option<Rc<Inlining>>);

impl History {
    pub(super) fn find(&self, code: &Code) -> Option<&Rc<Inlining>> {
        std::iter::successors(self.0.as_ref(), |call| call.outer.0.as_ref())
            .find(|call| call.code == *code)
    }
}

/// Everything that the meaning of an expression depends on.
#[derive(Clone, Default)]
pub(super) struct Place {
    pub(super) env: Env,
    pub(super) delta: ContextDelta,
    pub(super) history: History,
}
