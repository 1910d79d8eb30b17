//! The fixed functions that a program declares if it calls them.

use super::super::term::Term;
use super::Author;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Routine {
    Rescue,
    RescueArithmetic,
    Absent,
    IsInteger,
    SpecialCode,
    Provided,
    Ignore,
    FiniteOr,
    FloatCode,
    TextCode,
    MixedCode,
    HalveIfOdd,
    Successor,
    Tally,
    Gcd,
    PartialGcd,
    DigitSum,
    ModularPower,
    Power,
    Fibonacci,
    Bezout,
    AdvancePair,
    Newton,
    Series,
    Escape,
}

impl Routine {
    /// The equations, which start with `fun`, the name, and the `.` or `!` that applies it.
    fn equations(self) -> &'static str {
        match self {
            Routine::Rescue => "fun rescue!y!x [x imp special] = y ;; fun rescue!y!x = x ;;",
            Routine::RescueArithmetic => "fun excuse!y!x [x is sparith] = y ;; fun excuse!y!x = x ;;",
            Routine::Absent => "fun absent!x [x imp special] = true ;; fun absent!x = false ;;",
            Routine::IsInteger => "fun isInteger!x [x imp intmp] = true ;; fun isInteger!x = false ;;",
            Routine::SpecialCode => {
                "fun which!x [x is spundef] = 1 ;; fun which!x [x is sparith] = 2 ;;
                 fun which!x [x is spdim] = 3 ;; fun which!x [x is sptypeerror] = 4 ;;
                 fun which!x = 0 ;;"
            }
            Routine::Provided => "fun provided!c!x [c is true] = x ;;",
            Routine::Ignore => "fun ignore.y.x = y ;;",
            Routine::FiniteOr => "fun finiteOr!y!x = if x - x == y - y then x else y fi ;;",
            Routine::FloatCode => {
                "fun floatCode!x = if x != x then 1 elsif x > 1e9 then 2 elsif x < ~1e9 then 3
                 elsif x != 0.0 then convert!intmp!(x * 4099.0) elsif 1.0 / x < 0.0 then 5
                 else 7 fi ;;"
            }
            Routine::TextCode => {
                "fun textCode!t = if t == \"\" then 1 elsif t < \"2\" then 2 elsif t < \"a\" then 3
                 elsif t == \"a\" then 4 elsif t <= \"ab\" then 5 elsif t < \"c\" then 6
                 elsif t > \"z\" then 7 else 8 fi ;;"
            }
            Routine::MixedCode => {
                "fun mixedCode!x [x imp intmp] = x * 2 ;;
                 fun mixedCode!x [x imp float64] =
                 if abs!x < 1e9 then convert!intmp!(x * 64.0) * 2 + 1 else 1 fi ;;"
            }
            Routine::HalveIfOdd => {
                "fun halveIfOdd!n = if n % 2 == 0 then n else convert!float64!n * 0.5 fi ;;"
            }
            Routine::Successor => {
                "fun successor!x [x imp intmp] = x + 1 ;; fun successor!x = x + 0.25 ;;"
            }
            Routine::Tally => {
                "fun tally!t = below @ [item <- t] ;;
                 var below = fby.i 0
                 (below + if substring!\"ab1nb\"!(#.i % 5)!1 <= #.item then 1 else 0 fi) ;;"
            }
            Routine::Gcd => "fun gcd.x.y = if y == 0 then x else gcd.y.(x % y) fi ;;",
            Routine::PartialGcd => {
                "fun euclid!x!y [y is 0] = x ;; fun euclid!x!y [y : pos] = euclid!y!(x % y) ;;"
            }
            Routine::DigitSum => {
                "fun digitSum.n = if n == 0 then 0 else n % 10 + digitSum.(n / 10) fi ;;"
            }
            Routine::ModularPower => {
                "fun powerMod!x!n!m = if n <= 0 then 1
                 elsif n % 2 == 0 then powerMod!(x * x % m)!(n / 2)!m
                 else x * powerMod!x!(n - 1)!m % m fi ;;"
            }
            Routine::Power => {
                "fun power.x.n [n is 0] = 1 ;;
                 fun power.x.n [n : pos] = power.(x * x).(n / 2) * if n % 2 == 1 then x else 1 fi ;;"
            }
            Routine::Fibonacci => "fun fib.n = if n < 2 then n else fib.(n - 1) + fib.(n - 2) fi ;;",
            Routine::Bezout => {
                "fun bezout.x.y = if y == 0 then [a <- 1, b <- 0]
                 else [a <- r.b, b <- r.a - x / y * r.b] fi where var r = bezout.y.(x % y) ;; end ;;"
            }
            Routine::AdvancePair => {
                "fun advance!n!p = if n <= 0 then p
                 else advance!(n - 1)![a <- p.b, b <- p.a + p.b] fi ;;"
            }
            Routine::Newton => {
                "fun newton.x.g.n = if n <= 0 then g else newton.x.((g + x / g) * 0.5).(n - 1) fi ;;"
            }
            Routine::Series => {
                "fun series!x!n = if n <= 0 then 1.0
                 else 1.0 + x * series!x!(n - 1) / convert!float64!n fi ;;"
            }
            Routine::Escape => {
                "fun escape!z!c!n = if n >= 12 || z * z > 4.0 then n
                 else escape!(z * z + c)!c!(n + 1) fi ;;"
            }
        }
    }

    /// The equations are one item, so that shrinking cannot drop the one that ends a recursion.
    pub fn declaration(self) -> Term {
        Term::text(self.equations().lines().map(str::trim).collect::<Vec<_>>().join(" "))
    }
}

impl Author {
    pub(super) fn call<const N: usize>(&mut self, routine: Routine, arguments: [Term; N]) -> Term {
        self.routines.insert(routine);
        let heading = routine.equations().trim_start_matches("fun ");
        let (name, rest) = heading.split_at(heading.find(['.', '!']).expect("a parameter"));
        let argument = format!("{}§", &rest[..1]);
        Term::new(format!("({name}{})", argument.repeat(N)), arguments)
    }
}
