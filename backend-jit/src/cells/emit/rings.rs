//! Variables whose cells are in rings. The cursors pass says where those are.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::passes::cursors::{Place, Route};
use translucid_ir::passes::types::{Site, Ty, Version, VersionId};
use translucid_ir::{Atom, Chain, Storage};
use translucid_runtime::raw::Scalar;
use translucid_runtime::table::Ring;

use super::blocks::Destination;
use super::tables::may_be_dense;
use super::values::Val;
use super::{Emitter, Part};
use crate::cells::links::{Failure, Link, Service};

/// Frames are taken to form a tree if each keeps the addresses of at least this many others.
const FEWEST_IN_A_TREE: usize = 3;

/// A variable of at most this many statements fills its ring in its reader's code. In a deep
/// recursion through filters, the returns that this saves cost more than all the rest.
const LARGEST_COPY: usize = 24;

/// The statements that a function may copy, which keeps its code in proportion to its own.
pub(super) fn room_for_copies(version: &Version) -> usize {
    LARGEST_COPY + version.body.size()
}

impl Emitter<'_, '_> {
    pub(super) fn place(&self, version: VersionId) -> Option<Place> {
        self.shared.cursors.places.get(&self.shared.typed.versions[version].id).copied()
    }

    /// The outer keys and the position of the innermost one.
    fn split_keys(&self, version: VersionId, arguments: &[Val]) -> (Vec<Val>, usize) {
        let Storage::Table(order) = &self.shared.typed.versions[version].intension.storage else {
            unreachable!("a ring stands for a table")
        };
        let (&key, outer) = order.split_last().expect("a ring has a key");
        (outer.iter().map(|&at| arguments[at]).collect(), key)
    }

    /// The address of the frame for these outer keys, or zero if there is no room for another
    /// frame.
    fn find_frame(&mut self, place: Place, outer: &[Val]) -> ir::Value {
        let [address, count] = self.lay_out(outer);
        let frames = self.link(Link::Frames(place.family));
        self.service(Service::Frame, &[frames, address, count])[0]
    }

    /// The word that the entry's version takes after its parameters, if it takes one.
    pub(super) fn first_frame(&mut self, arguments: &[Val]) -> Option<ir::Value> {
        let place = self.place(self.id)?;
        let (outer, _) = self.split_keys(self.id, arguments);
        (!outer.is_empty()).then(|| self.find_frame(place, &outer))
    }

    fn own_frame(&mut self, place: Place) -> ir::Value {
        self.frame.unwrap_or_else(|| self.link(Link::OnlyFrame(place.family)))
    }

    fn frame_of(&mut self, version: VersionId, route: Route, outer: &[Val]) -> ir::Value {
        let (own, place) = (self.place(self.id), self.place(version).expect("it has a ring"));
        let (unknown, found) = (self.cold_block(), self.block_for(&[Ty::INT]));
        let keeper = match (route, own) {
            (Route::Only, _) => return self.link(Link::OnlyFrame(place.family)),
            (Route::Same, Some(own)) => return self.own_frame(own),
            (Route::Kept(offset), Some(own)) => Some((self.own_frame(own), offset)),
            _ => None,
        };
        match keeper {
            Some((frame, offset)) => {
                let address = self.load(frame, offset);
                self.builder.ins().brif(address, found, &[address.into()], unknown, &[]);
            }
            None if outer.iter().all(may_be_dense) => {
                let index = self.link(Link::Frames(place.family));
                let address = self.shown_word(index, outer, unknown);
                self.builder.ins().brif(address, found, &[address.into()], unknown, &[]);
            }
            None => self.jump(unknown, &[]),
        }
        self.builder.switch_to_block(unknown);
        let address = self.find_frame(place, outer);
        let full = self.failure(Failure::NoRing(self.shared.typed.versions[version].id));
        self.require(address, full);
        if let Some((frame, offset)) = keeper {
            self.store(address, frame, offset);
        }
        self.jump(found, &[address]);
        self.arrive(found, Ty::INT).word()
    }

