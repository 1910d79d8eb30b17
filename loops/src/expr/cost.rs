//! What an expression costs, for choosing among plans that are all correct.

use translucid_runtime::Operation;

use crate::expr::{Expr, ExprId, Graph, Machine, Unary};

impl Graph {
    /// Roughly the instructions that a part takes by itself.
    pub fn own_cost(&self, id: ExprId) -> f64 {
        use Operation as Op;
        match self[id] {
            Expr::Sum(..) if self.is_affine(id) => 0.0,
            Expr::Sum(ref terms, _) => terms.len() as f64,
            Expr::Wide(_)
            | Expr::Float(..)
            | Expr::Bool(_)
            | Expr::Index(_)
            | Expr::Parameter(..)
            | Expr::Carried(..)
            | Expr::Result(..)
            | Expr::Then(..)
            | Expr::Trap(..)
            | Expr::Absent(_) => 0.0,
            Expr::Call(..) => 100.0,
            Expr::Machine(Machine::Unsigned(_), ..) => 12.0,
            Expr::Machine(Machine::Min | Machine::Max, ..) => 2.0,
            Expr::Binary(Op::Lt | Op::Eq, a, b) if self.is_affine(a) && self.is_affine(b) => 0.0,
            Expr::Binary(Op::Divide | Op::Modulus, _, divisor) => match self.as_int(divisor) {
                Some(divisor) if divisor.unsigned_abs().is_power_of_two() => 1.0,
                Some(_) => 5.0,
                None => 12.0,
            },
            Expr::Unary(Unary::Operate(Op::Sqrt), _) => 16.0,
            Expr::Unary(Unary::Operate(Op::Exp | Op::Log | Op::Sin | Op::Cos | Op::Tan), _)
            | Expr::Binary(Op::Atan2 | Op::Powf, ..) => 50.0,
            _ => 1.0,
        }
    }

    pub(crate) fn cost(&self, root: ExprId) -> f64 {
        self.all_under(root).into_iter().map(|id| self.own_cost(id)).sum()
    }
}
