//! Finds where each recurrence reads others. A *site* is a load, with the reader's cells that may
//! evaluate it and the indices that they use, both as linear functions.
//!
//! ```text
//! c[i, w] = if i <= 0 then 0                       load         region           indices
//!           elsif w < 3 then c[i-1, w]             c[i-1, w]    i >= 1, w <= 2   (i - 1, w)
//!           else c[i-1, k[i]]                      k[i]         i >= 1, w >= 3   (i)
//!                                                  c[i-1, k[i]] i >= 1, w >= 3,  (i - 1, d)
//! where k is known to lie in 0..9                               0 <= d <= 9
//! ```
//!
//! Domains, dependences and windows are all computed from the sites. The hard cases are those that
//! are not linear. An index or a condition that depends on data gets a variable of its own, like
//! `d`, bounded by its range. A condition that is not convex, such as `i != j`, splits a site into
//! several. A condition that cannot be expressed is taken to allow anything, so a region is never
//! too small.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_runtime::Operation;

use crate::analysis::polyhedron::{Affine, Polyhedron};
use crate::analysis::ranges::Ranges;
use crate::expr::{Expr, ExprId, Graph, NodeId, Unary};
use crate::system::System;
use crate::{Reason, Refusal};

/// How many of a polyhedron's variables are for the reader's axes and its data. The others are for
/// the axes of the node that is read.
pub(crate) const READER_VARIABLES: usize = 10;
/// A condition is ignored if it would split a region into more pieces than this.
const MOST_PIECES: usize = 24;
const MOST_SITES: usize = 400;
const FUEL: usize = 40_000;

#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) reader: NodeId,
    pub(crate) node: NodeId,
    pub(crate) load: ExprId,
    /// The cells that may evaluate the load. Its variables are the reader's axes, then its data.
    pub(crate) region: Polyhedron,
    pub(crate) indices: Vec<Affine>,
}

#[derive(Default)]
pub(crate) struct Sites {
    pub(crate) reads: Vec<Site>,
    /// Cells whose value may be a special by the choice of an equation.
    pub(crate) undefined: Vec<(NodeId, Polyhedron)>,
}

/// The conditions under which an expression is evaluated, innermost first.
#[derive(Clone, Default)]
struct Path(Option<Rc<(ExprId, bool, Path)>>);

/// Part of a region, with the data that its variables stand for.
#[derive(Clone, Default)]
struct Piece {
    region: Polyhedron,
    data: Vec<ExprId>,
}

struct Finder<'a> {
    graph: &'a Graph,
    ranges: &'a Ranges,
    reader: NodeId,
    axes: usize,
    sites: &'a mut Sites,
    /// The parts already walked, each with the address of its path. `paths` keeps those paths
    /// alive, so that no address is reused.
    walked: FxHashSet<(ExprId, usize, bool)>,
    paths: Vec<Path>,
    /// Whether a part has loads or traps, and whether it is a condition on the axes.
    matters: FxHashMap<ExprId, (bool, bool)>,
    fuel: usize,
}

pub(crate) fn find(
    system: &System,
    reader: NodeId,
    ranges: &Ranges,
    sites: &mut Sites,
) -> Result<(), Refusal> {
    let (graph, node) = (&system.graph, &system.nodes[reader]);
    let mut matters: FxHashMap<ExprId, (bool, bool)> = FxHashMap::default();
    for id in graph.all_under(node.body) {
        let children = graph[id].children();
        let reads = matches!(graph[id], Expr::Load(..) | Expr::Trap(..))
            || children.iter().any(|child| matters[child].0);
        let linear = match graph[id] {
            Expr::Index(_) => true,
            Expr::Sum(..)
            | Expr::Select(..)
            | Expr::Then(..)
            | Expr::Unary(Unary::Finite, _)
            | Expr::Binary(Operation::Lt | Operation::Eq, ..) => {
                children.iter().any(|child| matters[child].1)
            }
            _ => false,
        };
        matters.insert(id, (reads, linear && !graph.sort(id).is_float()));
    }
    let axes = node.axes.len();
    let mut finder = Finder {
        graph,
        ranges,
        reader,
        axes,
        sites,
        walked: FxHashSet::default(),
        paths: Vec::new(),
        matters,
        fuel: FUEL,
    };
    finder.walk(node.body, &Path::default(), true);
    if finder.fuel == 0 || sites.reads.len() > MOST_SITES {
        return Err(node.refuse(Reason::TooLarge));
    }
    Ok(())
}