    /// The address that a ring's offsets are added to for this key.
    fn ring_slot(&mut self, frame: ir::Value, ring: Ring, key: ir::Value) -> ir::Value {
        let index = self.builder.ins().band_imm_s(key, i64::from(ring.width - 1));
        let offset = self.builder.ins().ishl_imm_s(index, 3);
        self.builder.ins().iadd(frame, offset)
    }

    pub(super) fn read_ring(&mut self, version: VersionId, route: Route, arguments: &[Val]) -> Val {
        let callee = &self.shared.typed.versions[version];
        let place @ Place { ring, .. } = self.place(version).expect("a route leads to a ring");
        let (outer, key) = self.split_keys(version, arguments);
        let (key, frame) = (arguments[key], self.frame_of(version, route, &outer));
        let (miss, done) = (self.builder.create_block(), self.block_for(&[callee.result]));
        self.require_int(key, miss);
        let slot = self.ring_slot(frame, ring, key.word());
        let held = self.load(slot, ring.keys);
        let is_there = self.builder.ins().icmp(IntCC::Equal, held, key.word());
        self.require(is_there, miss);
        let bits = self.load(slot, ring.words);
        let value = match (ring.tags, callee.result) {
            (None, Ty::Scalar(scalar)) => self.unbox(scalar, bits),
            (tags, ty) => {
                let tag = self.load(slot, tags.expect("a ring of mixed values has tags"));
                self.retain(Val::Boxed { tag, bits });
                self.coerce(Val::Boxed { tag, bits }, ty, Some(Site::Result(callee.id)))
            }
        };
        self.count_hit(callee.id);
        self.jump(done, &value.words());
        self.builder.switch_to_block(miss);
        let frame = (!outer.is_empty()).then_some(frame);
        let value = match self.room_for_copies.checked_sub(callee.body.size()) {
            Some(room) if callee.id != self.version.id && callee.body.size() <= LARGEST_COPY => {
                self.room_for_copies = 0;
                let value = self.as_version(version, (arguments, frame), |this| this.fill(place));
                self.room_for_copies = room;
                value
            }
            _ => self.call_in_frame(version, arguments, frame),
        };
        self.jump(done, &value.words());
        self.arrive(done, callee.result)
    }

    fn call_in_frame(
        &mut self,
        version: VersionId,
        arguments: &[Val],
        frame: Option<ir::Value>,
    ) -> Val {
        arguments.iter().for_each(|&value| self.retain(value));
        let mut words = self.argument_words(version, arguments);
        words.extend(frame);
        self.call_words(version, Part::Main, &words)
    }

    /// The whole function of a variable with a ring. Its caller has not found the cell there.
    pub(super) fn ringed(&mut self, place: Place) {
        self.check_limits();
        let value = self.fill(place);
        self.return_owned(value);
    }

    /// Computes the cell that the parameters name, and gives its value, owned.
    fn fill(&mut self, place: Place) -> Val {
        let parameters: Vec<_> =
            self.version.parameters().map(|local| self.atom(&Atom::Local(local))).collect();
        let (id, ty, ring) = (self.version.id, self.version.result, place.ring);
        let at = self.split_keys(self.id, &parameters).1;
        let (key, unfit) = (parameters[at].word(), self.failure(Failure::NoRing(id)));
        self.require_int(parameters[at], unfit);
        self.count_demand(id);
        self.touch_neighbours(place);
        match self.version.intension.chain.as_ref().zip(ring.next) {
            Some((chain, next)) => self.catch_up(place, next, chain, &parameters, at),
            None => drop(self.vacant_slot(place, key)),
        }

        let (block, site) = (self.block_for(&[ty]), Some(Site::Result(id)));
        self.block(&self.version.body, Destination::Join { block, ty, site, depth: self.depth() });
        let value = self.arrive(block, ty);
        let depth = self.hold(value);
        let slot = self.vacant_slot(place, key);
        let evicted = ring.tags.map(|tags| {
            let old = Val::Boxed { tag: self.load(slot, tags), bits: self.load(slot, ring.words) };
            let tag = self.tag(value);
            self.store(tag, slot, tags);
            old
        });
        let bits = self.bits(value);
        self.store(bits, slot, ring.words);
        self.store(key, slot, ring.keys);
        if let Some(offset) = ring.next {
            let (frame, above) = (self.own_frame(place), self.builder.ins().iadd_imm_s(key, 1));
            let next = self.load(frame, offset);
            let next = self.builder.ins().smax(next, above);
            self.store(next, frame, offset);
        }
        self.retain(value);
        evicted.into_iter().for_each(|old| self.release(old));
        self.forget(depth);
        value
    }

