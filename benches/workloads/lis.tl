// For each of size pseudo-random numbers, the length of the longest increasing
// subsequence that ends there, by the quadratic recurrence: their sum.

var size = 10 ;;

dim i ;;

fun fold.d.n.f.start X = F @ [d <- n]
where
  var F = fby.d start (f!F!X) ;;
end ;;

var seed = fby.i 63 ((seed * 1103515245 + 12345) % 2147483648) ;;
var A = seed / 256 ;;

var ending = 1 + fold.j.(#.i).max.(0) (if A @ [i <- #.j] < A then ending @ [i <- #.j] else 0 fi)
where
  dim j <- 0 ;;
end ;;

%%

fold.i.size.plus.(0) ending ;;
