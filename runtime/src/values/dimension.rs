//! Named dimensions, and the dimensions that a `wheredim` makes.
//!
//! Names are interned for the life of the process, so memory grows with the number of distinct
//! names and not with the number of systems that use them.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::Value;
use crate::heap::counted::Counted;

/// The predeclared dimensions have fixed ids, so they are found without locking the table of names.
const PREDECLARED: [&str; 6] = ["time", "priority", "type", "cons", "prec", "is_signed"];
/// The id of `argN` is this plus `N`, so its position is known without the lock.
const FIRST_ARGUMENT: u32 = 1 << 31;

struct Names {
    texts: Vec<&'static str>,
    ids: FxHashMap<&'static str, u32>,
}

impl Names {
    fn intern(&mut self, name: &str) -> u32 {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let id = self.texts.len() as u32;
        let text: &'static str = String::leak(name.to_owned());
        self.texts.push(text);
        self.ids.insert(text, id);
        id
    }
}

fn names() -> MutexGuard<'static, Names> {
    static NAMES: LazyLock<Mutex<Names>> = LazyLock::new(|| {
        let ids = PREDECLARED.into_iter().zip(0..).collect();
        Mutex::new(Names { texts: PREDECLARED.to_vec(), ids })
    });
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A declared dimension. Its order is that of interning, with `arg0`, `arg1`, … last.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DimensionName(u32);

impl DimensionName {
    pub const TIME: DimensionName = DimensionName(0);
    pub const PRIORITY: DimensionName = DimensionName(1);
    pub const TYPE: DimensionName = DimensionName(2);
    pub const CONS: DimensionName = DimensionName(3);
    pub const PREC: DimensionName = DimensionName(4);
    pub const IS_SIGNED: DimensionName = DimensionName(5);

    pub fn new(name: &str) -> DimensionName {
        let argument = name.strip_prefix("arg").and_then(|digits| {
            let position: u32 = digits.parse().ok()?;
            FIRST_ARGUMENT.checked_add(position).filter(|_| position.to_string() == digits)
        });
        DimensionName(argument.unwrap_or_else(|| names().intern(name)))
    }

    /// The dimension of a constructor's argument: `arg0`, `arg1`, …
    #[inline]
    pub fn arg(n: usize) -> DimensionName {
        let id = u32::try_from(n).ok().and_then(|n| FIRST_ARGUMENT.checked_add(n));
        id.map_or_else(|| DimensionName::new(&format!("arg{n}")), DimensionName)
    }

    /// The inverse of [`DimensionName::arg`], for any position that a record can have.
    #[inline]
    pub fn arg_position(self) -> Option<usize> {
        self.0.checked_sub(FIRST_ARGUMENT).map(|position| position as usize)
    }

    pub fn as_str(self) -> &'static str {
        let index = match self.arg_position() {
            Some(position) => names().intern(&format!("arg{position}")),
            None => self.0,
        } as usize;
        let predeclared = PREDECLARED.get(index).copied();
        predeclared.or_else(|| names().texts.get(index).copied()).unwrap_or("<unnamed>")
    }

    pub fn to_bits(self) -> u64 {
        u64::from(self.0)
    }

    /// The inverse of [`DimensionName::to_bits`].
    pub fn from_bits(bits: u64) -> DimensionName {
        DimensionName(bits as u32)
    }
}

impl fmt::Display for DimensionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for DimensionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// The dimension made by one entry to a `wheredim`.
#[derive(Debug)]
pub struct FreshDimension {
    pub name: DimensionName,
    /// The order of creation. Unlike an address, it orders two dimensions of one name the same way
    /// in every run.
    pub(crate) serial: u64,
}

impl FreshDimension {
    /// A dimension distinct from every other, which prints as `name`.
    pub fn make(name: DimensionName) -> Value {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let serial = MADE.fetch_add(1, Ordering::Relaxed);
        Value::LocalDimension(Counted::new(FreshDimension { name, serial }))
    }
}