impl Finder<'_> {
    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    /// Records the sites under an expression. `is_value` says that its value is that of the whole
    /// cell.
    fn walk(&mut self, id: ExprId, path: &Path, is_value: bool) {
        let address = path.0.as_ref().map_or(0, |last| Rc::as_ptr(last).addr());
        let on_the_way = std::iter::successors(path.0.as_ref(), |step| step.2.0.as_ref())
            .map(|step| Rc::as_ptr(step).addr());
        // A part that was reached under only some of these conditions already has sites that cover
        // this path.
        let seen =
            on_the_way.chain([0]).any(|earlier| self.walked.contains(&(id, earlier, is_value)));
        if !self.matters[&id].0 || seen || !self.spend() {
            return;
        }
        self.walked.insert((id, address, is_value));
        match self.graph[id] {
            Expr::Select(condition, then, otherwise) => {
                self.walk(condition, path, false);
                for (arm, truth) in [(then, true), (otherwise, false)] {
                    let longer = match self.matters[&condition].1 {
                        true => Path(Some(Rc::new((condition, truth, path.clone())))),
                        false => path.clone(),
                    };
                    self.walk(arm, &longer, is_value);
                    self.paths.push(longer);
                }
            }
            Expr::Then(first, second) => {
                self.walk(second, path, is_value);
                self.walk(first, path, false);
            }
            Expr::Trap(..) if is_value => {
                for piece in self.pieces(path) {
                    self.sites
                        .undefined
                        .push((self.reader, piece.region.project(|variable| variable < self.axes)));
                }
            }
            ref other => {
                other.children().into_iter().for_each(|child| self.walk(child, path, false));
                if let Expr::Load(node, indices) = other {
                    self.load(id, *node, indices, path);
                }
            }
        }
    }

    fn load(&mut self, load: ExprId, node: NodeId, indices: &[ExprId], path: &Path) {
        let mut cases: Vec<(Piece, Vec<Affine>)> =
            self.pieces(path).into_iter().map(|piece| (piece, Vec::new())).collect();
        for &index in indices {
            let mut next = Vec::new();
            for (piece, earlier) in cases {
                let Some(forms) = self.linear(index, piece) else { return self.fuel = 0 };
                next.extend(
                    forms
                        .into_iter()
                        .map(|(piece, form)| (piece, [&earlier[..], &[form]].concat())),
                );
            }
            cases = next;
        }
        for (piece, indices) in cases {
            let region = piece
                .region
                .project(|at| at < self.axes || indices.iter().any(|index| index.factors[at] != 0));
            let same = |site: &Site| {
                site.reader == self.reader
                    && site.load == load
                    && site.region == region
                    && site.indices == indices
            };
            if !self.sites.reads.iter().any(same) {
                self.sites.reads.push(Site { reader: self.reader, node, load, region, indices });
            }
        }
    }

    /// The regions in which all the conditions of a path hold. The innermost condition is applied
    /// first: in a chain of guards it is the one that holds, and it rules out most of the ways in
    /// which the earlier ones can fail.
    fn pieces(&mut self, path: &Path) -> Vec<Piece> {
        let steps = std::iter::successors(path.0.as_ref(), |step| step.2.0.as_ref());
        steps.fold(vec![Piece::default()], |pieces, step| self.restrict(step.0, step.1, pieces))
    }

    fn restrict(&mut self, condition: ExprId, truth: bool, pieces: Vec<Piece>) -> Vec<Piece> {
        if let Some(constant) = self.graph.as_bool(condition) {
            return if constant == truth { pieces } else { Vec::new() };
        }
        if pieces.is_empty() || !self.matters[&condition].1 || !self.spend() {
            return pieces;
        }
        let narrower = match self.graph[condition] {
            Expr::Select(inner, then, otherwise) => {
                let mut all = Vec::new();
                for (arm, taken) in [(then, true), (otherwise, false)] {
                    if self.graph.as_bool(arm) != Some(!truth) {
                        let chosen = self.restrict(inner, taken, pieces.clone());
                        all.extend(self.restrict(arm, truth, chosen));
                    }
                }
                all
            }
            Expr::Then(_, second) => self.restrict(second, truth, pieces.clone()),
            Expr::Binary(operation, a, b) => pieces
                .iter()
                .flat_map(|piece| {
                    self.compare(operation, [a, b], truth, piece)
                        .unwrap_or_else(|| vec![piece.clone()])
                })
                .collect(),
            _ => return pieces,
        };
        // If the condition left every piece whole, any further pieces lie inside those and add
        // nothing.
        let whole: Vec<_> = pieces
            .iter()
            .filter(|piece| narrower.iter().any(|other| other.region == piece.region))
            .collect();
        if narrower.len() > MOST_PIECES || whole.len() == pieces.len() { pieces } else { narrower }
    }

    fn compare(
        &mut self,
        operation: Operation,
        [a, b]: [ExprId; 2],
        truth: bool,
        piece: &Piece,
    ) -> Option<Vec<Piece>> {
        let mut all = Vec::new();
        for (piece, gap) in self.sum(&[(b, 1), (a, -1)], 0, piece.clone())? {
            let (above, below) = (gap.plus(-1), gap.negated().plus(-1));
            let regions = match (operation, truth) {
                (Operation::Lt, true) => vec![piece.region.with(above)],
                (Operation::Lt, false) => vec![piece.region.with(gap.negated())],
                (_, true) => vec![piece.region.with(gap).with(gap.negated())],
                (_, false) => vec![piece.region.with(above), piece.region.with(below)],
            };
            all.extend(
                regions
                    .into_iter()
                    .filter(|region| !region.is_empty())
                    .map(|region| Piece { region, data: piece.data.clone() }),
            );
        }
        Some(all)
    }

    fn sum(
        &mut self,
        terms: &[(ExprId, i64)],
        constant: i64,
        piece: Piece,
    ) -> Option<Vec<(Piece, Affine)>> {
        let mut cases =
            vec![(piece, Affine::default().combine(0, &Affine::constant(constant), 1)?)];
        for &(term, factor) in terms {
            let mut next = Vec::new();
            for (piece, sum) in cases {
                for (piece, form) in self.linear(term, piece)? {
                    next.push((piece, sum.combine(1, &form, factor)?));
                }
            }
            cases = Some(next).filter(|next| next.len() <= MOST_PIECES)?;
        }
        Some(cases)
    }

    /// The expression as a linear function on each of some pieces that cover the given one.
    fn linear(&mut self, id: ExprId, piece: Piece) -> Option<Vec<(Piece, Affine)>> {
        if !self.spend() {
            return None;
        }
        let exact = match self.graph[id] {
            Expr::Index(axis) => return Some(vec![(piece, Affine::variable(axis))]),
            Expr::Sum(ref terms, constant) => self.sum(terms, constant, piece.clone()),
            Expr::Then(_, inner) | Expr::Unary(Unary::Finite, inner) => {
                self.linear(inner, piece.clone())
            }
            Expr::Trap(..) => Some(Vec::new()),
            Expr::Binary(Operation::Modulus, dividend, _)
                if self.graph.is_affine(dividend) && self.ranges.of(dividend).low < 0 =>
            {
                self.signed_remainder(id, dividend, piece.clone())
            }
            Expr::Select(condition, then, otherwise) if self.matters[&id].1 => {
                let mut all = Some(Vec::new());
                for (arm, truth) in [(then, true), (otherwise, false)] {
                    for piece in self.restrict(condition, truth, vec![piece.clone()]) {
                        all = all
                            .zip(self.linear(arm, piece))
                            .map(|(all, more)| [all, more].concat());
                    }
                }
                all.filter(|all| all.len() <= MOST_PIECES)
            }
            _ => None,
        };
        exact.or_else(|| self.datum(id, piece).map(|case| vec![case]))
    }

    /// A remainder has the sign of its dividend, so an index that wraps stays at or above zero.
    fn signed_remainder(
        &mut self,
        id: ExprId,
        dividend: ExprId,
        piece: Piece,
    ) -> Option<Vec<(Piece, Affine)>> {
        let (piece, remainder) = self.datum(id, piece)?;
        let (piece, dividend) = self.linear(dividend, piece)?.pop()?;
        let regions = [
            piece.region.with(dividend).with(remainder),
            piece.region.with(dividend.negated().plus(-1)).with(remainder.negated()),
        ];
        let regions = regions.into_iter().filter(|region| !region.is_empty());
        Some(
            regions.map(|region| (Piece { region, data: piece.data.clone() }, remainder)).collect(),
        )
    }

    /// Gives an expression that is not linear a variable of its own, bounded by its range.
    fn datum(&mut self, id: ExprId, mut piece: Piece) -> Option<(Piece, Affine)> {
        if let Some(at) = piece.data.iter().position(|&other| other == id) {
            return Some((piece, Affine::variable(self.axes + at)));
        }
        let variable = Affine::variable(
            Some(self.axes + piece.data.len()).filter(|&next| next < READER_VARIABLES)?,
        );
        piece.data.push(id);
        let range = self.ranges.of(id);
        for (affine, end) in [(variable, -range.low), (variable.negated(), range.high)] {
            if end.abs() < 1 << 60 {
                piece.region.require(affine.plus(end as i64));
            }
        }
        // Halving an index moves it down, which its range alone does not show.
        if let Expr::Binary(Operation::Divide, dividend, divisor) = self.graph[id]
            && let Some(divisor @ 1..) = self.graph.as_int(divisor)
            && self.graph.is_affine(dividend)
            && self.ranges.of(dividend).low >= 0
            && let Some([(_, dividend)]) = self.linear(dividend, piece.clone()).as_deref()
            && let Some(remainder) = dividend.combine(1, &variable, -divisor)
        {
            piece.region.require(remainder);
            piece.region.require(remainder.negated().plus(divisor - 1));
        }
        Some((piece, variable))
    }
}
