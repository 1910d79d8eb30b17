//! Constants of every type, which lean towards extreme values when a kind calls for them.

use super::super::atoms::integer;
use super::super::term::Term;
use super::types::{Ty, Width};
use super::{Author, Kind};

/// They include an empty text, a prefix of another, digits, and characters of several bytes.
pub(super) const WORDS: [&str; 9] =
    ["\"a\"", "\"b\"", "\"ab\"", "\"\"", "\"north\"", "\"B\"", "\"1\"", "\"é→\"", "\"z𝄞\""];

const PLAIN_FLOATS: [&str; 8] = ["0.0", "0.1", "0.25", "0.7", "1.0", "~1.0", "~2.5", "3.0"];

const ODD_FLOATS: [&str; 6] =
    ["float64\"NaN\"", "float64\"inf\"", "float64\"-inf\"", "~0.0", "~0.0", "0.0"];

/// These lie at the ends of the other numeric types, or of the integers that a float can hold.
const EXTREME_FLOATS: [&str; 12] = [
    "127.5",
    "~128.9",
    "256.0",
    "16777217.0",
    "2147483648.0",
    "~2147483649.0",
    "4294967295.5",
    "9223372036854775808.0",
    "~9223372036854775808.0",
    "18446744073709551616.0",
    "1e39",
    "5e-324",
];

const PLAIN_FLOAT32S: [&str; 7] = ["0", "0.1", "0.25", "1", "-1", "-2.5", "3"];

const EXTREME_FLOAT32S: [&str; 7] =
    ["-0", "16777216", "2147483648", "3.4028235e38", "1e-45", "inf", "NaN"];

impl Author {
    pub(super) fn literal(&mut self, ty: Ty) -> Term {
        ty.mark(Term::text(self.constant(ty)))
    }

    pub(super) fn constant(&mut self, ty: Ty) -> String {
        match ty {
            Ty::Int => format!("({})", integer(self.integer_constant())),
            Ty::Bool => self.random.bool().to_string(),
            Ty::Char => self.pick(&["'a'", "'b'", "'c'", "'é'"]).into(),
            Ty::Float => format!("({})", self.float_constant()),
            Ty::Float32 if self.chance(15) => {
                format!("(float32\"{}\")", self.pick(&EXTREME_FLOAT32S))
            }
            Ty::Float32 => format!("(float32\"{}\")", self.pick(&PLAIN_FLOAT32S)),
            Ty::Sized(width) => width.literal(self.sized_constant(width)),
            Ty::Text => self.pick(&WORDS).into(),
            Ty::Mixed => {
                let ty = self.pick(&[Ty::Int, Ty::Float]);
                self.constant(ty)
            }
            Ty::Record(record) => {
                let fields = self.records[record].clone().into_iter();
                let entries = fields.map(|(key, ty)| format!("{key} <- {}", self.constant(ty)));
                format!("[{}]", entries.collect::<Vec<_>>().join(", "))
            }
            Ty::Data(data) => {
                let constructor = self.some_constructor(data);
                let arguments = constructor.arguments.iter();
                let arguments = arguments.map(|&ty| format!(".{}", self.constant(ty)));
                format!("({}{})", constructor.name, arguments.collect::<String>())
            }
        }
    }

    fn integer_constant(&mut self) -> i128 {
        if self.has(Kind::WideProducts) && self.chance(25) {
            return self.wide_constant();
        }
        if self.has(Kind::SizedNumbers) && self.chance(15) {
            let power = 1 << self.pick(&[7, 8, 15, 16, 24, 31, 32, 53, 63, 64]);
            return (power + self.random.i128(-1..=1)) * self.pick(&[1, 1, -1]);
        }
        self.pick(&[0, 1, 1, 2, 2, 3, 5, 9, 20, 100, -1, -2, -7])
    }

    /// An integer whose square passes 64 bits.
    pub(super) fn wide_constant(&mut self) -> i128 {
        let magnitude = self.pick(&[
            4_294_967_311,
            25_214_903_917,
            1_000_000_000_000_000_003,
            (1 << 61) - 2,
            6_364_136_223_846_793_005,
            (1 << 63) - 1,
            1 << 63,
            11_400_714_819_323_198_485,
        ]);
        magnitude * self.pick(&[1, 1, 1, -1])
    }

    fn float_constant(&mut self) -> &'static str {
        match self.random.u32(..100) {
            0..25 if self.has(Kind::FloatFunctions) => self.odd_float(),
            25..50 if self.has(Kind::SizedNumbers) => self.pick(&EXTREME_FLOATS),
            _ => self.pick(&PLAIN_FLOATS),
        }
    }

    /// NaN, an infinity or a zero.
    pub(super) fn odd_float(&mut self) -> &'static str {
        self.pick(&ODD_FLOATS)
    }

    pub(super) fn sized_constant(&mut self, width: Width) -> i128 {
        let (least, greatest) = (width.least(), width.greatest());
        match self.random.u32(..100) {
            0..35 => self.pick(&[least, least + 1, greatest, greatest - 1, greatest / 2 + 1]),
            35..55 => self.random.i128(least..=greatest),
            55..70 if width.is_signed => self.pick(&[-1, -1, -2, -7]),
            _ => self.pick(&[0, 1, 2, 3, 5, 31, 100]),
        }
    }
}
