//! Loops for sizes that are known only at run time.
//!
//! The schedule pass works on plain numbers, so plans for two sizes mostly give the same
//! instructions with other constants. Those instructions are an [`Outline`]. A build plans for many
//! sizes, and compiles each outline once, with a *hole* for each constant that it saw vary: a load
//! from a list of words. At run time the plan for the real size says what the words are.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::immediates::{Ieee64, Imm64, Offset32};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, Inst, InstBuilder, InstructionData, MemFlagsData};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::archive::Fingerprint;
use crate::loops::HOLES_OFFSET;

const WORD: i32 = 8;

fn instructions(function: &Function) -> Vec<Inst> {
    function.layout.blocks().flat_map(|block| function.layout.block_insts(block)).collect()
}

/// Replaces the instruction's constant by zero, and returns it.
fn take_constant(instruction: &mut InstructionData) -> Option<u64> {
    use std::mem::replace;
    match instruction {
        InstructionData::UnaryImm { imm, .. } => Some(replace(imm, Imm64::new(0)).bits() as u64),
        InstructionData::UnaryIeee64 { imm, .. } => Some(replace(imm, Ieee64::with_bits(0)).bits()),
        InstructionData::Load { offset, .. } | InstructionData::Store { offset, .. } => {
            Some(i64::from(replace(offset, Offset32::new(0))) as u64)
        }
        _ => None,
    }
}

/// A function of a plan, taken apart.
pub(super) struct Outline {
    /// Of all but the constants.
    pub(super) fingerprint: Fingerprint,
    constants: Vec<u64>,
}

impl Outline {
    pub(super) fn of(function: &Function, number: usize) -> Outline {
        let mut blank = function.stencil.clone();
        let constants = (instructions(function).into_iter())
            .filter_map(|inst| take_constant(&mut blank.dfg.insts[inst]))
            .collect();
        Outline { fingerprint: Fingerprint::of((number, blank)), constants }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Constant {
    Fixed(u64),
    /// Constants that have always been equal share a hole, and so a register.
    Hole(u32),
}

/// What machine code for an outline takes each of its constants to be.
#[derive(Serialize, Deserialize)]
pub(super) struct Filling(Vec<Constant>);

impl Filling {
    pub(super) fn new(outline: &Outline) -> Filling {
        Filling(outline.constants.iter().copied().map(Constant::Fixed).collect())
    }

    /// Makes it fit these constants too. Returns whether it did not before.
    pub(super) fn widen(&mut self, outline: &Outline) -> bool {
        let (is_news, mut holes) = (self.holes(outline).is_none(), FxHashMap::default());
        for (constant, &value) in self.0.iter_mut().zip(&outline.constants) {
            if *constant != Constant::Fixed(value) {
                let fresh = holes.len() as u32;
                *constant = Constant::Hole(*holes.entry((*constant, value)).or_insert(fresh));
            }
        }
        is_news
    }

    /// The words that make the code that of this outline, if any do.
    pub(super) fn holes(&self, outline: &Outline) -> Option<Vec<u64>> {
        let mut words = Vec::new();
        for (constant, &value) in self.0.iter().zip(&outline.constants) {
            match *constant {
                Constant::Fixed(fixed) => (fixed == value).then_some(())?,
                // Holes are numbered in order of first use.
                Constant::Hole(hole) => match words.get(hole as usize) {
                    Some(&word) => (word == value).then_some(())?,
                    None => words.push(value),
                },
            }
        }
        Some(words)
    }

    /// Makes the holes in a function with this outline, which has this number in its plan.
    pub(super) fn pierce(&self, function: &mut Function, number: usize) {
        let mut sites = instructions(function);
        sites.retain(|&inst| take_constant(&mut { function.dfg.insts[inst] }).is_some());
        let Some(start) = function.layout.entry_block() else { return };
        let table = function.dfg.block_params(start)[0];
        // Cranelift moves such loads out of loops, as it would the constants.
        let flags = MemFlagsData::trusted().with_readonly().with_can_move();
        let mut cursor = FuncCursor::new(function).at_first_insertion_point(start);
        let lists = cursor.ins().load(I64, flags, table, HOLES_OFFSET);
        let words = cursor.ins().load(I64, flags, lists, WORD * number as i32);
        for (inst, constant) in sites.into_iter().zip(&self.0) {
            let Constant::Hole(hole) = *constant else { continue };
            let offset = WORD * hole as i32;
            cursor.goto_inst(inst);
            take_constant(&mut cursor.func.dfg.insts[inst]);
            let position = match cursor.func.dfg.insts[inst] {
                InstructionData::Load { .. } => 0,
                InstructionData::Store { .. } => 1,
                _ => {
                    // On a little-endian machine, a narrow constant is at the start of its word.
                    let ty = cursor.func.dfg.ctrl_typevar(inst);
                    let ty = if ty.is_invalid() { cranelift_codegen::ir::types::F64 } else { ty };
                    cursor.func.replace(inst).load(ty, flags, words, offset);
                    continue;
                }
            };
            let (base, distance) = (
                cursor.func.dfg.inst_args(inst)[position],
                cursor.ins().load(I64, flags, words, offset),
            );
            cursor.func.dfg.inst_args_mut(inst)[position] = cursor.ins().iadd(base, distance);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(constants: &[u64]) -> Outline {
        Outline { fingerprint: Fingerprint::of(()), constants: constants.to_vec() }
    }

    #[test]
    fn only_constants_that_varied_are_holes() {
        let mut filling = Filling::new(&outline(&[8, 100, 100, 100]));
        assert_eq!(filling.holes(&outline(&[8, 100, 100, 100])), Some(vec![]));
        assert!(filling.widen(&outline(&[8, 200, 7, 200])));
        assert_eq!(filling.holes(&outline(&[8, 5, 6, 5])), Some(vec![5, 6]));
        assert_eq!(filling.holes(&outline(&[4, 5, 6, 5])), None);
        assert_eq!(filling.holes(&outline(&[8, 5, 6, 9])), None);
        assert!(!filling.widen(&outline(&[8, 5, 6, 5])));
        assert!(filling.widen(&outline(&[8, 5, 6, 9])));
        assert_eq!(filling.holes(&outline(&[8, 1, 2, 3])), Some(vec![1, 2, 3]));
    }
}
