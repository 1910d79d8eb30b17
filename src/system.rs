//! The embedding API's system of instants.
//!
//! Invariant: the driver is reached only through [`System::enter`], on the large stack.

use std::fmt;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use translucid_frontend::core::Expr;
use translucid_frontend::span::Span;
use translucid_frontend::{Library, Preparation, Severity, Uuid};
use translucid_runtime::{Abort, Allowance, Limits, Reads, Style, stack};

use crate::driver::Driver;
use crate::edition::Edition;
use crate::engine::{Engine, Evaluator, MOST_THREADS};
use crate::error::{Error, ErrorKind};
use crate::hyperdatons::{Access, Watcher};
use crate::value::{SystemId, Value};

/// A TransLucid program that is running, with its caches and its machine code. Dropping it frees
/// them.
///
/// A system starts in instant 0, with only the library. It stays on the thread that made it, and
/// any number of systems can live in one process.
///
/// ```
/// let mut system = translucid::System::new();
/// let price = system.add("var price = 10 ;;")?[0];
/// system.advance()?;
///
/// system.replace(price, "var price = 12 ;;")?;
/// assert_eq!(system.demand("price")?, 10.into());
/// system.advance()?;
/// assert_eq!(system.demand("price - prev.time price")?, 2.into());
/// # Ok::<(), translucid::Error>(())
/// ```
pub struct System {
    pub(crate) id: SystemId,
    limits: Arc<Limits>,
    /// `None` only while the system is being dropped.
    state: Option<State>,
}

pub(crate) struct State {
    pub driver: Driver,
    /// This instant's demands by their text, so that asking again adds nothing to the program.
    demands: FxHashMap<String, Rc<Expr>>,
}

/// The settings of a [`System`] that is yet to be made.
///
/// ```
/// use std::num::NonZeroUsize;
/// use translucid::{Engine, System};
///
/// let mut system = System::builder().engine(Engine::Jit).threads(NonZeroUsize::MIN).build();
/// assert_eq!(system.demand("sum.0.1000 (#.0)")?, 499_500.into());
/// # Ok::<(), translucid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Builder {
    engine: Engine,
    threads: Option<NonZeroUsize>,
    files: bool,
    allowance: Allowance,
    edition: Edition,
}

/// Names one declaration of a [`System`]. It displays as the `uuid"…"` literal that `del` and
/// `repl` take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DeclarationId(pub(crate) Uuid);

/// Stops a [`System`]'s demands from any thread.
///
/// ```
/// use translucid::{ErrorKind, System};
///
/// let mut system = System::new();
/// let interrupter = system.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
///
/// let endless = system.demand("asa.0 1 (#.0 < 0)");
/// assert_eq!(endless.unwrap_err().kind(), ErrorKind::Interrupted);
/// assert_eq!(system.demand("1 + 1")?, 2.into());
/// # Ok::<(), translucid::Error>(())
/// ```
#[derive(Clone)]
pub struct Interrupter(Arc<Limits>);

impl System {
    /// A system with the default engine.
    pub fn new() -> Self {
        Self::with_engine(Engine::default())
    }

    /// A system that evaluates with `engine`.
    pub fn with_engine(engine: Engine) -> Self {
        Self::builder().engine(engine).build()
    }

    /// The default settings, to change before a system is made.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The current instant: the ordinate of `time` in a demand.
    pub fn time(&self) -> u64 {
        self.state.as_ref().map_or(0, |state| state.driver.time().0.into())
    }

    /// Adds declarations to the next instant, and returns their ids in order.
    ///
    /// # Errors
    ///
    /// If any of them is faulty, none is added.
    pub fn add(&mut self, declarations: &str) -> Result<Vec<DeclarationId>, Error> {
        self.enter(|state| match state.driver.declare_all_or_none("<declarations>", declarations) {
            Ok(added) => Ok(added.into_iter().map(DeclarationId).collect()),
            Err(fault) => Err(Error::rejected(&state.driver.program, &fault)),
        })
    }

