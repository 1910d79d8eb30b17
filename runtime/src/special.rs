//! Specials: errors as values.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum Special {
    Error,
    Access,
    Type,
    Dim,
    Arith,
    Undef,
    Const,
    Multidef,
    Loop,
}

impl Special {
    /// In the order of their discriminants.
    pub const ALL: [Special; 9] = [
        Special::Error,
        Special::Access,
        Special::Type,
        Special::Dim,
        Special::Arith,
        Special::Undef,
        Special::Const,
        Special::Multidef,
        Special::Loop,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Special::Error => "sperror",
            Special::Access => "spaccess",
            Special::Type => "sptypeerror",
            Special::Dim => "spdim",
            Special::Arith => "sparith",
            Special::Undef => "spundef",
            Special::Const => "spconst",
            Special::Multidef => "spmultidef",
            Special::Loop => "sploop",
        }
    }

    pub fn from_name(name: &str) -> Option<Special> {
        match name {
            "sptype" => Some(Special::Type),
            _ => Special::ALL.into_iter().find(|special| special.name() == name),
        }
    }
}

impl fmt::Display for Special {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
