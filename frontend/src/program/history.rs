//! The program's declarations of one name, and what they make it mean at each instant.
//!
//! A declaration is *live* until it is deleted or another shape replaces it, so all the live ones
//! have one shape. A live equation is *active* unless [`pruning`](super::pruning) shows that it
//! can no longer be chosen. Publishing makes a *version* of the active ones. Adding or removing a
//! declaration takes amortised logarithmic time, and so does publishing, because a version with
//! many equations is put together only if someone asks for it.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use translucid_runtime::{DimensionName, Instant, Value};

use super::pruning::{self, Clock, Signature};
use crate::core::symbols::View;
use crate::core::{Bestselect, Definition, Expr, GlobalId, Meaning};
use crate::declaration::{Content, Declaration, Shape, kinds};

/// A version with more equations than this is put together on first use.
const SMALL_VERSION: usize = 64;

/// A declaration among those of its name. They are numbered in order.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RecordId(u32);
entity_impl!(RecordId);

struct Record {
    declaration: Declaration,
    instant: Instant,
    signature: Option<Signature>,
    /// A later instant has a live equation with the same signature.
    overridden: bool,
    /// Its `time` guard lies in the past.
    expired: bool,
}

/// A run of versions in which an equation is active.
struct ActiveRange {
    record: RecordId,
    versions: Range<usize>,
}

struct Version {
    from: Instant,
    state: State,
}

enum State {
    Undeclared,
    Constant(Value),
    Defined { first: RecordId, extends_library: bool, definition: OnceCell<Rc<Definition>> },
}

/// How the program's declarations of a name stand to the library's at some instant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Undeclared,
    Constant,
    Defined,
    ExtendsLibrary,
}

pub struct History {
    library: Option<Rc<Definition>>,
    bestselect: GlobalId,
    records: PrimaryMap<RecordId, Record>,
    live: BTreeSet<RecordId>,
    /// Each active equation, and the index of its open range in `active_ranges`.
    active: BTreeMap<RecordId, usize>,
    active_ranges: Vec<ActiveRange>,
    /// The live equations of each signature. Those of the last one's instant are not overridden.
    by_signature: FxHashMap<Signature, BTreeSet<RecordId>>,
    /// The last instant at which an equation can apply, for those that have not yet expired.
    deadlines: BinaryHeap<Reverse<(Instant, RecordId)>>,
    versions: Vec<Version>,
    /// The instants at which the library's view of the name changes.
    library_changes: Vec<Instant>,
    unpublished: bool,
}

impl History {
    pub fn new(library: Option<Rc<Definition>>, bestselect: GlobalId) -> History {
        History {
            library,
            bestselect,
            // Most names are declared once.
            records: PrimaryMap::with_capacity(1),
            live: BTreeSet::new(),
            active: BTreeMap::new(),
            active_ranges: Vec::with_capacity(1),
            by_signature: FxHashMap::default(),
            deadlines: BinaryHeap::new(),
            versions: Vec::with_capacity(1),
            library_changes: Vec::new(),
            unpublished: false,
        }
    }

    pub fn declaration(&self, record: RecordId) -> &Declaration {
        &self.records[record].declaration
    }

    pub fn is_live(&self, record: RecordId) -> bool {
        self.live.contains(&record)
    }

    /// The earliest live declaration.
    pub fn first(&self) -> Option<&Declaration> {
        self.live.first().map(|&record| self.declaration(record))
    }

    /// The latest live declaration, if it was made in `instant`.
    pub fn latest_of(&self, instant: Instant) -> Option<&Declaration> {
        let record = &self.records[*self.live.last()?];
        (record.instant == instant).then_some(&record.declaration)
    }

    pub fn latest_initialiser(&self) -> Option<(RecordId, &Rc<Expr>)> {
        self.live.iter().rev().find_map(|&record| match &self.declaration(record).content {
            Content::Dimension { initial } => Some((record, initial.as_ref()?)),
            _ => None,
        })
    }

