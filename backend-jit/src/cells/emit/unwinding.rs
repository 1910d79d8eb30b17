//! Cleanup paths: the code that releases what a function holds when an evaluation is abandoned.
//!
//! A *holding* is a reference that the function owns, or a cell that it has marked as being
//! evaluated. The holdings form a stack that follows the nesting of blocks. Each has a cold block
//! that releases it and goes on to the one below, which is made only if some failure needs it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::Local;
use translucid_ir::passes::types::Site;
use translucid_runtime::raw::Tag;
use translucid_runtime::table::cell::EMPTY;

use super::Emitter;
use super::values::Val;
use crate::cells::links::{Failure, Fixed, Link, Service};

#[derive(Clone, Copy)]
enum Holding {
    Count(Val),
    /// A reference that has been moved elsewhere on this path.
    Moved,
    /// A cell of a table that is marked as being evaluated.
    OpenCell {
        row: ir::Value,
        key: Val,
    },
}

enum Path {
    Return,
    GiveUp(Holding, ir::Block),
    Record(Failure, ir::Block),
}

/// A height of the stack of holdings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Depth(usize);

impl Depth {
    pub(super) const BOTTOM: Depth = Depth(0);
}

#[derive(Default)]
pub(super) struct Unwinding {
    holdings: Vec<(Holding, Option<ir::Block>)>,
    /// The holdings that the open blocks have moved, with their positions.
    moves: Vec<(usize, Holding)>,
    bottom: Option<ir::Block>,
    unwritten: Vec<(ir::Block, Path)>,
}

impl Emitter<'_, '_> {
    pub(super) fn depth(&self) -> Depth {
        Depth(self.unwinding.holdings.len())
    }

    /// Takes over an owned value, and returns the depth from before.
    pub(super) fn hold(&mut self, value: Val) -> Depth {
        let depth = self.depth();
        if matches!(value, Val::Boxed { .. }) {
            self.unwinding.holdings.push((Holding::Count(value), None));
        }
        depth
    }

    pub(super) fn hold_open_cell(&mut self, row: ir::Value, key: Val) {
        self.unwinding.holdings.push((Holding::OpenCell { row, key }, None));
    }

    pub(super) fn bind(&mut self, local: Local, value: Val) {
        self.values[local] = Some(value);
        self.hold(value);
    }

    /// Drops the holdings above a depth from the stack, without code.
    pub(super) fn forget(&mut self, depth: Depth) {
        self.unwinding.holdings.truncate(depth.0);
    }

    /// Gives the caller an owned reference to the value. A reference that is held above `depth` is
    /// moved, and otherwise a new one is counted.
    pub(super) fn take(&mut self, value: Val, depth: Depth) {
        let is_it =
            |(holding, _): &(Holding, _)| matches!(*holding, Holding::Count(held) if held == value);
        match self
            .unwinding
            .holdings
            .iter()
            .rposition(is_it)
            .filter(|&position| position >= depth.0)
        {
            Some(position) => {
                let holding = self.replace_holding(position, Holding::Moved);
                self.unwinding.moves.push((position, holding));
            }
            None => self.retain(value),
        }
    }

    fn replace_holding(&mut self, position: usize, holding: Holding) -> Holding {
        self.unwinding.holdings[position..].iter_mut().for_each(|above| above.1 = None);
        std::mem::replace(&mut self.unwinding.holdings[position].0, holding)
    }

    /// Writes one of several paths, after which the holdings are as they were.
    pub(super) fn on_one_path(&mut self, write: impl FnOnce(&mut Self)) {
        let (depth, moves) = (self.depth(), self.unwinding.moves.len());
        write(self);
        self.forget(depth);
        for (position, holding) in
            self.unwinding.moves.split_off(moves).into_iter().filter(|each| each.0 < depth.0)
        {
            self.replace_holding(position, holding);
        }
    }

    /// Writes the code that releases the holdings above a depth, and makes these borrowed values
    /// owned so that they outlive that.
    pub(super) fn leave(&mut self, depth: Depth, taken: &[Val]) {
        let held =
            self.unwinding.holdings[depth.0..].iter().filter_map(|(holding, _)| match holding {
                Holding::Count(value) => Some(*value),
                Holding::Moved | Holding::OpenCell { .. } => None,
            });
        let mut held: Vec<Val> = held.collect();
        for &value in taken {
            match held.iter().position(|&other| other == value) {
                Some(position) => drop(held.remove(position)),
                None => self.retain(value),
            }
        }
        held.into_iter().rev().for_each(|value| self.release(value));
    }

