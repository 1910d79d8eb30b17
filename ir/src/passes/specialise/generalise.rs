//! Keeping the number of instances finite.
//!
//! An instance is compared with those that it was reached from. If its constants differ from an
//! ancestor's they become hidden dimensions. If its closures contain all of an ancestor's and more,
//! they *grow*: a named argument becomes a shift (`f (next.d X)`) or a member of a family, and any
//! other closure a run-time one. Every endless chain meets one case or the other.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use translucid_runtime::ClosureKind;

use super::known::{Code, Key, Known, Skeleton};
use super::{Outcome, Specialiser};

/// Once the batch is out of fuel, code with this many instances gets only a general one more.
const MANY_INSTANCES: usize = 32;

/// The position of one of an instance's values, then positions among the captures of closures.
pub(super) type Path = Vec<usize>;

type ClosureCounts<'a> = FxHashMap<&'a Code, usize>;

/// How many closures of each code the skeletons hold. A shift does not count: shifts compose, so
/// they cannot pile up by themselves.
fn closure_counts(values: &[Skeleton]) -> ClosureCounts<'_> {
    let mut counts = ClosureCounts::default();
    for value in values {
        value.visit(&mut |part| match part {
            Skeleton::Closure(code, ..) if !matches!(code, Code::Shift(_)) => {
                *counts.entry(code).or_default() += 1;
            }
            _ => {}
        });
    }
    counts
}

/// Finds where `now` holds other closures than `before`. A closure that is in both and is not
/// multiplying, like the argument of a `sum` around the recursive call, only carries the growth.
fn find_growth(
    (before, now): (&[Skeleton], &[Skeleton]),
    multiplies: &dyn Fn(&Code) -> bool,
    outer: &[usize],
    found: &mut BTreeSet<Path>,
) {
    for at in (0..now.len())
        .filter(|&at| closure_counts(&before[at..=at]) != closure_counts(&now[at..=at]))
    {
        let path = [outer, &[at]].concat();
        match (&before[at], &now[at]) {
            (Skeleton::Closure(old, before, _), Skeleton::Closure(code, now, _))
                if old == code
                    && !multiplies(code)
                    && matches!(code, Code::Abstraction(_) | Code::Named { .. }) =>
            {
                find_growth((before, now), multiplies, &path, found)
            }
            _ => drop(found.insert(path)),
        }
    }
}

fn is_outside_families(value: &Skeleton) -> bool {
    match value {
        Skeleton::Closure(Code::Family(_), ..) => false,
        Skeleton::Closure(Code::Shift(_), values, _) => is_outside_families(&values[0]),
        Skeleton::Closure(code, ..) => code.kind() == ClosureKind::Intension,
        Skeleton::Hidden(_) | Skeleton::Const(_) | Skeleton::Chi(_) => false,
    }
}

fn value_at<'a>(values: &'a [Known], path: &[usize]) -> &'a Known {
    match &values[path[0]] {
        Known::Closure(closure) if path.len() > 1 => value_at(&closure.values, &path[1..]),
        value => value,
    }
}

fn replace(values: &mut [Known], path: &[usize], value: Known) {
    values[path[0]] = match &values[path[0]] {
        Known::Closure(closure) if path.len() > 1 => {
            let mut inner = closure.values.clone();
            replace(&mut inner, &path[1..], value);
            let (code, frozen) = (closure.code.clone(), closure.frozen.clone());
            Known::closure(code, inner, frozen, closure.history.clone())
        }
        _ => value,
    };
}

/// How an instance's values differ from those of its ancestors.
struct Differences {
    positions: Vec<usize>,
    /// The places where closures grow. No path is inside another.
    growth: Vec<Path>,
}

impl Specialiser<'_> {
    /// Makes `values` less static where they differ from those of an ancestor, and returns whether
    /// any changed.
    pub(super) fn generalise(&mut self, key: &Key, values: &mut [Known]) -> Outcome<bool> {
        let function = &key.code;
        let count = self.instance_counts.get(function).copied().unwrap_or(0);
        if count == 0 || values.is_empty() {
            return Ok(false);
        }
        let is_exhausted = self.fuel == 0 && count >= MANY_INSTANCES;
        let Differences { positions, growth } = if is_exhausted {
            let all = 0..values.len();
            Differences {
                growth: all.clone().map(|at| vec![at]).collect(),
                positions: all.collect(),
            }
        } else {
            self.differences(key)
        };
        let mut changed = false;
        // Where there is growth too: a closure of constants folds to a constant, which must not
        // start another chain.
        for position in positions {
            changed |= self.knowledge.varying.insert((function.clone(), position));
        }
        let stays_static = !is_exhausted && self.growth.allows(function);
        // With its shifts composed, the instance may turn out not to grow at all.
        if stays_static && self.compose_all(function, &growth, values)? {
            return Ok(true);
        }
        for path in &growth {
            let value = value_at(values, path);
            let Known::Closure(closure) = value else { continue };
            let mut member = None;
            if closure.code.kind() == ClosureKind::Intension {
                // A member of one of the function's own families is as small as an argument can be.
                if stays_static && closure.code.is_family_of(function) {
                    continue;
                }
                self.knowledge.cached.insert(closure.code.clone());
                if stays_static {
                    member = self.join_family(function, path, value);
                }
            }
            let general = member.unwrap_or_else(|| self.residual(value).into());
            replace(values, path, general);
            changed = true;
        }
        Ok(changed)
    }

    /// Returns whether there were any shifts to compose.
    fn compose_all(
        &mut self,
        function: &Code,
        paths: &[Path],
        values: &mut [Known],
    ) -> Outcome<bool> {
        let mut composed = false;
        for path in paths {
            if let Some(shift) = self.compose_shifts(function, value_at(values, path))? {
                replace(values, path, shift);
                composed = true;
            }
        }
        Ok(composed)
    }

    fn differences(&self, key: &Key) -> Differences {
        let (mut positions, mut found) = (Vec::new(), BTreeSet::new());
        let now = closure_counts(&key.values);
        for ancestor in self.ancestors().filter(|each| each.code == key.code) {
            let before = closure_counts(&ancestor.values);
            if !before.iter().all(|(code, count)| now.get(code).is_some_and(|more| more >= count)) {
                continue;
            }
            positions
                .extend((0..key.values.len()).filter(|&at| ancestor.values[at] != key.values[at]));
            if before != now {
                let multiplies = |code: &Code| before.get(code) != now.get(code);
                find_growth((&ancestor.values, &key.values), &multiplies, &[], &mut found);
            }
        }
        // A parameter that has a family takes all its arguments that way, or a recursion would
        // have an instance for each mixture of them.
        if self.ancestors().any(|each| each.code == key.code) {
            let is_outsider = |&at: &usize| {
                self.growth.has_family(&key.code, at) && is_outside_families(&key.values[at])
            };
            found.extend((0..key.values.len()).filter(is_outsider).map(|at| vec![at]));
        }
        // In their order, the paths inside one follow it directly.
        let mut growth: Vec<Path> = found.into_iter().collect();
        growth.dedup_by(|inner, outer| inner.starts_with(outer));
        Differences { positions, growth }
    }
}
