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
    /// This and the rest arise only in the 2008 edition.
    Undecl,
    Multidecl,
    String,
    Eod,
}

impl Special {
    /// Every special, in the order of the discriminants.
    pub const ALL: [Special; 13] = [
        Special::Error,
        Special::Access,
        Special::Type,
        Special::Dim,
        Special::Arith,
        Special::Undef,
        Special::Const,
        Special::Multidef,
        Special::Loop,
        Special::Undecl,
        Special::Multidecl,
        Special::String,
        Special::Eod,
    ];

    /// The specials that are keywords of the default edition.
    pub const KEYWORDS: &[Special] = Special::ALL.split_at(Special::Undecl as usize).0;

    /// The specials in the order of the 2008 paper, from the gravest fault to the mildest.
    const ORDERED: [Special; 13] = [
        Special::Error,
        Special::Const,
        Special::Undecl,
        Special::Multidecl,
        Special::Undef,
        Special::Multidef,
        Special::Access,
        Special::Loop,
        Special::Dim,
        Special::Type,
        Special::Arith,
        Special::String,
        Special::Eod,
    ];

    /// The earlier of the two in the order of the 2008 paper.
    pub fn least(self, other: Special) -> Special {
        Special::ORDERED.into_iter().find(|each| [self, other].contains(each)).unwrap_or(self)
    }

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
            Special::Undecl => "spundecl",
            Special::Multidecl => "spmultidecl",
            Special::String => "spstring",
            Special::Eod => "speod",
        }
    }

    pub fn from_name(name: &str) -> Option<Special> {
        match name {
            "sptype" => Some(Special::Type),
            _ => Special::KEYWORDS.iter().copied().find(|special| special.name() == name),
        }
    }
}

impl fmt::Display for Special {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