    /// Adds to the live declarations, or replaces them all if the shape is new.
    pub fn add(&mut self, declaration: Declaration, instant: Instant, clock: &Clock) -> RecordId {
        if self.first().is_some_and(|first| first.content.shape() != declaration.content.shape()) {
            self.by_signature.clear();
            for record in std::mem::take(&mut self.live) {
                self.refresh(record);
            }
        }
        let id = self.records.next_key();
        let mut signature = None;
        if let Content::Equation { equation, denotes, .. } = &declaration.content {
            signature = Signature::of(equation, denotes.is_some());
            self.deadlines.extend(clock.deadline(equation).map(|last| Reverse((last, id))));
        }
        if let Some(signature) = &signature {
            self.override_before(signature, instant, true);
            self.by_signature.entry(signature.clone()).or_default().insert(id);
        }
        self.records.push(Record {
            declaration,
            instant,
            signature,
            overridden: false,
            expired: false,
        });
        self.live.insert(id);
        self.refresh(id);
        self.unpublished = true;
        id
    }

    pub fn remove(&mut self, id: RecordId) {
        self.live.remove(&id);
        self.refresh(id);
        self.unpublished = true;
        let Record { signature, instant, .. } = &self.records[id];
        if let (Some(signature), instant) = (signature.clone(), *instant) {
            self.by_signature.get_mut(&signature).map(|by_signature| by_signature.remove(&id));
            self.override_before(&signature, instant, false);
        }
    }

    /// Marks the latest instant's equations of a signature, if that instant is before `instant`.
    fn override_before(&mut self, signature: &Signature, instant: Instant, overridden: bool) {
        let Some(by_signature) = self.by_signature.get(signature) else { return };
        let instant_of = |record: &RecordId| self.records[*record].instant;
        let latest = by_signature.last().map(instant_of).filter(|&latest| latest < instant);
        let run = by_signature.iter().rev().take_while(|record| Some(instant_of(record)) == latest);
        for record in run.copied().collect::<Vec<_>>() {
            self.records[record].overridden = overridden;
            self.refresh(record);
        }
    }

    /// Undoes all expiry, and says whether anything had expired.
    pub fn forget_deadlines(&mut self) -> bool {
        self.deadlines.clear();
        let expired: Vec<_> =
            self.live.iter().copied().filter(|&id| self.records[id].expired).collect();
        for &record in &expired {
            self.records[record].expired = false;
            self.refresh(record);
            self.unpublished = true;
        }
        !expired.is_empty()
    }

    /// Opens or closes the record's active range, from the next version on.
    fn refresh(&mut self, id: RecordId) {
        let record = &self.records[id];
        let next = self.versions.len();
        if self.is_live(id) && !record.overridden && !record.expired {
            self.active.entry(id).or_insert_with(|| {
                self.active_ranges.push(ActiveRange { record: id, versions: next..usize::MAX });
                self.active_ranges.len() - 1
            });
        } else if let Some(active_range) = self.active.remove(&id) {
            self.active_ranges[active_range].versions.end = next;
        }
    }

