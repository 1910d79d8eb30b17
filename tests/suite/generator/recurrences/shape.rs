//! The shape of a system: its axes, its variables, and the way that it is written.
//!
//! Cells are ordered by their first [`System::phase`] ordinates, then by variable, then by their
//! other ordinates. An axis takes part only if it has a boundary, at which the recursion ends.

use super::super::atoms::integer;
use super::super::scope::Type;
use super::super::term::Term;
use super::{Author, RECURRENCE};

/// About the most cells that the variables of a system have together.
const CELLS: i64 = 1600;
/// Domains may widen at each step of the first axis if it has no more steps than this.
const SHORT: i64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Boundary {
    None,
    /// At the end that the recursion moves towards.
    Upstream,
    /// At both ends, so that any index is safe.
    Both,
}

/// How reads move along an axis when they are free to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Habit {
    Still,
    Shift,
    Wrap,
    Clamp,
    Any,
    /// By even steps between even ordinates, so that half of the box is never demanded.
    Even,
}

#[derive(Clone)]
pub(super) struct Axis {
    pub name: String,
    pub low: i64,
    /// No less than the value of `size`.
    pub extent: i64,
    /// An expression for the number of ordinates, which is at least 1.
    pub size: String,
    pub descends: bool,
    pub boundary: Boundary,
    pub habit: Habit,
}

impl Axis {
    pub fn first(&self) -> String {
        format!("({})", integer(self.low))
    }

    pub fn last(&self) -> String {
        match self.size.parse::<i64>() {
            Ok(size) => format!("({})", integer(self.low + size - 1)),
            Err(_) => shifted(&self.size, self.low - 1),
        }
    }

    /// The direction of a step towards the boundary.
    pub fn back(&self) -> i64 {
        if self.descends { 1 } else { -1 }
    }
}

pub(super) fn shifted(text: &str, by: i64) -> String {
    match by {
        0 => text.into(),
        1.. => format!("({text} + {by})"),
        _ => format!("({text} - {})", -by),
    }
}

pub(super) struct Variable {
    pub name: String,
    pub ty: Type,
    /// They differ between variables only in direction, and only from the phase on.
    pub axes: Vec<Axis>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Variables,
    /// Local variables and dimensions of a function, whose parameters they use.
    Local,
    Functions,
}

/// What the arithmetic of a system leans towards.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Temper {
    /// Small numbers and the operations that vectors have.
    Plain,
    /// Those operations, on integers near this power of two.
    Near(u32),
    Wild,
}

pub(super) struct System {
    pub form: Form,
    /// `.` or `!`. Only a function of the second kind sees the dimensions of `--set`.
    pub application: char,
    pub temper: Temper,
    pub phase: usize,
    pub variables: Vec<Variable>,
    /// Expressions that are the same in every cell.
    pub parameters: Vec<(String, Type)>,
    /// Pseudo-random streams of naturals, each with its dimension.
    pub inputs: Vec<(String, String)>,
}

impl System {
    pub fn axes(&self) -> &[Axis] {
        &self.variables[0].axes
    }

    pub fn cells(&self) -> i64 {
        self.axes().iter().map(|axis| axis.extent).product::<i64>() * self.variables.len() as i64
    }

    pub fn may_widen(&self) -> bool {
        self.axes()[0].extent <= SHORT / (self.axes().len() as i64 - 1).max(1)
    }

    /// Whether an ordinate is cheap as the index of a stream.
    pub fn is_near_origin(&self) -> bool {
        self.axes().iter().all(|axis| axis.low.abs() < 200)
    }
}

