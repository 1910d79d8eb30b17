//! Cursors: ring buffers for streams that are read in order, at ordinates that come from data.
//!
//! For the filter `var evens = wvr.n x (x % 2 == 0)`, in which `position` is the *cursor* into `x`:
//!
//! ```text
//! before                                         after
//!
//! evens#1(n) in table[n]                         cursor evens#1: a ring of 256
//! position#2(n) in table[n], filled from 0 up    cursor position#2: a ring of 256
//! x#3(n) in table[n], filled from 0 up           cursor x#3: a ring of 256
//! ```
//!
//! The pass runs on a long demand that got no loops, such as one for a filter or a merge. In tables
//! each of its reads walks one level for each key. Here a variable instead has a [`Ring`] for its
//! innermost key, inside a *frame* for its outer ones. Variables that demand each other with the
//! same outer keys share a frame, and a frame keeps the address of each other frame that its own
//! keys lead to. A read is then one comparison.
//!
//! How far back a cursor reads cannot be proved, so a ring's width is a guess. A ring's slot holds
//! a key beside its value, so a read is never wrong. The key of a slot only rises, so no cell is
//! computed twice: a demand behind the ring abandons the evaluation, which is tried again with a
//! wider ring or with the variable's table.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use translucid_runtime::Value;
use translucid_runtime::table::{FrameShape, Ring};

use super::types::{Ty, Typed, Version, VersionId};
use crate::{Atom, Intension, IntensionId, Kind, Local, Op, Pure, Source, Step, Storage};

/// A set of variables that share their frames.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Family(u32);
entity_impl!(Family, "family");

/// Where a variable's cells are.
#[derive(Clone, Copy)]
pub struct Place {
    pub family: Family,
    pub ring: Ring,
}

/// How a call finds the callee's frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// The callee has no outer keys, and so one frame.
    Only,
    /// The callee shares the caller's frame.
    Same,
    /// The caller's frame keeps its address at this offset, once it has been looked up.
    Kept(i32),
    /// The frame is looked up by its outer keys at each call.
    LookUp,
    /// The callee has no ring, and the ordinates are constants. If its cache lacks the value the
    /// evaluator computes it, so that it may get loops or cursors of its own.
    Apart,
    /// The callee has a table, and gives one machine integer throughout the caller's frame, which
    /// keeps it at this offset.
    Fixed(i32),
}

/// Empty for code that uses only tables.
#[derive(Default)]
pub struct Cursors {
    pub families: PrimaryMap<Family, FrameShape>,
    pub places: BTreeMap<IntensionId, Place>,
    routes: FxHashMap<(VersionId, Local), Route>,
}

impl Cursors {
    pub fn route(&self, caller: VersionId, call: Local) -> Option<Route> {
        self.routes.get(&(caller, call)).copied()
    }
}

/// The outer keys and the innermost one of a variable that could have a ring.
fn keys(intension: &Intension) -> Option<(&[usize], usize)> {
    match (&intension.storage, intension.kind) {
        (Storage::Table(order), Kind::Variable) => {
            order.split_last().map(|(&key, outer)| (outer, key))
        }
        _ => None,
    }
}

fn innermost(intension: &Intension) -> Option<Source> {
    keys(intension).map(|(_, key)| intension.parameters[key].source)
}

struct Call<'a> {
    caller: VersionId,
    local: Local,
    callee: &'a Version,
    arguments: &'a [Atom],
}

fn calls_of(typed: &Typed, caller: VersionId) -> Vec<(VersionId, Call<'_>)> {
    let (version, mut calls) = (&typed.versions[caller], Vec::new());
    version.body.walk(&mut |statement| {
        let local = statement.local;
        if let (Op::Step(step), Some(target)) = (&statement.op, version.locals[local].target) {
            let (callee, arguments) = (&typed.versions[target], step.operands());
            calls.push((target, Call { caller, local, callee, arguments }));
        }
    });
    calls
}

