//! Named dimensions, and the dimensions that a `wheredim` makes.
//!
//! Names are interned for the life of the process, so memory grows with the number of distinct
//! names and not with the number of systems that use them.

use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::Value;

/// These have fixed ids, and are found without the lock.
const PREDECLARED: [&str; 10] =
    ["time", "priority", "type", "cons", "prec", "is_signed", "arg0", "arg1", "arg2", "arg3"];
const FIRST_ARGUMENT: usize = 6;

struct Names {
    texts: Vec<&'static str>,
    ids: FxHashMap<&'static str, u32>,
}

fn names() -> MutexGuard<'static, Names> {
    static NAMES: LazyLock<Mutex<Names>> = LazyLock::new(|| {
        let ids = PREDECLARED.into_iter().zip(0..).collect();
        Mutex::new(Names { texts: PREDECLARED.to_vec(), ids })
    });
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A declared dimension. Its order is that of interning, which is not alphabetical.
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
        let mut names = names();
        if let Some(&id) = names.ids.get(name) {
            return DimensionName(id);
        }
        let id = names.texts.len() as u32;
        let text: &'static str = String::leak(name.to_owned());
        names.texts.push(text);
        names.ids.insert(text, id);
        DimensionName(id)
    }

    /// The dimension of a constructor's argument: `arg0`, `arg1`, …
    pub fn arg(n: usize) -> DimensionName {
        if n < PREDECLARED.len() - FIRST_ARGUMENT {
            DimensionName((FIRST_ARGUMENT + n) as u32)
        } else {
            DimensionName::new(&format!("arg{n}"))
        }
    }

    pub fn as_str(self) -> &'static str {
        let index = self.0 as usize;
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
    /// Unlike an address, this orders two dimensions of one name the same way in every run.
    pub(crate) serial: u64,
}

impl FreshDimension {
    /// A dimension distinct from every other, which prints as `name`.
    pub fn make(name: DimensionName) -> Value {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let serial = MADE.fetch_add(1, Ordering::Relaxed);
        Value::LocalDimension(Rc::new(FreshDimension { name, serial }))
    }
}
