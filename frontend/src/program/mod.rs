//! A program: its sources, and its declarations at every instant so far.
//!
//! Declarations go into the open instant as they are read, but an evaluator sees them only after
//! [`Program::commit`]. What a name meant in an instant that has ended never changes.

mod declaring;
mod editions;
mod history;
mod meaning;
mod pruning;
mod reading;
mod transfers;
mod undeclared;

use std::cell::RefCell;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use translucid_runtime::hyperdaton::Catalogue;
use translucid_runtime::{DimensionName, Instant, Tuple, Value};

use self::declaring::{HostRegistry, Origin};
use self::editions::{Choice, Foreign};
use self::history::History;
pub use self::meaning::LibraryStatus;
pub use self::reading::{Demand, Item, Reader};
use self::undeclared::Warned;
use crate::core::symbols::{NameId, Symbols, View};
use crate::core::{Definition, Expr, GlobalId, Meaning, print};
use crate::declaration::Initialiser;
use crate::default_edition::operators::Operators;
use crate::diagnostic::{Colour, Diagnostic};
use crate::edition::Edition;
use crate::library::{Library, Loaded};
use crate::mentions::Mentions;
use crate::source::{Location, Sources};
use crate::span::Span;
use crate::transfer::Transfer;
use crate::uuid::Uuid;

/// Where a dimension that the program does not declare comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ambient {
    /// The command line asks for it, so it hides a library name.
    Option,
    /// It is in the environment, perhaps for other programs, so a library name hides it.
    Environment,
}

/// What one [`Program::commit`] made visible.
#[derive(Default)]
pub struct Commit {
    /// The names whose meaning is not what it was.
    pub changed: Vec<GlobalId>,
    /// In declaration order.
    pub preparations: Vec<Preparation>,
    /// About undeclared names in the new declarations.
    pub warnings: Vec<Diagnostic>,
}

/// A declaration that whoever runs the program must act on.
pub enum Preparation {
    Initialiser(Initialiser),
    Transfer(Rc<Transfer>),
}

/// What has been declared since the last commit.
#[derive(Default)]
struct Pending {
    names: Vec<NameId>,
    ambient: Vec<NameId>,
    preparations: Vec<Preparation>,
    mentions: Vec<Mentions>,
}

pub struct Program {
    sources: Sources,
    /// In a cell, because the library is lowered when an evaluator first asks for it.
    symbols: RefCell<Symbols>,
    library: Loaded,
    /// What each name looked up so far means when the program does not declare it.
    predefined: RefCell<SecondaryMap<NameId, Option<Meaning>>>,
    ambient: FxHashMap<NameId, Ambient>,
    command_line: Value,
    catalogue: Rc<Catalogue>,
    /// The catalogue as a function.
    extents: Value,
    transfers: FxHashMap<Uuid, Rc<Transfer>>,
    hosts: HostRegistry,
    operators: Operators,
    histories: FxHashMap<NameId, History>,
    /// The keys of `histories`, in order of first declaration.
    declared: Vec<NameId>,
    origins: FxHashMap<Uuid, Origin>,
    now: Instant,
    /// How many declarations the open instant has.
    position: u64,
    clock: pruning::Clock,
    pending: Pending,
    warned: Warned,
    edition: Edition,
    choice: Choice,
    /// The front end of an edition other than the default.
    foreign: Option<Foreign>,
}

impl Program {
    /// A program with nothing of its own, whose open instant is 1.
    pub fn new(library: Library) -> Program {
        let mut program = Program::at_instant_zero(library);
        program.advance();
        program
    }

    /// A program whose open instant is still the library's, which headers can add to.
    pub fn at_instant_zero(library: Library) -> Program {
        let mut sources = Sources::default();
        // For the original interpreter, an edition line is a comment.
        let choice = if library == Library::Standard { Choice::Open } else { Choice::Made };
        let library = Loaded::new(library, &mut sources);
        let mut symbols = Symbols::default();
        let clock = pruning::Clock::new(&mut symbols);
        let catalogue = Rc::<Catalogue>::default();
        Program {
            sources,
            symbols: RefCell::new(symbols),
            library,
            predefined: RefCell::default(),
            ambient: FxHashMap::default(),
            command_line: Tuple::make([]),
            extents: catalogue.function(),
            catalogue,
            transfers: FxHashMap::default(),
            hosts: HostRegistry::default(),
            operators: Operators::default(),
            histories: FxHashMap::default(),
            declared: Vec::new(),
            origins: FxHashMap::default(),
            now: Instant::ZERO,
            position: 0,
            clock,
            pending: Pending::default(),
            warned: Warned::default(),
            edition: Edition::Default,
            choice,
            foreign: None,
        }
    }

