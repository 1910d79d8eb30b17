//! The widths of integers that successive plans for one demand try.

/// How wide the integers of a plan are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// Cells may be narrowed to a range that is checked rather than proved.
    Narrow,
    /// 64 bits, wherever fewer are not proved to do.
    Word,
    /// 128 bits, likewise.
    Wide,
}
