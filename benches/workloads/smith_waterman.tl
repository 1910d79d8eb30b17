// The score of the best local alignment of two pseudo-random words of size
// letters: the maximum over all the cells of the Smith-Waterman table.

var size = 10 ;;

dim position ;;

// The largest of elements 1 to n of X, or 0.
fun largest.d.n X = M @ [d <- n]
where
  var M = fby.d 0 (max!M!(next.d X)) ;;
end ;;

fun align.d.n A B = largest.i.n (largest.j.n H)
where
  dim i <- 0 ;;
  dim j <- 0 ;;
  var score = if rotate.d.i A == rotate.d.j B then 3 else ~2 fi ;;
  var H =
    if #.i == 0 || #.j == 0 then 0
    else max!(max!0!(prev.i (prev.j H) + score))!(max!(prev.i H)!(prev.j H) - 2) fi ;;
end ;;

var seed = fby.position 21 ((seed * 1103515245 + 12345) % 2147483648) ;;
var base = seed / 65536 % 4 ;;

%%

align.position.size base (translate.position.size base) ;;
