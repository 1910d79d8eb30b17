//! Constants and look-up tables, leaning towards the values at which a narrow cell goes wrong.

use super::super::atoms::integer;
use super::super::scope::Type;
use super::super::term::Term;
use super::Author;
use super::place::Place;
use super::shape::Temper;

const LETTERS: [char; 8] = ['a', 'b', 'c', 'd', '~', 'é', '→', '𝄞'];

impl Author {
    pub(super) fn constant(&mut self, ty: Type, temper: Temper) -> String {
        let text = match ty {
            Type::Bool => self.random.bool().to_string(),
            Type::Char => format!("'{}'", self.letter(temper)),
            Type::Float if temper != Temper::Plain && self.chance(25) => {
                let odd =
                    ["float64\"NaN\"", "float64\"inf\"", "float64\"-inf\"", "1e308", "5e-324"];
                self.pick(&[&odd[..], &["~0.0", "0.0", "9.3e18"]].concat()).into()
            }
            Type::Float => self
                .pick(&["0.0", "~0.0", "0.1", "0.25", "0.7", "1.0", "~1.0", "~2.5", "3.0"])
                .into(),
            _ if temper != Temper::Plain && self.chance(12) => integer(self.edge(temper)),
            _ => integer(self.pick(&[0, 1, 1, 1, 2, 2, 3, 5, 9, 20, -1, -2, -7])),
        };
        format!("({text})")
    }

    fn letter(&mut self, temper: Temper) -> char {
        self.pick(if temper == Temper::Plain { &LETTERS[..4] } else { &LETTERS })
    }

    /// An integer at a power of two, or a number of steps short of it.
    pub(super) fn edge(&mut self, temper: Temper) -> i128 {
        let bits = match temper {
            Temper::Near(bits) => bits,
            Temper::Plain | Temper::Wild => self.pick(&[7, 8, 15, 16, 31, 32, 40, 53, 62, 63]),
        };
        let short = match self.random.u32(..10) {
            0..4 => self.random.i128(-1..=2),
            4..9 => self.random.i128(0..90),
            _ => 1 << (bits - 1),
        };
        ((1 << bits) - short) * self.pick(&[1, 1, -1])
    }

    pub(super) fn modulus(&mut self, temper: Temper) -> i128 {
        match temper {
            Temper::Near(bits) if self.chance(60) => (1 << bits) + self.pick(&[-1, 0, 0, 1]),
            Temper::Wild if self.chance(40) => {
                self.pick(&[-1, -3, -8, 1, 65_521, 1_000_000_007, 1 << 32, (1 << 61) - 1])
            }
            _ => self.pick(&[2, 3, 4, 7, 8, 16, 61, 64, 100, 128, 256, 1009]),
        }
    }

    /// An item of a string or of a tuple. Now and then its key can be out of range.
    pub(super) fn look_up(&mut self, ty: Type, key: Term, place: &Place) -> Term {
        let temper = place.system.temper;
        let length = self.pick(&[1, 2, 3, 4, 5, 8]);
        let index = match self.chance(94) {
            true => format!("(abs!§ % {length})"),
            false => format!("(§ % {})", length + self.random.i64(0..2)),
        };
        if ty == Type::Char && self.chance(80) {
            let text: String = (0..length).map(|_| self.letter(temper)).collect();
            return Term::new(format!("(string_at!\"{text}\"!{index})"), [key]);
        }
        let first = self.pick(&[0, 0, 1, -2]);
        let entries = (first..first + length)
            .map(|key| format!("{} <- {}", integer(key), self.constant(ty, temper)));
        let entries = entries.collect::<Vec<_>>().join(", ");
        Term::new(format!("([{entries}].({index} + {}))", integer(first)), [key])
    }

    /// An item of a tuple whose keys are characters. It lacks the rarer ones.
    pub(super) fn look_up_letter(&mut self, ty: Type, letter: Term, temper: Temper) -> Term {
        let entries =
            LETTERS[..4].iter().map(|key| format!("'{key}' <- {}", self.constant(ty, temper)));
        let entries = entries.collect::<Vec<_>>().join(", ");
        Term::new(format!("([{entries}].(min!§!'d'))"), [letter])
    }
}
