//! The values of the language.
//!
//! Invariants: an integer that fits a machine word is always `Int`; `==` and `Hash` on values are
//! the identity of dimensions and ordinates (by type and contents, floats by their bits with one
//! NaN), never the language's `eq`; hashing is O(1) for tuples and closures; and neither comparing
//! nor dropping a value recurses. Every heap variant is one thin `Rc`, so that native code can
//! hold a value in two registers.

use std::rc::Rc;

use num_bigint::BigInt;

#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    Float(f64),
    Bool(bool),
    Char(char),
    Special(Special),
    Float32(f32),
    /// The bits are sign- or zero-extended to 64, as the type says.
    Sized(SizedType, u64),
    Infinity(Sign),
    Type(Type),
    Primitive(Primitive),
    Dimension(DimensionName),
    BigInt(Rc<BigInt>),
    BigFloat(Rc<BigFloat>),
    String(Rc<String>),
    Tuple(Rc<Tuple>),
    Range(Rc<Range>),
    Union(Rc<Union>),
    Region(Rc<Region>),
    Closure(Rc<Closure>),
    /// The dimension made by one entry to a `wheredim`.
    LocalDimension(Rc<FreshDimension>),
    /// A host function, a value of a host type, or a UUID.
    Host(Rc<HostValue>),
    /// The dynamic context, as compiled code passes it. Programs never see one.
    Context(Rc<Context>),
}
