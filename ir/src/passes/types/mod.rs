//! Types: speculative type inference, which copies intensions for given types of ordinates.
//!
//! ```text
//! before                   after
//!
//! x#1(n) =                 x#1(n: int): int =
//!   %1 = lte(n, 0)           %1: bool = lte(n, 0)
//!   if %1 then 1 else        if %1 then 1 else
//!   %2 = minus(n, 1)         %2: int = minus(n, 1)
//!   %3 = is.special(%2)      %3: int = x#1(%2)
//!   if %3 then %2 else       times(%3, 3)
//!   %4 = x#1(%2)
//!   times(%4, 3)
//! ```
//!
//! The pass runs when an intension gets hot, and when a long demand is tried with cursors. Starting
//! from the values that the intension was demanded at, it copies the intension and what that
//! demands, one *version* for each list of parameter types. Tests on types fold away, guards on
//! integers become comparisons, and cheap callees are inlined.
//!
//! Few types can be proved, since any product may overflow into a big number and most steps may
//! give a special. So the types are guesses, and the generated code checks them: a local whose step
//! gives a value that its type cannot hold abandons the native evaluation and names its [`Site`].
//! Once that site is in the [`Speculation`], the pass gives the local [`Ty::Any`]. So any guess is
//! safe, and each is wrong at most once.

mod contexts;
mod copy;
mod dispatch;
mod inline;
mod records;
pub mod rules;
mod speculation;

use std::fmt;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use translucid_runtime::Value;
use translucid_runtime::raw::Scalar;

pub use self::speculation::Speculation;
pub use crate::ids::Site;
use crate::{Atom, Block, Evaluator, Intension, IntensionId, Local};

/// Once an intension has this many versions in one run of the pass, further types share its most
/// general version.
const MOST_VERSIONS: usize = 8;
/// Once a run of the pass has made this many versions, further callees are left to the evaluator.
const LARGEST_SET: usize = 200;
/// Larger intensions are left to the evaluator: compiling them would take longer than it saves.
pub const LARGEST_BODY: usize = 20_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Ty {
    /// The evaluation does not finish.
    Never,
    Scalar(Scalar),
    #[default]
    Any,
}

impl Ty {
    pub const INT: Ty = Ty::Scalar(Scalar::Int);
    pub const FLOAT: Ty = Ty::Scalar(Scalar::Float);
    pub const BOOL: Ty = Ty::Scalar(Scalar::Bool);
    pub const SPECIAL: Ty = Ty::Scalar(Scalar::Special);

    pub fn of(value: &Value) -> Ty {
        Scalar::of(value).map_or(Ty::Any, Ty::Scalar)
    }

    pub fn scalar(self) -> Option<Scalar> {
        match self {
            Ty::Scalar(scalar) => Some(scalar),
            Ty::Never | Ty::Any => None,
        }
    }