    /// The open instant, which declarations go into.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// Sets what `CLARGS` holds, in every instant. Call it before anything is evaluated.
    pub fn set_arguments(&mut self, arguments: &[String]) {
        let entries = (0..).zip(arguments).map(|(n, text)| (Value::Int(n), Value::string(text)));
        self.command_line = Tuple::make(entries);
    }

    /// Makes `name` a dimension in every instant in which the program does not declare it.
    pub fn add_ambient_dimension(&mut self, name: &str, origin: Ambient) -> DimensionName {
        let name = &crate::scanning::composed(name);
        let id = self.symbols.get_mut().intern(name);
        let known = self.ambient.get(&id).copied();
        if known != Some(origin) && known != Some(Ambient::Option) {
            self.ambient.insert(id, origin);
            self.pending.ambient.push(id);
        }
        DimensionName::new(name)
    }

    /// Shows evaluators the declarations made since the last commit, from the open instant on.
    pub fn commit(&mut self) -> Commit {
        self.publish_foreign();
        if self.pending.names.iter().any(|&name| self.clock.relies_on(name)) {
            self.stop_trusting_time_guards();
        }
        let Pending { names, ambient, preparations, mentions } = std::mem::take(&mut self.pending);
        let mut changed: Vec<_> = ambient.iter().map(|name| name.seen_by(View::Program)).collect();
        for name in names {
            if let Some(history) = self.histories.get_mut(&name) {
                changed.extend(history.publish(self.now).iter().map(|&view| name.seen_by(view)));
            }
        }
        if self.now == Instant::ZERO {
            // A header may use names that it leaves for the program to declare.
            self.pending.mentions = mentions;
            return Commit { changed, preparations, warnings: Vec::new() };
        }
        let warnings = mentions.iter().flat_map(|mentions| self.undeclared(mentions)).collect();
        Commit { changed, preparations, warnings }
    }

    /// Brings back the equations that were dropped because their `time` guards lie in the past.
    fn stop_trusting_time_guards(&mut self) {
        self.clock.distrust();
        for name in &self.declared {
            if self.histories.get_mut(name).is_some_and(History::forget_deadlines) {
                self.pending.names.push(*name);
            }
        }
    }

    /// Opens the next instant. Commit first.
    pub fn advance(&mut self) {
        self.now = self.now.next();
        self.position = 0;
    }

    /// The id that the program's text uses for `name`, declared or not.
    pub fn global(&self, name: &str) -> GlobalId {
        self.symbols.borrow_mut().intern(name).seen_by(View::Program)
    }

    /// The id that the library's text uses for `name`. It sees extensions, and is never hidden.
    pub fn library_global(&self, name: &str) -> GlobalId {
        self.symbols.borrow_mut().intern(name).seen_by(View::Library)
    }

    pub fn global_name(&self, id: GlobalId) -> Rc<str> {
        self.symbols.borrow().names[id.name()].clone()
    }

    pub fn locate(&self, span: Span) -> Location {
        self.sources.locate(span)
    }

    pub fn source_text(&self, span: Span) -> &str {
        self.sources.slice(span)
    }

    /// The diagnostic with its place and an excerpt, ending with a newline.
    pub fn render(&self, diagnostic: &Diagnostic, colour: Colour) -> String {
        diagnostic.render(&self.sources, colour)
    }

    /// The expression, then the local definitions that it names, one equation a line.
    pub fn print_core(&self, expr: &Expr) -> String {
        print::expression(&self.symbols.borrow(), expr)
    }

    /// The definition, then the local definitions that it names, one equation a line.
    pub fn print_definition(&self, definition: &Definition) -> String {
        print::definition(&self.symbols.borrow(), definition)
    }
}
