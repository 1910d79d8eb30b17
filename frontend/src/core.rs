//! Core: the forms of the 2013 report, with names resolved and local definitions lifted.
//!
//! Invariants that evaluators rely on:
//! - A [`BinderId`] names one parameter or local dimension in the whole program.
//! - `where` leaves only its dimensions behind ([`ExprKind::WhereDim`]). Its variables and
//!   functions are [`Definition`]s that list the binders they capture.
//! - A list of captures is transitive: it includes the captures of every local definition that
//!   the code names. So wherever a definition is named, all its captures are bound.
//! - There are no name abstractions: `f X` is `f!(↑X)`, and a use of a named parameter is `↓`.
//! - Operators, typed literals, `data` and `constructor` are ordinary calls and definitions.

pub(crate) mod captures;
pub(crate) mod print;
pub(crate) mod symbols;

use std::rc::Rc;

use cranelift_entity::entity_impl;
use translucid_runtime::{ClosureKind, DimensionName, Instant, Operation, Test, Value};

use crate::span::Span;

/// A parameter or a local dimension.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BinderId(u32);
entity_impl!(BinderId, "b");

/// A variable or function declared in a `where`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);
entity_impl!(LocalId, "l");

/// A top-level name, whose meaning depends on the instant. A library name has two ids: the one
/// that programs use, which a declaration of another shape hides, and the one that the library
/// itself uses, which nothing hides.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "g");

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Rc<Expr> {
        Rc::new(Expr { kind, span })
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Constant(Value),
    Bound(BinderId),
    Local(LocalId),
    Global(GlobalId),
    /// `#` as a value.
    Context,
    /// `#.E`
    Query(Rc<Expr>),
    /// `[E <- E, …]`, evaluated left to right, stopping at the first special.
    Tuple(Vec<(Rc<Expr>, Rc<Expr>)>),
    /// `[E : E, E is E, E imp E]`
    Region(Vec<(Rc<Expr>, Test, Rc<Expr>)>),
    If {
        condition: Rc<Expr>,
        then: Rc<Expr>,
        otherwise: Rc<Expr>,
    },
    /// `body @ change`
    At {
        body: Rc<Expr>,
        change: Rc<Expr>,
    },
    /// Sets constant dimensions, of which `time` is none. Unlike `@`, it evaluates all the ordinates
    /// and stores a special like any other value.
    Bind {
        changes: Vec<(Value, Rc<Expr>)>,
        body: Rc<Expr>,
    },
    Abstraction(Rc<Abstraction>),
    /// `E.(E, …)`
    ApplyBase {
        function: Rc<Expr>,
        arguments: Vec<Rc<Expr>>,
    },
    /// `E!E`
    ApplyValue {
        function: Rc<Expr>,
        argument: Rc<Expr>,
    },
    /// `↓E`
    Force(Rc<Expr>),
    /// The initialisers are evaluated first, outside the clause.
    WhereDim {
        dimensions: Vec<LocalDimension>,
        body: Rc<Expr>,
    },
}

/// A base function, a value function, or `↑` (which has no parameters).
#[derive(Debug)]
pub struct Abstraction {
    pub kind: ClosureKind,
    pub parameters: Vec<BinderId>,
    /// Evaluated at creation, in the enclosing scope. The first special is the result.
    pub frozen: Vec<Rc<Expr>>,
    /// The binders that `body` needs from the enclosing scope, sorted.
    pub captures: Vec<BinderId>,
    pub body: Rc<Expr>,
}

#[derive(Debug)]
pub struct LocalDimension {
    pub binder: BinderId,
    pub name: DimensionName,
    pub initial: Option<Rc<Expr>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ParameterKind {
    Base,
    Value,
    Name,
}

/// The equations of one variable (no parameters) or curried function.
#[derive(Debug)]
pub struct Definition {
    pub name: Rc<str>,
    pub span: Span,
    pub shape: Rc<[ParameterKind]>,
    /// The binders that the equations and `bestselect` need, sorted. Empty at top level.
    pub captures: Vec<BinderId>,
    /// In declaration order, without those that can no longer be chosen; so there may be none.
    pub equations: Vec<Rc<Equation>>,
    /// What `NAME_bestselect` names in the definition's scope.
    pub bestselect: Bestselect,
    /// For a constructor with parameters, the region that its bare name stands for in a guard.
    pub denotes: Option<Value>,
}

#[derive(Debug)]
pub enum Bestselect {
    /// A `Local` or `Bound` name.
    Lexical(Rc<Expr>),
    /// A top-level name, which folds ties only at the instants when it is declared.
    Global(GlobalId),
}

#[derive(Debug)]
pub struct Equation {
    pub span: Span,
    /// The provenance. The equations of one `where` share theirs.
    pub instant: Instant,
    pub form: EquationForm,
}

#[derive(Debug)]
pub enum EquationForm {
    Written(Written),
    /// Stands for one equation for each list of types that the operation accepts, with priority 0,
    /// the region `[a imp T, b imp U]` and the operation on the parameters as its body.
    Primitive(Operation),
}

#[derive(Debug)]
pub struct Written {
    /// One binder for each entry of the definition's shape.
    pub parameters: Vec<BinderId>,
    pub priority: Option<Rc<Expr>>,
    /// Tested left to right, stopping at the first entry that fails.
    pub region: Vec<GuardEntry>,
    /// Evaluated only if the region holds.
    pub condition: Option<Rc<Expr>>,
    pub body: Rc<Expr>,
}

#[derive(Debug)]
pub struct GuardEntry {
    pub key: GuardKey,
    pub test: Test,
    pub set: Rc<Expr>,
}

#[derive(Debug)]
pub enum GuardKey {
    /// The argument at this position is tested; a named one is forced first.
    Parameter(usize),
    /// The ordinate of this dimension is tested, as by `#.E`.
    Dimension(Rc<Expr>),
}

/// What a top-level name stands for in one instant.
#[derive(Clone, Debug)]
pub enum Meaning {
    Undeclared,
    /// A dimension, a type, a primitive or something that the host registered.
    Constant(Value),
    /// A constant that comes with each run, so that compiled code must not depend on it.
    Given(Value),
    Defined(Rc<Definition>),
}

/// The declarations of a program, at every instant so far.
pub trait Equations {
    fn meaning(&self, name: GlobalId, time: Instant) -> Meaning;

    /// The first instant after `time` at which the name's meaning changes, if one has begun.
    fn next_change(&self, name: GlobalId, time: Instant) -> Option<Instant>;

    fn local(&self, id: LocalId) -> Rc<Definition>;

    /// The name as written, for `explain`.
    fn binder_name(&self, id: BinderId) -> Rc<str>;

    /// Whether any text read so far uses `#` as a value, which shows the local dimensions.
    fn mentions_context(&self) -> bool;
}