impl Author {
    pub(super) fn shape(&mut self) -> System {
        let form = self
            .pick(&[[Form::Variables; 3], [Form::Local, Form::Local, Form::Functions]].concat());
        let application = self.pick(&['.', '!']);
        let (count, rank) = (self.pick(&[1, 1, 1, 2, 2, 3, 4]), self.pick(&[1, 2, 2, 2, 3]));
        let sees_settings = form == Form::Variables || application == '!';
        let extents = self.extents(rank, CELLS / count);
        let mut axes: Vec<_> = (extents.into_iter().enumerate())
            .map(|(position, extent)| self.axis(position, extent, sees_settings))
            .collect();
        // Columns that are independent can be taken a block at a time.
        if rank > 1 && self.chance(15) {
            (axes[rank - 1].boundary, axes[rank - 1].habit) = (Boundary::None, Habit::Still);
        }
        let mut parameters = Vec::new();
        if form == Form::Local {
            axes[self.random.usize(..rank)].size = "size".into();
            parameters = vec![("whole".into(), Type::Int), ("real".into(), Type::Float)];
        }
        let phase = self.pick(&[0, 1, 1, rank, rank]);
        let usual = self.cell_type();
        let variables = (0..count).map(|_| {
            let mut axes = axes.clone();
            for axis in axes[phase..].iter_mut().filter(|axis| axis.boundary == Boundary::Both) {
                axis.descends ^= self.chance(25);
            }
            let ty = if self.chance(70) { usual } else { self.cell_type() };
            Variable { name: self.fresh(RECURRENCE), ty, axes }
        });
        let variables = variables.collect();
        let inputs = (0..self.random.u32(..3)).map(|_| self.input()).collect();
        let temper = match self.random.u32(..100) {
            0..35 => Temper::Plain,
            35..65 => Temper::Near(self.pick(&[7, 7, 8, 15, 15, 16, 31, 31, 32, 61, 62, 63])),
            _ => Temper::Wild,
        };
        System { form, application, temper, phase, variables, parameters, inputs }
    }

    fn cell_type(&mut self) -> Type {
        match self.random.u32(..100) {
            0..62 => Type::Int,
            62..82 => Type::Float,
            82..94 => Type::Bool,
            _ => Type::Char,
        }
    }

    fn extents(&mut self, rank: usize, mut cells: i64) -> Vec<i64> {
        let mut extents = Vec::new();
        for _ in 0..rank {
            let wanted = match self.random.u32(..100) {
                0..6 => self.random.i64(1..4),
                6..35 => self.random.i64(4..16),
                35..65 => self.random.i64(16..40),
                _ => self.random.i64(64..74),
            };
            // Each axis still to come keeps a few ordinates.
            let extent = wanted.min(cells / 4i64.pow((rank - extents.len() - 1) as u32)).max(1);
            cells /= extent;
            extents.push(extent);
        }
        match self.chance(60) {
            true => extents.reverse(),
            false => self.random.shuffle(&mut extents),
        }
        extents
    }

    fn axis(&mut self, position: usize, extent: i64, sees_settings: bool) -> Axis {
        use Habit::{Any, Clamp, Shift, Still, Wrap};
        let boundary = match self.random.u32(..100) {
            0..40 if position > 0 => Boundary::None,
            0..65 => Boundary::Upstream,
            _ => Boundary::Both,
        };
        let habit = match self.chance(7) {
            true => Habit::Even,
            false => self.pick(&[Still, Shift, Shift, Wrap, Clamp, Any, Any]),
        };
        let low = match self.random.u32(..100) {
            0..62 => 0,
            62..72 => 1,
            72..95 => self.random.i64(-80..10),
            _ => self.pick(&[120, -140, 32_760, (1 << 31) - 10, -(1 << 31) - 10, 1 << 40]),
        };
        Axis {
            name: self.fresh("d"),
            low: if habit == Habit::Even { low / 2 * 2 } else { low },
            extent,
            size: self.size(extent, sees_settings),
            descends: self.chance(22),
            boundary,
            habit,
        }
    }

    fn size(&mut self, extent: i64, sees_settings: bool) -> String {
        let name = self.fresh("size");
        match self.random.u32(..100) {
            0..25 if sees_settings => {
                self.declarations.push(Term::text(format!("dim {name} <- 1 ;;")));
                self.arguments.push(format!("--set={name}={extent}"));
                format!("(#.{name})")
            }
            0..45 => {
                self.declarations.push(Term::text(format!("var {name} = {extent} ;;")));
                name
            }
            _ => extent.to_string(),
        }
    }

    fn input(&mut self) -> (String, String) {
        let (name, dimension) = (self.fresh("input"), self.global_dimension("n"));
        let step = self.pick(&["* 75 + 74) % 65537", "* 1103515245 + 12345) % 2147483648"]);
        let start = self.random.u32(..1000);
        let equation = format!("var {name} = fby.{dimension} {start} (({name} {step}) ;;");
        self.declarations.push(Term::text(equation));
        (name, dimension)
    }
}