    /// Makes a version that holds from `now`, and gives the views in which the meaning changed.
    pub fn publish(&mut self, now: Instant) -> &'static [View] {
        if !std::mem::take(&mut self.unpublished) {
            return &[];
        }
        while let Some(&Reverse((_, record))) = self.deadlines.peek().filter(|next| next.0.0 < now)
        {
            self.deadlines.pop();
            self.records[record].expired = true;
            self.refresh(record);
        }
        let state = self.state();
        if let (State::Constant(new), Some(Version { state: State::Constant(old), .. })) =
            (&state, self.versions.last())
            && new == old
        {
            return &[];
        }
        let extended = self.standing(now) == Standing::ExtendsLibrary;
        self.versions.push(Version { from: now, state });
        if self.active.len() <= SMALL_VERSION {
            self.meaning(now);
        }
        if extended || self.standing(now) == Standing::ExtendsLibrary {
            self.library_changes.push(now);
            return &[View::Program, View::Library];
        }
        &[View::Program]
    }

    fn state(&self) -> State {
        let (Some(&first), Some(&last)) = (self.live.first(), self.live.last()) else {
            return State::Undeclared;
        };
        let Declaration { name, content } = self.declaration(last);
        match content {
            Content::Dimension { .. } => {
                State::Constant(Value::Dimension(DimensionName::new(&name.text)))
            }
            Content::Constant(value) => State::Constant(value.clone()),
            Content::Equation { .. } => {
                let shape =
                    self.library.as_ref().map(|library| Shape::Equations(library.shape.clone()));
                let extends_library = shape == Some(content.shape());
                State::Defined { first, extends_library, definition: OnceCell::new() }
            }
        }
    }

    /// How many versions have begun by `time`.
    fn begun(&self, time: Instant) -> usize {
        self.versions.partition_point(|version| version.from <= time)
    }

    pub fn standing(&self, time: Instant) -> Standing {
        match self.versions[..self.begun(time)].last().map(|version| &version.state) {
            None | Some(State::Undeclared) => Standing::Undeclared,
            Some(State::Constant(_)) => Standing::Constant,
            Some(State::Defined { extends_library: false, .. }) => Standing::Defined,
            Some(State::Defined { extends_library: true, .. }) => Standing::ExtendsLibrary,
        }
    }

    pub fn next_change(&self, view: View, time: Instant) -> Option<Instant> {
        match view {
            View::Program => self.versions.get(self.begun(time)).map(|version| version.from),
            View::Library => {
                let changes = &self.library_changes;
                changes.get(changes.partition_point(|&change| change <= time)).copied()
            }
        }
    }

    /// `None` if the program has no declaration of the name in force.
    pub fn meaning(&self, time: Instant) -> Option<Meaning> {
        let version = self.begun(time).checked_sub(1)?;
        match &self.versions[version].state {
            State::Undeclared => None,
            State::Constant(value) => Some(Meaning::Constant(value.clone())),
            State::Defined { first, extends_library, definition } => {
                let library = self.library.as_deref().filter(|_| *extends_library);
                let assemble =
                    || Rc::new(self.assemble(version, self.declaration(*first), library));
                Some(Meaning::Defined(definition.get_or_init(assemble).clone()))
            }
        }
    }

    fn active_in(&self, version: usize) -> Vec<RecordId> {
        if version + 1 == self.versions.len() && !self.unpublished {
            return self.active.keys().copied().collect();
        }
        let active_ranges = self
            .active_ranges
            .iter()
            .filter(|active_range| active_range.versions.contains(&version));
        let mut records: Vec<_> = active_ranges.map(|active_range| active_range.record).collect();
        records.sort_unstable();
        records
    }

    fn assemble(
        &self,
        version: usize,
        first: &Declaration,
        library: Option<&Definition>,
    ) -> Definition {
        let mut equations = Vec::new();
        let mut denotes = library.and_then(|library| library.denotes.as_ref());
        for record in self.active_in(version) {
            if let Content::Equation { equation, denotes: set, .. } =
                &self.declaration(record).content
            {
                equations.push(equation.clone());
                denotes = set.as_ref().or(denotes);
            }
        }
        if let Some(library) = library {
            let replaced = equations.iter().any(|equation| pruning::is_unguarded(equation));
            let kept = library.equations.iter().filter(|e| !(replaced && pruning::is_unguarded(e)));
            equations.splice(..0, kept.cloned());
        }
        let shape = match &first.content {
            Content::Equation { parameters, .. } => kinds(parameters),
            _ => Rc::from([]),
        };
        Definition {
            name: first.name.text.clone(),
            span: first.name.span,
            shape,
            captures: Vec::new(),
            equations,
            bestselect: Bestselect::Global(self.bestselect),
            denotes: denotes.cloned(),
        }
    }
}