    /// The machine integer that the frame keeps at this offset, or else the one that `read` gives.
    pub(super) fn kept_in_frame(
        &mut self,
        version: VersionId,
        offset: i32,
        read: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        let frame = self.frame.expect("only a frame with outer keys keeps values");
        let (unknown, done) = (self.cold_block(), self.block_for(&[Ty::INT]));
        // The frame holds the integer's complement, so that zero means empty. So −1 looks empty
        // too, and is read again each time.
        let word = self.load(frame, offset);
        self.require(word, unknown);
        self.count_hit(self.shared.typed.versions[version].id);
        let value = self.builder.ins().bnot(word);
        self.jump(done, &[value]);
        self.builder.switch_to_block(unknown);
        let value = read(self).word();
        let word = self.builder.ins().bnot(value);
        self.store(word, frame, offset);
        self.jump(done, &[value]);
        self.arrive(done, Ty::INT)
    }

    /// A tree of frames is walked in an order that defeats the processor's caches. Reading all the
    /// neighbours now makes their misses overlap.
    fn touch_neighbours(&mut self, place: Place) {
        let offsets = &self.shared.cursors.families[place.family].addresses;
        let Some(frame) = self.frame.filter(|_| offsets.len() >= FEWEST_IN_A_TREE) else { return };
        for &offset in offsets {
            let address = self.load(frame, offset);
            let address = self.builder.ins().select(address, address, frame);
            // Cranelift has no prefetch, but keeps a load that it thinks may trap.
            self.builder.ins().load(I64, MemFlagsData::new(), address, 0);
        }
    }

    /// The key's slot. The evaluation is abandoned if a later key has it.
    fn vacant_slot(&mut self, place: Place, key: ir::Value) -> ir::Value {
        let frame = self.own_frame(place);
        let slot = self.ring_slot(frame, place.ring, key);
        let held = self.load(slot, place.ring.keys);
        let is_later = self.builder.ins().icmp(IntCC::SignedGreaterThan, held, key);
        let behind = self.failure(Failure::Behind(self.version.id));
        self.forbid(is_later, behind);
        slot
    }

    /// Computes, in rising order, the cells below this one that it is sure to need, unless it is
    /// the ring's next cell anyway.
    fn catch_up(&mut self, place: Place, next: i32, chain: &Chain, parameters: &[Val], at: usize) {
        let (key, frame) = (parameters[at].word(), self.own_frame(place));
        let (ready, elsewhere) = (self.builder.create_block(), self.cold_block());
        let lowest = self.load(frame, next);
        let is_next = self.builder.ins().icmp(IntCC::Equal, key, lowest);
        self.builder.ins().brif(is_next, ready, &[], elsewhere, &[]);
        self.builder.switch_to_block(elsewhere);
        self.vacant_slot(place, key);
        if chain.provisos.iter().all(|each| may_be_dense(&parameters[each.0])) {
            for &(position, floor) in &chain.provisos {
                self.require_above(parameters[position], floor, ready);
            }
            let again = self.cold_block();
            self.jump(again, &[]);
            self.builder.switch_to_block(again);
            let lowest = self.load(frame, next);
            let is_below = self.builder.ins().icmp(IntCC::SignedLessThan, lowest, key);
            self.require(is_below, ready);
            let mut arguments = parameters.to_vec();
            arguments[at] = Val::Scalar(Scalar::Int, lowest);
            let value = self.call_in_frame(self.id, &arguments, self.frame);
            self.release(value);
            self.jump(again, &[]);
        } else {
            self.jump(ready, &[]);
        }
        self.builder.switch_to_block(ready);
    }
}
