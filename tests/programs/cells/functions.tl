// Recursive functions that a cell calls.
// loops: gcd digits root r
dim i ;; dim x ;; dim y ;;
fun gcd.a.b = if b == 0 then a else gcd.b.(a % b) fi ;;
fun digits.n [n : nat] = if n < 10 then n else n % 10 + digits.(n / 10) fi ;;
fun root.a.guess = if abs!(guess * guess - a) < 0.001 then guess else root.a.((guess + a / guess) / 2.0) fi ;;
fun bezout.a.b = if b == 0 then [x <- 1, y <- 0] else [x <- r.y, y <- r.x - a / b * r.y] fi
where var r = bezout.b.(a % b) ;; end ;;
%%
sum.i.70 (gcd.(#.i * #.i + 6).360) ;;
sum.i.70 (digits.(#.i * 7919)) ;;
sum.i.70 (digits.(#.i * 7919 - 1)) ;;
sum.i.70 (floor!(root.(convert!float64!(#.i + 1)).(1.0) * 10.0)) ;;
sum.i.70 ((bezout.(#.i * 31 + 1).97).x) ;;
