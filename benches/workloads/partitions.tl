// The number of partitions of size, computed in full by Euler's pentagonal
// recurrence and then printed modulo a prime.

var size = 30 ;;

dim n ;;
dim k ;;

var pentagonal = #.k * (3 * #.k - 1) / 2 ;;
var terms = asa.k (#.k - 1) (pentagonal > #.n) ;;
var pair = translate.n.(-pentagonal) P + translate.n.(-pentagonal - #.k) P ;;

var P [n : neg] = 0 ;;
var P [n is 0] = 1 ;;
var P [n : pos] = sum.k.terms (next.k (if #.k % 2 == 1 then pair else -pair fi)) ;;

%%

P @ [n <- size] % 1000000007 ;;