    /// Replaces a declaration from the next instant on. The new one has an id of its own.
    ///
    /// # Errors
    ///
    /// If `old` is not in force, or `declaration` is not one declaration of the same shape.
    pub fn replace(
        &mut self,
        old: DeclarationId,
        declaration: &str,
    ) -> Result<DeclarationId, Error> {
        self.enter(|state| {
            let program = state.driver.declarations();
            let new = program.replace(old.0, "<declaration>", declaration);
            new.map(DeclarationId).map_err(|fault| Error::rejected(program, &fault))
        })
    }

    /// Deletes a declaration from the next instant on.
    ///
    /// # Errors
    ///
    /// If it is not in force.
    pub fn delete(&mut self, declaration: DeclarationId) -> Result<(), Error> {
        self.enter(|state| {
            let program = state.driver.declarations();
            program.delete(declaration.0).map_err(|fault| Error::rejected(program, &fault))
        })
    }

    /// Begins the next instant, with the changes made since the last one began.
    ///
    /// # Errors
    ///
    /// If the initialiser of a `dim` is interrupted or reaches a limit. The instant has begun all
    /// the same, and the dimension's ordinate is `sperror`. Likewise if an `hd` cannot be read, or an
    /// `assign`, which is carried out now, cannot be written.
    pub fn advance(&mut self) -> Result<(), Error> {
        let (mut abandoned, mut faults) = (None, Vec::new());
        self.enter(|State { driver, demands }| {
            demands.clear();
            for preparation in driver.begin_instant().preparations {
                match preparation {
                    Preparation::Transfer(transfer) => faults.extend(driver.transfer(&transfer)),
                    Preparation::Initialiser(initialiser) => {
                        let abort = driver.initialise(&initialiser).err();
                        abandoned =
                            abandoned.or(abort.zip(initialiser.value.map(|expr| expr.span)));
                    }
                }
            }
            faults.extend(driver.assign(&mut Unwatched));
        });
        if let Some((abort, span)) = abandoned {
            return Err(self.abandoned(abort, span));
        }
        let Some(fault) = faults.iter().find(|fault| fault.severity == Severity::Error) else {
            return Ok(());
        };
        // An interrupt is cleared once it is reported, so that it stops only one operation.
        let kind =
            if self.limits.is_interrupted() { ErrorKind::Interrupted } else { ErrorKind::Data };
        self.limits.clear_interrupt();
        Err(self.enter(|state| Error::at(kind, &state.driver.program, fault)))
    }

    /// The value of an expression in the initial context of the current instant.
    ///
    /// # Errors
    ///
    /// If the text is no expression, or the demand is interrupted or reaches a limit. The system
    /// remains usable.
    pub fn demand(&mut self, expression: &str) -> Result<Value, Error> {
        self.demand_at(expression, [])
    }

    /// The value of `expression @ [dimension <- ordinate, …]`. Within an instant, the same text is
    /// read once, whatever the contexts.
    ///
    /// # Errors
    ///
    /// As [`demand`](System::demand), and if `context` holds a function of another system.
    pub fn demand_at(
        &mut self,
        expression: &str,
        context: impl IntoIterator<Item = (Value, Value)>,
    ) -> Result<Value, Error> {
        let change = Value::tuple(context).for_system(self.id)?;
        let outcome = self.enter(|state| {
            let expr = state.read(expression)?;
            let value = match state.driver.initial_context().perturb(&change, &Reads::default()) {
                Ok(context) => state.driver.demand_in(&expr, &context),
                Err(special) => Ok(special),
            };
            Ok(value.map_err(|abort| (abort, expr.span)))
        })?;
        let value = outcome.map_err(|(abort, span)| self.abandoned(abort, span))?;
        Ok(Value::of_system(value, self.id))
    }

    /// A handle that can stop this system's demands.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.limits.clone())
    }

    /// The error for an abandoned evaluation. An interrupt is cleared once it is reported, so that
    /// it stops only one demand.
    pub(crate) fn abandoned(&mut self, abort: Abort, span: Span) -> Error {
        let kind = if abort == Abort::Interrupted {
            self.limits.clear_interrupt();
            ErrorKind::Interrupted
        } else {
            ErrorKind::Limit
        };
        self.enter(|State { driver, .. }| {
            Error::at(kind, &driver.program, &driver.abandonment(abort, span))
        })
    }

    pub(crate) fn enter<T>(&mut self, action: impl FnOnce(&mut State) -> T) -> T {
        let state = self.state.as_mut().expect("the state lasts until the system is dropped");
        stack::run(&self.limits, || action(state))
    }
}

