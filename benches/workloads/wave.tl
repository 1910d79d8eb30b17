// A wave on a ring of size points, released from rest: the sum of the squared
// displacements after size steps.  Each step reads the two before it.

var size = 10 ;;

dim t ;;
dim x ;;

fun left X = X @ [x <- if #.x == 0 then size - 1 else #.x - 1 fi] ;;
fun right X = X @ [x <- (#.x + 1) % size] ;;
fun curvature X = left X - 2.0 * X + right X ;;

var shape = convert!float64!((#.x * #.x + 7 * #.x) % 53) / 53.0 - 0.5 ;;

var U = fby.t shape (fby.t shape (2.0 * next.t U - U + 0.81 * curvature (next.t U))) ;;

%%

sum.x.size (U * U) @ [t <- size] ;;