/// The dimensions along which some variable is read at an ordinate that a chain has given.
fn cursor_dimensions(typed: &Typed) -> FxHashSet<Source> {
    let mut dimensions = FxHashSet::default();
    for version in typed.reachable().into_iter().map(|id| &typed.versions[id]) {
        let mut moves = SecondaryMap::<Local, bool>::new();
        version.body.walk(&mut |statement| {
            let Op::Step(step) = &statement.op else { return };
            let is_cursor = |atom: &Atom| atom.as_local().is_some_and(|local| moves[local]);
            let callee = version.locals[statement.local].target;
            moves[statement.local] = match callee.map(|id| &typed.versions[id].intension) {
                Some(callee) => {
                    if keys(callee).is_some_and(|(_, key)| is_cursor(&step.operands()[key])) {
                        dimensions.extend(innermost(callee));
                    }
                    callee.chain.is_some()
                }
                None => step.operands().iter().any(is_cursor),
            };
        });
    }
    dimensions
}

/// Chooses the number of slots in a variable's ring, a power of two above one, or gives `None` to
/// leave the variable its table. The flag says whether the cells may hold reference-counted values.
pub type RingWidth<'a> = dyn Fn(IntensionId, &Intension, bool) -> Option<u32> + 'a;

/// The cursors of the entry's demand, unless nothing in it is read through one.
pub(crate) fn run(typed: &Typed, width: &RingWidth<'_>) -> Option<Cursors> {
    let dimensions = cursor_dimensions(typed);
    let follows = |each: &Intension| innermost(each).is_some_and(|key| dimensions.contains(&key));
    let mut cursors = Cursors::default();
    let (mut reached, mut calls) = (vec![typed.entry], Vec::new());
    let mut next = 0;
    while let Some(&caller) = reached.get(next) {
        for (target, call) in calls_of(typed, caller) {
            let callee = &call.callee.intension;
            if callee.storage != Storage::Recompute
                && !follows(callee)
                && call.arguments.iter().all(|argument| argument.as_const().is_some())
            {
                cursors.routes.insert((caller, call.local), Route::Apart);
                continue;
            }
            if !reached.contains(&target) {
                reached.push(target);
            }
            calls.push(call);
        }
        next += 1;
    }

    let mut variables = BTreeMap::<IntensionId, Vec<&Version>>::new();
    for version in typed.reachable().into_iter().map(|id| &typed.versions[id]) {
        variables.entry(version.id).or_default().push(version);
    }
    let rings: Vec<_> = (variables.iter())
        .filter(|(id, _)| reached.iter().any(|&each| typed.versions[each].id == **id))
        .filter_map(|(&id, versions)| {
            let (intension, result) = (&*versions[0].intension, versions[0].result);
            let (outer, key) = keys(intension)?;
            let is_integer = |each: &&Version| matches!(each.signature[key], Ty::INT | Ty::Any);
            let is_stream = follows(intension) || intension.chain.is_some();
            (is_stream && versions.iter().all(is_integer)).then_some(())?;
            let is_boxed =
                result.scalar().is_none() || versions.iter().any(|each| each.result != result);
            Some((id, intension, outer.len(), width(id, intension, is_boxed)?, is_boxed))
        })
        .collect();
    rings.iter().any(|ring| follows(ring.1)).then_some(())?;

    let position = |id| rings.iter().position(|ring| ring.0 == id);
    let mut sharing = UnionFind::new(rings.len());
    for call in calls.iter().filter(|call| keeps_outer_keys(typed, call)) {
        if let (Some(caller), Some(callee)) =
            (position(typed.versions[call.caller].id), position(call.callee.id))
        {
            sharing.union(caller, callee);
        }
    }
    let mut families = FxHashMap::default();
    for (at, &(id, intension, outer, width, is_boxed)) in rings.iter().enumerate() {
        let family = *families
            .entry((outer > 0).then(|| sharing.find(at)))
            .or_insert_with(|| cursors.families.push(FrameShape::new(outer)));
        let floor = intension.chain.as_ref().map(|chain| chain.floor);
        let ring = cursors.families[family].add_ring(width, is_boxed, floor);
        cursors.places.insert(id, Place { family, ring });
    }
    find_routes(typed, &mut cursors);
    Some(cursors)
}

