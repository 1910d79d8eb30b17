// A coin of value n can be sold for n, or changed for four coins of a half, a
// third, a fifth and a seventh of it, rounded down.  The most that size
// pseudo-random coins below 2^31 fetch: few of the values ever come up.

var size = 1 ;;

dim coin ;;
dim n ;;

fun share.parts X = X @ [n <- #.n / parts] ;;

var worth [n is 0] = 0 ;;
var worth [n : pos] = max!(#.n)!(share.2 worth + share.3 worth + share.5 worth + share.7 worth) ;;

var face = fby.coin 123456789 ((face * 1103515245 + 12345) % 2147483648) ;;

%%

sum.coin.size (worth @ [n <- face]) ;;