    pub(super) fn cold_block(&mut self) -> ir::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn path(&mut self, path: Path) -> ir::Block {
        let block = self.cold_block();
        self.unwinding.unwritten.push((block, path));
        block
    }

    /// Where to go when a callee has failed.
    pub(super) fn propagation(&mut self) -> ir::Block {
        let made = self.unwinding.holdings.iter().rposition(|(_, block)| block.is_some());
        let mut next = match made
            .and_then(|position| self.unwinding.holdings[position].1)
            .or(self.unwinding.bottom)
        {
            Some(block) => block,
            None => {
                let bottom = self.path(Path::Return);
                *self.unwinding.bottom.insert(bottom)
            }
        };
        for position in made.map_or(0, |position| position + 1)..self.unwinding.holdings.len() {
            next = self.path(Path::GiveUp(self.unwinding.holdings[position].0, next));
            self.unwinding.holdings[position].1 = Some(next);
        }
        next
    }

    pub(super) fn failure(&mut self, failure: Failure) -> ir::Block {
        let next = self.propagation();
        self.path(Path::Record(failure, next))
    }

    pub(super) fn wrong_guess(&mut self, site: Option<Site>) -> ir::Block {
        self.failure(Failure::WrongGuess(site.unwrap_or(Site::Result(self.version.id))))
    }

    /// Goes on if the condition is not zero.
    pub(super) fn require(&mut self, condition: ir::Value, otherwise: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if the condition is zero.
    pub(super) fn forbid(&mut self, condition: ir::Value, otherwise: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, otherwise, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub(super) fn assume(&mut self, condition: ir::Value, site: Option<Site>) {
        let wrong = self.wrong_guess(site);
        self.require(condition, wrong);
    }

    /// One comparison finds both the end of the stack and an interrupt.
    pub(super) fn check_limits(&mut self) {
        if self.shared.options.burns_fuel {
            let nothing = self.int(Tag::FAILED.0 as i64);
            self.burn(nothing, nothing);
        }
        let limits = self.fixed(Fixed::Limits);
        // An atomic load is neither hoisted out of a loop nor merged with an earlier one.
        let floor = self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), limits);
        let pointer = self.builder.ins().get_stack_pointer(I64);
        let within = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, floor);
        let exceeded = self.failure(Failure::Limit);
        self.require(within, exceeded);
    }

    pub(super) fn finish_unwinding(&mut self) {
        while let Some((block, path)) = self.unwinding.unwritten.pop() {
            self.builder.switch_to_block(block);
            let next = match path {
                Path::Return => {
                    self.return_failed();
                    continue;
                }
                Path::GiveUp(Holding::Moved, next) => next,
                Path::GiveUp(Holding::Count(value), next) => {
                    self.release(value);
                    next
                }
                Path::GiveUp(Holding::OpenCell { row, key }, next) => {
                    let store = self.link(Link::Store(self.version.id));
                    let cell = self.keyed_service(Service::Cell, &[store, row], key);
                    let empty = self.int(EMPTY as i64);
                    self.builder.ins().store(MemFlagsData::trusted(), empty, cell, 0);
                    next
                }
                Path::Record(failure, next) => {
                    let code = self.shared.plan.failure_code(failure);
                    let (code, table) = (self.int(code), self.builder.ins().get_pinned_reg(I64));
                    self.builder.ins().store(
                        MemFlagsData::trusted(),
                        code,
                        table,
                        Fixed::Failure.offset(),
                    );
                    next
                }
            };
            self.jump(next, &[]);
        }
    }

    fn return_failed(&mut self) {
        let failed = self.int(0);
        let nothing = match self.builder.func.signature.returns[1].value_type {
            F64 => self.builder.ins().f64const(0.0),
            F32 => self.builder.ins().f32const(0.0),
            integer => self.builder.ins().iconst(integer, 0),
        };
        self.builder.ins().return_(&[failed, nothing]);
    }
}