    /// A type for both. If it may guess, it guesses that a special does not occur.
    fn join(self, other: Ty, guess: bool) -> Ty {
        match (self, other) {
            _ if self == other => self,
            (Ty::Never, ty) | (ty, Ty::Never) => ty,
            (Ty::SPECIAL, ty) | (ty, Ty::SPECIAL) if guess => ty,
            _ => Ty::Any,
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Ty::Never => "never",
            Ty::Scalar(Scalar::Int) => "int",
            Ty::Scalar(scalar) => scalar.type_of().name(),
            Ty::Any => "any",
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VersionId(u32);
entity_impl!(VersionId, "version");

#[derive(Clone, Copy, Debug, Default)]
pub struct LocalType {
    pub ty: Ty,
    /// The site that is reported as a wrong guess if the value does not fit the type.
    pub site: Option<Site>,
    /// For a call, the version that it goes to, unless it is left to the evaluator.
    pub target: Option<VersionId>,
}

/// What a version takes for granted about its context.
#[derive(Clone, Default, PartialEq)]
pub struct Setting {
    /// Dimensions whose ordinates follow the dynamic context as parameters, and override it.
    pub bound: Vec<Value>,
    /// The ordinate of `time`. Base functions hold it, so knowing it makes them constants.
    pub time: Option<Value>,
}

#[derive(Clone)]
pub struct Version {
    pub id: IntensionId,
    pub intension: Rc<Intension>,
    /// The parameters are the first locals.
    pub signature: Vec<Ty>,
    pub setting: Setting,
    pub result: Ty,
    pub body: Block,
    pub locals: SecondaryMap<Local, LocalType>,
    pub local_count: usize,
    /// The intensions whose code is part of this body, with the type that each gave.
    pub inlined: Vec<(IntensionId, Ty)>,
}

impl Version {
    pub fn parameters(&self) -> impl Iterator<Item = Local> + use<> {
        (0..self.signature.len()).map(Local::new)
    }

    pub fn type_of(&self, atom: &Atom) -> Ty {
        match atom {
            Atom::Local(local) => self.locals[*local].ty,
            Atom::Const(value) => Ty::of(value),
        }
    }

    pub fn targets(&self) -> Vec<VersionId> {
        let mut targets = Vec::new();
        self.body.walk(&mut |statement| targets.extend(self.locals[statement.local].target));
        targets
    }
}

/// The versions that one entry needs.
pub struct Typed {
    pub versions: PrimaryMap<VersionId, Version>,
    pub entry: VersionId,
    /// The value of [`Speculation::count`] when the versions were made.
    pub wrong_guesses: usize,
}

impl Typed {
    /// The entry, then the versions that it can reach. The search for a fixed point leaves others.
    pub fn reachable(&self) -> Vec<VersionId> {
        let mut order = vec![self.entry];
        let mut next = 0;
        while let Some(&id) = order.get(next) {
            for target in self.versions[id].targets() {
                if !order.contains(&target) {
                    order.push(target);
                }
            }
            next += 1;
        }
        order
    }
}

struct Inference<'a> {
    evaluator: &'a dyn Evaluator,
    speculation: &'a Speculation,
    versions: PrimaryMap<VersionId, Version>,
    by_intension: FxHashMap<IntensionId, Vec<VersionId>>,
    callers: SecondaryMap<VersionId, Vec<VersionId>>,
    stale: Vec<VersionId>,
}

pub(crate) fn run(
    evaluator: &dyn Evaluator,
    speculation: &Speculation,
    entry: IntensionId,
    signature: &[Ty],
    time: Option<Value>,
) -> Typed {
    let mut inference = Inference {
        evaluator,
        speculation,
        versions: PrimaryMap::new(),
        by_intension: FxHashMap::default(),
        callers: SecondaryMap::new(),
        stale: Vec::new(),
    };
    let entry = inference.create(entry, signature.to_vec(), Setting { bound: Vec::new(), time });
    // Results only rise, through a lattice of height three.
    while let Some(version) = inference.stale.pop() {
        inference.infer(version);
    }
    Typed { versions: inference.versions, entry, wrong_guesses: speculation.count() }
}

impl Inference<'_> {
    /// The version that a call goes to.
    fn target(
        &mut self,
        caller: VersionId,
        id: IntensionId,
        signature: &[Ty],
        mut setting: Setting,
    ) -> Option<VersionId> {
        let existing = self.by_intension.get(&id).map_or(&[][..], Vec::as_slice);
        let find = |wanted: &[Ty], setting: &Setting| {
            existing.iter().copied().find(|&each| {
                self.versions[each].signature == wanted && self.versions[each].setting == *setting
            })
        };
        let mut signature = signature.to_vec();
        if existing.len() >= MOST_VERSIONS && find(&signature, &setting).is_none() {
            signature.fill(Ty::Any);
            setting.time = None;
        }
        let target = match find(&signature, &setting) {
            Some(target) => target,
            None if self.versions.len() >= LARGEST_SET
                || self.evaluator.intension(id).body.size() > LARGEST_BODY =>
            {
                return None;
            }
            None => self.create(id, signature, setting),
        };
        if !self.callers[target].contains(&caller) {
            self.callers[target].push(caller);
        }
        Some(target)
    }

    fn create(&mut self, id: IntensionId, signature: Vec<Ty>, setting: Setting) -> VersionId {
        let version = self.versions.push(Version {
            id,
            intension: self.evaluator.intension(id),
            signature,
            setting,
            result: Ty::Never,
            body: Block::of(Atom::FALSE),
            locals: SecondaryMap::new(),
            local_count: 0,
            inlined: Vec::new(),
        });
        self.by_intension.entry(id).or_default().push(version);
        self.infer(version);
        version
    }

    fn infer(&mut self, id: VersionId) {
        let mut version = copy::run(self, id);
        let before = version.result;
        let found = version.type_of(&version.body.result);
        version.result = match self.speculation.allows(Site::Result(version.id)) {
            true => before.join(found, true),
            false => Ty::Any,
        };
        if version.result != before {
            let callers = self.callers[id].iter().filter(|caller| !self.stale.contains(caller));
            self.stale.extend(callers.copied().collect::<Vec<_>>());
        }
        self.versions[id] = version;
    }
}
