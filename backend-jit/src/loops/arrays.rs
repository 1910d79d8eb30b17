//! The memory of a plan's arrays, which is one mapping.

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use memmap2::MmapMut;
use translucid_loops::answer::{Memory, integer};
use translucid_loops::expr::NodeId;
use translucid_loops::plan::Plan;
use translucid_runtime::memory;

/// Arrays start on cache lines of their own, and vector code may read the line after one.
const LINE: usize = 64;
/// A plan whose arrays need more than this is left to lazy evaluation.
const MOST_BYTES: usize = 4 << 30;
const HUGE_PAGE: usize = 2 << 20;

/// The bytes between one thread's copy of an array and the next.
pub(super) fn array_bytes(plan: &Plan, id: NodeId) -> usize {
    let array = plan.array(id);
    if array.list.is_some() {
        return 0;
    }
    (array.cells as usize * array.bytes as usize).next_multiple_of(LINE) + LINE
}

/// Whether the plan's arrays are small enough for one thread to run it.
pub(crate) fn fits_memory(plan: &Plan) -> bool {
    plan.each_array().map(|(id, _)| array_bytes(plan, id)).fold(0, usize::saturating_add)
        <= MOST_BYTES
}

fn fill<const N: usize>(bytes: &mut [u8], cells: impl Iterator<Item = [u8; N]>) {
    bytes.as_chunks_mut().0.iter_mut().zip(cells).for_each(|(own, cell)| *own = cell);
}

pub(super) struct Arrays {
    memory: MmapMut,
    /// The cells of each array, or of its first copy, and the bytes of one cell.
    places: SecondaryMap<NodeId, (Range<usize>, usize)>,
}

struct Shared(Rc<MmapMut>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Arrays {
    /// Maps the arrays of a plan. They hold zeros, or the cells of an earlier plan of the same
    /// schedule. Returns `None` if there is not enough memory.
    pub(super) fn new(plan: &Plan, threads: usize, earlier: Option<Arrays>) -> Option<Arrays> {
        let (mut places, mut bytes) = (SecondaryMap::new(), 0usize);
        for (id, array) in plan.each_array().filter(|each| each.1.list.is_none()) {
            let (start, cell) = (bytes, array.bytes as usize);
            places[id] = (start..start.saturating_add(array.cells as usize * cell), cell);
            let copies = if array.is_private { threads } else { 1 };
            bytes = bytes.saturating_add(array_bytes(plan, id).saturating_mul(copies));
        }
        if earlier.as_ref().is_some_and(|earlier| earlier.places == places) {
            return earlier;
        }
        if bytes > MOST_BYTES || !memory::fits(bytes + bytes / 8) {
            return None;
        }
        let is_large = bytes >= HUGE_PAGE / 2;
        let length = if is_large { bytes.next_multiple_of(HUGE_PAGE) } else { bytes };
        let memory = MmapMut::map_anon(length).ok()?;
        #[cfg(target_os = "linux")]
        if is_large {
            // Only advice: without huge pages the loops are merely slower.
            let _ = memory.advise(memmap2::Advice::HugePage);
        }
        let mut arrays = Arrays { memory, places };
        earlier.iter().for_each(|earlier| arrays.take_over(earlier));
        Some(arrays)
    }

    pub(super) fn address(&mut self, id: NodeId) -> usize {
        self.memory.as_mut_ptr().expose_provenance() + self.places[id].0.start
    }

    pub(super) fn cells(&mut self, id: NodeId) -> &mut [u8] {
        &mut self.memory[self.places[id].0.clone()]
    }

    /// Copies the cells of an earlier plan, widening its integers where they were narrower.
    fn take_over(&mut self, earlier: &Arrays) {
        for (id, (place, width)) in earlier.places.iter().filter(|each| each.1.1 > 0) {
            let (cells, own_width) = (&earlier.memory[place.clone()], self.places[id].1);
            let (own, integers) = (self.cells(id), cells.chunks_exact(*width).map(integer));
            match own_width {
                _ if own_width == *width => own.copy_from_slice(cells),
                1 => fill(own, integers.map(|n| (n as i8).to_ne_bytes())),
                2 => fill(own, integers.map(|n| (n as i16).to_ne_bytes())),
                4 => fill(own, integers.map(|n| (n as i32).to_ne_bytes())),
                8 => fill(own, integers.map(|n| (n as i64).to_ne_bytes())),
                _ => fill(own, integers.map(i128::to_ne_bytes)),
            }
        }
    }

    /// Keeps the cells of some arrays. If they are a small part of the mapping they are copied, so
    /// that the mapping can be freed.
    pub(super) fn keep(self, ids: &[NodeId]) -> Vec<Memory> {
        let places = Vec::from_iter(ids.iter().map(|&id| self.places[id].0.clone()));
        let is_small = places.iter().map(Range::len).sum::<usize>() < self.memory.len() / 2;
        let memory = Rc::new(self.memory);
        let keep = |place: Range<usize>| match is_small {
            true => {
                Memory { owner: Box::new(memory[place.clone()].to_vec()), place: 0..place.len() }
            }
            false => Memory { owner: Box::new(Shared(memory.clone())), place },
        };
        places.into_iter().map(keep).collect()
    }
}
