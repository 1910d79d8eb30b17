// The quickest way down a grid of roads. A road of speed 0 divides by zero: the error is
// passed on to the arrival time, and caught when the ways into the next cell are compared.
dim row ;; dim col ;;
var size = 10 ;;

var speed = (#.row * #.row * 3 + #.col * 7 + #.row * #.col) % 13 ;;
var delay = 600 / speed ;;

fun better!a!b = min!a!b ;;
fun better!a!b [a imp special] = b ;;
fun better!a!b [b imp special] = a ;;
fun better!a!b [a imp special, b imp special] = a ;;

var arrival [row is 0, col : 0..size - 1] = 0 ;;
var arrival [row : pos, col : 0..size - 1] =
  delay + prev.row (better!(better!(prev.col arrival)!arrival)!(next.col arrival)) ;;

fun orZero!x = x ;;
fun orZero!x [x imp special] = 0 ;;
%%
sum.col.size (orZero!arrival) @ [row <- size] ;;
