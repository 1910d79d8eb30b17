// The totals up to 100 * size that some subset of size pseudo-random weights
// adds up to: their sum.

var size = 10 ;;

dim item ;;
dim total ;;

var seed = fby.item 17 ((seed * 1103515245 + 12345) % 2147483648) ;;
var weight = seed / 256 % (10 * size) + size ;;

var reachable = fby.item (#.total == 0)
  (reachable || (#.total >= weight && translate.total.(-weight) reachable)) ;;

%%

sum.total.(100 * size + 1) (if reachable then #.total else 0 fi) @ [item <- size] ;;
