// The fewest multiplications that give the product of a chain of size matrices
// of pseudo-random shapes.

var size = 6 ;;

dim i ;;
dim j ;;
dim k ;;

// The least of elements low to high of X.
fun minimum.d.low.high X = M @ [d <- high]
where
  var M = if #.d < low then infty else min!(prev.d M)!X fi ;;
end ;;

// Matrix k has side rows, and as many columns as the next has rows.
var seed = fby.k 8 ((seed * 1103515245 + 12345) % 2147483648) ;;
var side = seed / 65536 % 90 + 10 ;;

// The cost of multiplying matrices i to j.
var cost =
  if #.i == #.j then 0
  else minimum.k.(#.i).(#.j - 1)
    (cost @ [j <- #.k] + cost @ [i <- #.k + 1]
     + side @ [k <- #.i] * next.k side * side @ [k <- #.j + 1]) fi ;;

%%

cost @ [i <- 0, j <- size - 1] ;;