impl Builder {
    /// The edition of the language that the system reads.
    pub fn edition(self, edition: Edition) -> Self {
        Builder { edition, ..self }
    }

    /// How the system evaluates.
    pub fn engine(self, engine: Engine) -> Self {
        Builder { engine, ..self }
    }

    /// How many threads loops and CSV files may use: by default one for each core, and never more
    /// than 1024. With 1 they start none. Results are the same for any number.
    pub fn threads(self, count: NonZeroUsize) -> Self {
        Builder { threads: Some(count.min(MOST_THREADS)), ..self }
    }

    /// Whether `hd` declarations may read and write files, and the standard streams. By default they
    /// may not, so that a program from elsewhere cannot.
    pub fn files(self, allowed: bool) -> Self {
        Builder { files: allowed, ..self }
    }

    /// How long each demand may run. By default there is no limit.
    ///
    /// ```
    /// use std::time::Duration;
    /// use translucid::{ErrorKind, System};
    ///
    /// let mut system = System::builder().timeout(Duration::from_millis(200)).build();
    /// assert_eq!(system.demand("asa.0 1 (#.0 < 0)").unwrap_err().kind(), ErrorKind::Limit);
    /// ```
    pub fn timeout(self, limit: Duration) -> Self {
        Builder { allowance: Allowance { time: Some(limit), ..self.allowance }, ..self }
    }

    /// How many bytes the whole process may hold while a demand of this system runs. By default it
    /// is four fifths of what the machine or the process's control group has.
    pub fn max_memory(self, bytes: u64) -> Self {
        Builder { allowance: Allowance { memory: Some(bytes), ..self.allowance }, ..self }
    }

    /// A system in instant 0.
    pub fn build(self) -> System {
        let limits = Arc::new(Limits::default());
        limits.allow(self.allowance);
        let make = || {
            let evaluator = Evaluator::new(self.engine, self.threads, &limits);
            let mut driver = Driver::new(Library::Standard, Style::Default, evaluator, &limits);
            driver.hyperdatons.threads = self.threads;
            driver.program.set_edition(self.edition.inner());
            driver.program.commit();
            driver
        };
        let mut state = State { driver: stack::run(&limits, make), demands: FxHashMap::default() };
        if self.files {
            state.driver.hyperdatons.access = Access::Files { has_standard_input: true };
        }
        System { id: SystemId::new(), limits, state: Some(state) }
    }
}

impl State {
    pub(crate) fn read(&mut self, text: &str) -> Result<Rc<Expr>, Error> {
        if let Some(expr) = self.demands.get(text) {
            return Ok(expr.clone());
        }
        let (time, program) = (self.driver.time(), &mut self.driver.program);
        let demand = program.expression_of(time, "<demand>", text);
        let expr = demand.map_err(|fault| Error::rejected(program, &fault))?.expr;
        self.demands.insert(text.into(), expr.clone());
        Ok(expr)
    }
}

struct Unwatched;

impl Watcher for Unwatched {
    fn watch(&mut self, _: &str, work: &mut dyn FnMut()) {
        work();
    }

    fn print(&mut self, text: &[u8]) -> io::Result<()> {
        io::stdout().write_all(text)
    }
}

impl Default for System {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for System {
    fn drop(&mut self) {
        stack::run(&self.limits, || self.state = None);
    }
}

impl fmt::Debug for System {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("System").field("time", &self.time()).finish_non_exhaustive()
    }
}

impl fmt::Display for DeclarationId {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "uuid\"{}\"", self.0)
    }
}

impl Interrupter {
    /// Makes the running demand fail with [`ErrorKind::Interrupted`](crate::ErrorKind). If none is
    /// running, or it finishes first, the request stays for a later one.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }
}

impl fmt::Debug for Interrupter {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Interrupter").finish_non_exhaustive()
    }
}
