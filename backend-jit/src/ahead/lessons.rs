//! What a build has learnt about each intension, in terms that hold from one process to the next.
//!
//! A lesson only steers code generation. One that reaches the wrong intension costs speed.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use cranelift_entity::EntityRef;
use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;
use translucid_ir::passes::types::{Site, Ty};
use translucid_ir::{Intension, IntensionId, Local, Op};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{DimensionName, Value};

/// Lists of types that an entry gets code for, besides the most general one.
const MOST_SIGNATURES: usize = 4;

/// Names an intension. Its id cannot, since that depends on what else has been compiled.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Label {
    digest: u64,
    /// How many earlier intensions have the same digest.
    twins: u32,
}

impl Label {
    /// The label of the first intension that looks like this one.
    pub(super) fn of(intension: &Intension) -> Label {
        let mut hasher = SipHasher13::new();
        (&intension.name, intension.span.range(), intension.local_count).hash(&mut hasher);
        intension.parameters.iter().for_each(|parameter| parameter.name.hash(&mut hasher));
        intension.body.walk(&mut |statement| {
            statement.local.hash(&mut hasher);
            statement.for_each_use(&mut |atom| (atom.as_local(), atom.as_int()).hash(&mut hasher));
            if let Op::Step(step) = &statement.op {
                std::mem::discriminant(step).hash(&mut hasher);
            }
        });
        Label { digest: hasher.finish(), twins: 0 }
    }

    pub(super) fn after(self, twins: u32) -> Label {
        Label { twins, ..self }
    }
}

/// How much is given up of the guesses: those that the rehearsals up to this one found wrong.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct SpeculationLevel(pub(super) u8);

/// A [`Site`] within its intension.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Place {
    Statement(usize),
    Result,
    Everywhere,
}

impl Place {
    pub(super) fn of(site: Site) -> Place {
        match site {
            Site::Statement(_, local) => Place::Statement(local.index()),
            Site::Result(_) => Place::Result,
        }
    }

    pub(super) fn site(self, id: IntensionId) -> Option<Site> {
        match self {
            Place::Statement(local) => Some(Site::Statement(id, Local::new(local))),
            Place::Result => Some(Site::Result(id)),
            Place::Everywhere => None,
        }
    }
}

/// A kind of scalar, by its tag.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Kind(u64);

impl Kind {
    pub(super) fn of(scalar: Scalar) -> Kind {
        Kind(scalar.tag().0)
    }

    pub(super) fn scalar(self) -> Option<Scalar> {
        Scalar::all().find(|&scalar| Kind::of(scalar) == self)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Signature(Vec<Option<Kind>>);

impl Signature {
    pub(super) fn new(types: impl IntoIterator<Item = Ty>) -> Signature {
        Signature(types.into_iter().map(|ty| ty.scalar().map(Kind::of)).collect())
    }

    pub(super) fn types(&self) -> Vec<Ty> {
        self.0.iter().map(|kind| kind.and_then(Kind::scalar).map_or(Ty::Any, Ty::Scalar)).collect()
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Dimension {
    Named(String),
    Number(i64),
}

impl Dimension {
    pub(super) fn of(value: &Value) -> Option<Dimension> {
        match value {
            Value::Dimension(name) => Some(Dimension::Named(name.as_str().into())),
            Value::Int(number) => Some(Dimension::Number(*number)),
            _ => None,
        }
    }

    pub(super) fn value(&self) -> Value {
        match self {
            Dimension::Named(name) => Value::Dimension(DimensionName::new(name)),
            Dimension::Number(number) => Value::Int(*number),
        }
    }
}

/// A kind of closure that an application has met.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Callee {
    pub(super) place: Place,
    pub(super) entry: Label,
    pub(super) frozen: Vec<Dimension>,
    pub(super) instant: u32,
}

/// A demand that ran with cursors.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Followed {
    pub(super) signature: Signature,
    pub(super) widths: BTreeMap<Label, u32>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lesson {
    /// The closures may demand it, so it has images of its own.
    pub(super) is_entry: bool,
    /// It, or something that it demands, may get loops or cursors. It therefore starts as
    /// closures, which is where a long demand is recognised.
    pub(super) is_patient: bool,
    pub(super) signatures: Vec<Signature>,
    /// The wrong guesses, each with the first level that is without it.
    pub(super) wrong: BTreeMap<Place, SpeculationLevel>,
    pub(super) callees: Vec<Callee>,
    pub(super) is_seldom_reused: bool,
    /// Of the plain cells in its table.
    pub(super) primary: Option<Kind>,
    pub(super) followed: Option<Followed>,
}

impl Lesson {
    pub(super) fn expect(&mut self, signature: Signature) {
        if self.signatures.len() < MOST_SIGNATURES && !self.signatures.contains(&signature) {
            self.signatures.push(signature);
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lessons {
    pub(super) by_label: BTreeMap<Label, Lesson>,
    pub(super) top: SpeculationLevel,
    /// Whether any level has been settled.
    pub(super) has_been_rehearsed: bool,
    /// The program takes input, which the sizes of its loops may depend on.
    pub(super) has_input: bool,
}
