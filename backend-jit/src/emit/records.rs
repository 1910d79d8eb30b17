use super::arithmetic::Escape;
use super::*;
use translucid_ir::{Atom, Pure};
impl<'a, 'b> Emitter<'a, 'b> {
    pub(super) fn construct(&mut self, _: &Pure, _: &[Atom], _: &blocks::Operands) -> Option<Val> {
        None
    }
    pub(super) fn on_records(
        &mut self,
        _: &Pure,
        _: &[Atom],
        _: &[Val],
        _: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        None
    }
}
