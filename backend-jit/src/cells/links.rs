//! The one table through which machine code reaches anything outside its image.
//!
//! Code holds no addresses: it loads them from this table, whose address is in a pinned register.
//! So the code is position-independent, and a [`Link`] says how to fill each word.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_ir::passes::cursors::{Cursors, Family};
use translucid_ir::passes::types::Site;
use translucid_ir::{ClosureTemplate, Dynamic, Evaluator, IntensionId, Pure};
use translucid_runtime::raw::Raw;
use translucid_runtime::table::{Frames, Store};
use translucid_runtime::{Abort, Constructor, Limits, Operation, Shape, Value};

/// A Rust function that machine code calls. [`services`](super::services) implements them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Service {
    Release,
    Burn,
    Step,
    Child,
    Cell,
    Encode,
    Decode,
    /// Finds the key from which a row is filled bottom-up.
    Foot,
    /// Notes that a function's memo has gained a value.
    Gain,
    Frame,
    /// Arithmetic that has a form on machine integers.
    Operate(Operation),
    Compare(Operation),
    Field,
    Record,
    Function,
    Closure,
}

impl Service {
    /// The number of words that it returns.
    pub(crate) fn results(self) -> usize {
        match self {
            Service::Release | Service::Burn | Service::Gain => 0,
            Service::Child
            | Service::Cell
            | Service::Encode
            | Service::Foot
            | Service::Frame
            | Service::Record
            | Service::Function
            | Service::Closure => 1,
            Service::Step
            | Service::Operate(_)
            | Service::Compare(_)
            | Service::Field
            | Service::Decode => 2,
        }
    }
}

/// A step that native code leaves to the runtime or the evaluator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Delegated {
    Pure(Pure),
    /// A step on closures or the dynamic context, with how often the site's targets had changed
    /// when the code was made.
    Dynamic(Dynamic, Site, usize),
    Call(IntensionId),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Link {
    Service(Service),
    Store(IntensionId),
    Frames(Family),
    /// The frame of a family with no outer keys.
    OnlyFrame(Family),
    /// The word of a constant that is not the same in every process.
    Constant(Value),
    /// The number that identifies a closure's code and instant. It depends on what else has been
    /// compiled.
    ClosureKey(u64),
    Step(Delegated),
    /// The number that stands for a type's or a constructor's name in shapes.
    Name(Box<str>),
    Characters(Box<[char]>),
    Constructor(Constructor),
    Template(Rc<ClosureTemplate>),
}

/// Why native code returned without a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Failure {
    Abort(Abort),
    /// The stack pointer is under the floor of the [`Limits`], which know why.
    Limit,
    WrongGuess(Site),
    /// The code keeps meeting closures that new code would call directly.
    Stale,
    /// A cell of this variable was demanded after its ring had passed it.
    Behind(IntensionId),
    /// The variable has an ordinate that is no machine integer, or too many frames.
    NoRing(IntensionId),
}

/// Positions in the table, ahead of the links.
#[derive(Clone, Copy)]
pub(crate) enum Fixed {
    /// The address of the [`Limits`].
    Limits,
    /// The address of the [`Links`] that own the table.
    Owner,
    /// The position of the latest failure in [`Plan::failures`].
    Failure,
}

const FIXED_WORDS: usize = 3;
const WORD: usize = size_of::<u64>();

impl Fixed {
    pub(crate) fn offset(self) -> i32 {
        (self as usize * WORD) as i32
    }
}

/// What an image's table must hold.
#[derive(Default)]
pub(crate) struct Plan {
    links: Vec<Link>,
    positions: FxHashMap<Link, usize>,
    failures: Vec<Failure>,
}

impl Plan {
    pub(crate) fn offset(&mut self, link: Link) -> i32 {
        let position = *self.positions.entry(link).or_insert_with_key(|link| {
            self.links.push(link.clone());
            self.links.len() - 1
        });
        ((FIXED_WORDS + position) * WORD) as i32
    }

    pub(crate) fn delegated_calls(&self) -> impl Iterator<Item = IntensionId> {
        self.links.iter().filter_map(|link| match link {
            Link::Step(Delegated::Call(id)) => Some(*id),
            _ => None,
        })
    }

    pub(crate) fn failure_code(&mut self, failure: Failure) -> i64 {
        self.failures.push(failure);
        self.failures.len() as i64
    }
}

/// A filled table, with all that its words point to.
pub(crate) struct Links {
    words: Box<[Cell<u64>]>,
    plan: Plan,
    _stores: Vec<Rc<Store>>,
    _frames: PrimaryMap<Family, Rc<Frames>>,
    _limits: Arc<Limits>,
    /// Why a service failed. The failure word is then zero.
    failure: Cell<Failure>,
    /// How many dynamic steps have been left to the evaluator.
    pub(crate) delegated_steps: Cell<u64>,
    /// The address of a `&dyn Evaluator`, while the image runs.
    pub(crate) evaluator: Cell<*const ()>,
}

fn address<T>(pointer: *const T) -> u64 {
    pointer.expose_provenance() as u64
}

impl Links {
    pub(crate) fn new(
        plan: Plan,
        service_address: fn(Service) -> *const (),
        cursors: &Cursors,
        evaluator: &dyn Evaluator,
        limits: Arc<Limits>,
    ) -> Rc<Links> {
        let frames: PrimaryMap<Family, _> =
            cursors.families.values().cloned().map(Frames::new).collect();
        let mut stores = Vec::new();
        let mut words = vec![0; FIXED_WORDS];
        words[Fixed::Limits as usize] = address(Arc::as_ptr(&limits));
        words.extend(plan.links.iter().map(|link| match link {
            Link::Service(service) => address(service_address(*service)),
            Link::Constant(value) => Raw::borrow(value).bits,
            Link::ClosureKey(key) => *key,
            Link::Step(step) => address(step),
            Link::Characters(characters) => address(characters.as_ptr()),
            Link::Name(name) => Shape::name_id(name),
            Link::Constructor(constructor) => address(constructor),
            Link::Template(template) => address(Rc::as_ptr(template)),
            Link::Frames(family) => address(Rc::as_ptr(&frames[*family])),
            Link::OnlyFrame(family) => frames[*family].find(&[]),
            Link::Store(id) => {
                let store = evaluator.store(*id);
                let word = address(Rc::as_ptr(&store));
                stores.push(store);
                word
            }
        }));
        let links = Rc::new(Links {
            words: words.into_iter().map(Cell::new).collect(),
            plan,
            _stores: stores,
            _frames: frames,
            _limits: limits,
            failure: Cell::new(Failure::Limit),
            delegated_steps: Cell::new(0),
            evaluator: Cell::new(std::ptr::null()),
        });
        links.words[Fixed::Owner as usize].set(address(Rc::as_ptr(&links)));
        links
    }

    pub(crate) fn table(&self) -> *const Cell<u64> {
        self.words.as_ptr()
    }

    pub(crate) fn fail(&self, failure: Failure) -> Raw {
        self.failure.set(failure);
        self.words[Fixed::Failure as usize].set(0);
        Raw::FAILED
    }

    pub(crate) fn failure(&self) -> Failure {
        match (self.words[Fixed::Failure as usize].get() as usize).checked_sub(1) {
            Some(position) => self.plan.failures[position],
            None => self.failure.get(),
        }
    }
}