fn keeps_outer_keys(typed: &Typed, call: &Call) -> bool {
    let both = keys(&typed.versions[call.caller].intension).zip(keys(&call.callee.intension));
    both.is_some_and(|((own, _), (theirs, _))| {
        let passed = theirs.iter().map(|&at| call.arguments[at].as_local());
        passed.eq(own.iter().map(|&at| Some(Local::new(at))))
    })
}

/// A value that is the same throughout a frame, in terms that all its variables share.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Fixed {
    OuterKey(usize),
    Constant(Value),
    Pure(Pure, Vec<FixedId>),
    Call(IntensionId, Vec<FixedId>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FixedId(usize);

#[derive(Default)]
struct Numbering {
    ids: FxHashMap<Fixed, FixedId>,
    locals: FxHashMap<Local, FixedId>,
}

impl Numbering {
    fn intern(&mut self, fixed: Fixed) -> FixedId {
        let next = FixedId(self.ids.len());
        *self.ids.entry(fixed).or_insert(next)
    }

    fn all<'a>(&mut self, atoms: impl IntoIterator<Item = &'a Atom>) -> Option<Vec<FixedId>> {
        let number = |atom: &Atom| match atom {
            Atom::Local(local) => self.locals.get(local).copied(),
            Atom::Const(value) => Some(self.intern(Fixed::Constant(value.clone()))),
        };
        atoms.into_iter().map(number).collect()
    }

    /// Numbers the locals of one version, and forgets those of any other.
    fn enter(&mut self, version: &Version) {
        self.locals.clear();
        let outer = keys(&version.intension).map_or(&[][..], |keys| keys.0);
        for (level, &at) in outer.iter().enumerate() {
            let id = self.intern(Fixed::OuterKey(level));
            self.locals.insert(Local::new(at), id);
        }
        version.body.walk(&mut |statement| {
            let Op::Step(step) = &statement.op else { return };
            let fixed = match (step, self.all(step.operands())) {
                (Step::Pure(pure, _), Some(operands)) => Fixed::Pure(pure.clone(), operands),
                (Step::Call(id, _), Some(operands)) => Fixed::Call(*id, operands),
                _ => return,
            };
            let id = self.intern(fixed);
            self.locals.insert(statement.local, id);
        });
    }
}

/// Every call of a variable with a ring gets a route, also in versions that never run.
fn find_routes(typed: &Typed, cursors: &mut Cursors) {
    let (mut numbering, mut kept) = (Numbering::default(), FxHashMap::default());
    let mut values = FxHashMap::default();
    for caller in typed.reachable() {
        let own = cursors.places.get(&typed.versions[caller].id).map(|place| place.family);
        numbering.enter(&typed.versions[caller]);
        for (_, call) in calls_of(typed, caller) {
            if let Some(own) = own.filter(|&own| cursors.families[own].outer_keys > 0)
                && !cursors.places.contains_key(&call.callee.id)
                && matches!(call.callee.intension.storage, Storage::Table(_))
                && call.callee.result == Ty::INT
                && let Some(&value) = numbering.locals.get(&call.local)
            {
                cursors.routes.entry((caller, call.local)).or_insert_with(|| {
                    let word = || cursors.families[own].add_word();
                    Route::Fixed(*values.entry((own, value)).or_insert_with(word))
                });
            }
            let (Some(place), Some((outer, _))) =
                (cursors.places.get(&call.callee.id), keys(&call.callee.intension))
            else {
                continue;
            };
            let fixed = numbering.all(outer.iter().map(|&at| &call.arguments[at]));
            let route = match (own, fixed) {
                _ if outer.is_empty() => Route::Only,
                (Some(own), _) if own == place.family && keeps_outer_keys(typed, &call) => {
                    Route::Same
                }
                (Some(own), Some(fixed)) => Route::Kept(
                    *(kept.entry((own, place.family, fixed)))
                        .or_insert_with(|| cursors.families[own].add_address()),
                ),
                _ => Route::LookUp,
            };
            cursors.routes.entry((caller, call.local)).or_insert(route);
        }
    }
}
