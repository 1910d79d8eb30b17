// The richest walk across a grid, where a cell pays the gcd of its coordinates (mod 50) plus the digit sum of their product.
dim i ;; dim j ;;
var size = 10 ;;

fun gcd.a.b = if b == 0 then a else gcd.b.(a % b) fi ;;
fun digitSum.n = if n < 10 then n else n % 10 + digitSum.(n / 10) fi ;;

var prize = gcd.(#.i).(#.j) % 50 + digitSum.(#.i * #.j) ;;
var best = 0 ;;
var best [i : pos, j : pos] = prize + max!(prev.i best)!(prev.j best) ;;
%%
best @ [i <- size, j <- size] ;;
