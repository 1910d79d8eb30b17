// Arithmetic loses its checks only where the cells of a ring cannot be negative or large.

dim t ;;
dim row ;;

var natural = fby.t 7 ((natural * 1103515245 + 12345) % 2147483648) ;;
var signed = fby.t 7 ((signed * 1103515245 - 99999999999) % 2147483648) ;;
var growing = fby.t 1 (growing * 3 + 1) ;;
var falling = fby.t 40 (falling - 1) ;;
var edge = fby.t 9223372036854775700 (if edge < 9223372036854775807 then edge + 1 else -edge - 1 fi) ;;

fun some X = wvr.t X (natural / 256 % 3 != 0) ;;

// Each row reads the first cell of the row before, which may be −1 or no machine integer.
var R = fby.row (#.t - 1) (wvr.t (R * 1000003 + first.t R) (R % 5 != first.t R % 7)) ;;

%%

sum.t.300 (some (natural / 1000 % 7 * natural)) ;;
sum.t.300 (some (signed / 1000 % 7 + signed / 64 + signed % 64)) ;;
sum.t.60 (some (growing / 10 % 1000)) ;;
sum.t.60 (some (falling / 4 + falling % 3 + (if falling >= 0 then falling / 3 else abs!falling % 5 fi))) ;;
sum.t.100 (some (if edge > 0 then edge - 1 else edge - 1 + abs!edge fi)) ;;
sum.t.20 R @ [row <- 2] ;;
sum.t.20 R @ [row <- 5] ;;
