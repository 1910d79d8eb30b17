// The number of ways to pay 20 * size with size kinds of coin of pseudo-random
// values, any number of each, modulo a prime.

var size = 10 ;;

dim kind ;;
dim amount ;;

var seed = fby.kind 31 ((seed * 1103515245 + 12345) % 2147483648) ;;
var coin = seed / 65536 % 50 + 1 ;;

// The ways to pay the amount with coins of kinds 1 to kind.
var ways [kind is 0] = if #amount == 0 then 1 else 0 fi ;;
var ways [kind : pos, amount : 0..coin - 1] = prev.kind ways ;;
var ways [kind : pos, amount : coin..infty] =
  (prev.kind ways + ways @ [amount <- #amount - coin]) % 1000000007 ;;

%%

ways @ [kind <- size, amount <- 20 * size] ;;
