//! Conditionals and Boolean formulas. They are folded where the condition is known at compile time,
//! and become residual code otherwise.

use translucid_runtime::{Type, Value};

use super::apply::Spine;
use super::known::Known;
use super::{Outcome, Specialiser, Stop};
use crate::build::not_a_boolean;
use crate::{Atom, Block, Local, Pure};

/// A continuation, which writes its code into whatever block is open when it is called.
pub(super) type Then<'a, 's, T = Known> = &'a mut dyn FnMut(&mut Specialiser<'s>) -> Outcome<T>;

impl<'s> Specialiser<'s> {
    pub(super) fn check_limits(&self) -> Outcome<()> {
        self.input.limits.check().map_err(Stop::Abort)
    }

    pub(super) fn pure(&mut self, pure: Pure, operands: impl IntoIterator<Item = Atom>) -> Atom {
        self.body.builder.pure(pure, operands)
    }

    pub(super) fn branch(
        &mut self,
        condition: Atom,
        then: Then<'_, 's>,
        otherwise: Then<'_, 's>,
    ) -> Outcome {
        match self.body.builder.refine(condition) {
            Atom::Const(Value::Bool(true)) => then(self),
            Atom::Const(Value::Bool(false)) => otherwise(self),
            Atom::Const(other) => Ok(not_a_boolean(&other).into()),
            Atom::Local(condition) => {
                let then = self.arm(condition, true, then)?;
                let otherwise = self.arm(condition, false, otherwise)?;
                Ok(self.body.builder.conditional(condition, then, otherwise).into())
            }
        }
    }

    fn arm(&mut self, condition: Local, truth: bool, write: Then<'_, 's>) -> Outcome<Block> {
        self.check_limits()?;
        let outer = self.body.builder.open(condition, truth);
        let forced = self.body.forced.len();
        let result = write(self).map(|value| self.residual(&value));
        self.body.forced.truncate(forced);
        let block =
            self.body.builder.close(outer, result.as_ref().map_or(Atom::FALSE, Atom::clone));
        result.map(|_| block)
    }

    /// Runs `work` only for its result, and drops the code that it wrote.
    pub(super) fn tentatively<T>(&mut self, work: Then<'_, 's, T>) -> Outcome<T> {
        let (mark, forced) = (self.body.builder.mark(), self.body.forced.len());
        let result = work(self);
        self.body.builder.rewind(mark);
        self.body.forced.truncate(forced);
        result
    }

    pub(super) fn is_special(&mut self, value: &Known) -> Atom {
        match value {
            Known::Atom(atom) if !self.body.builder.is_boolean(atom) => {
                self.pure(Pure::Is(Type::Special), [atom.clone()])
            }
            _ => Atom::FALSE,
        }
    }

    /// A special value is the result, to which the spine is then applied.
    pub(super) fn unless_special(
        &mut self,
        value: &Known,
        spine: Option<&Spine>,
        proceed: Then<'_, 's>,
    ) -> Outcome {
        let special = self.is_special(value);
        self.branch(special, &mut |_| Ok(Spine::on_special(spine, value)), proceed)
    }

    pub(super) fn is_true(&mut self, value: Atom) -> Atom {
        if self.body.builder.is_boolean(&value) {
            return value;
        }
        self.pure(Pure::Identical, [value, Atom::TRUE])
    }

    pub(super) fn and(&mut self, first: Atom, second: Then<'_, 's, Atom>) -> Outcome<Atom> {
        let both = self.branch(first, &mut |this| second(this).map(Known::from), &mut |_| {
            Ok(Atom::FALSE.into())
        })?;
        Ok(self.residual(&both))
    }

    pub(super) fn or(&mut self, first: Atom, second: Then<'_, 's, Atom>) -> Outcome<Atom> {
        let either = self.branch(first, &mut |_| Ok(Atom::TRUE.into()), &mut |this| {
            second(this).map(Known::from)
        })?;
        Ok(self.residual(&either))
    }

    pub(super) fn not(&mut self, truth: Atom) -> Atom {
        self.pure(Pure::Identical, [truth, Atom::FALSE])
    }

    /// Whether the test holds for some item; later items are tested only if need be.
    pub(super) fn any<T: Copy>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Outcome<Atom>,
    ) -> Outcome<Atom> {
        items
            .into_iter()
            .try_fold(Atom::FALSE, |found, item| self.or(found, &mut |this| test(this, item)))
    }

    pub(super) fn all<T: Copy>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Outcome<Atom>,
    ) -> Outcome<Atom> {
        items
            .into_iter()
            .try_fold(Atom::TRUE, |holds, item| self.and(holds, &mut |this| test(this, item)))
    }
}
