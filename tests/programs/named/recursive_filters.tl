// Filters that recurse on shifted named arguments: both streams, one of them, and one or the other.
dim t ;;

fun whenever.d X B =
  if first.d B
  then fby.d X (whenever.d (next.d X) (next.d B))
  else whenever.d (next.d X) (next.d B) fi ;;

fun advance.d X B =
  fby.d X (if first.d B then advance.d (next.d X) (next.d B) else advance.d X (next.d B) fi) ;;

fun join.d X Y =
  if first.d X < first.d Y then fby.d X (join.d (next.d X) Y)
  elsif first.d Y < first.d X then fby.d Y (join.d X (next.d Y))
  else fby.d X (join.d (next.d X) (next.d Y)) fi ;;

fun alternate.d X Y = fby.d X (alternate.d Y (next.d X)) ;;

var squares = #.t * #.t ;;
var hamming = fby.t 1 (join.t (2 * hamming) (join.t (3 * hamming) (5 * hamming))) ;;

%%

sum.t.40 (whenever.t squares (squares % 3 == 1)) ;;
sum.t.40 (advance.t squares (#.t % 3 == 0)) ;;
sum.t.40 (join.t squares (7 * #.t)) ;;
sum.t.40 (alternate.t squares (0 - #.t)) ;;
hamming @ [t <- 30] ;;
whenever.t (whenever.t (#.t) (#.t % 2 == 0)) (#.t % 3 == 0) @ [t <- 7] ;;
whenever.e (#.e * 10) (#.e % 4 == 1) where dim e <- 5 ;; end ;;
