// Aligns two generated sequences. Each cell is a tuple of the best score and the number of gaps it took.
dim i ;; dim j ;; dim score ;; dim gaps ;;
var size = 10 ;;

var a = (#.i * #.i + 3 * #.i) % 101 % 4 ;;
var b = (#.j * #.j * 5 + #.j) % 103 % 4 ;;

fun best.p.q = if p.score >= q.score then p else q fi ;;
fun withGap.p = [score <- p.score - 2, gaps <- p.gaps + 1] ;;
fun withPair.p.s = [score <- p.score + s, gaps <- p.gaps] ;;

var cell [i is 0, j : nat] = [score <- ~2 * #.j, gaps <- #.j] ;;
var cell [i : pos, j is 0] = [score <- ~2 * #.i, gaps <- #.i] ;;
var cell [i : pos, j : pos] = best.diagonal.(best.up.left)
where
  var diagonal = withPair.(prev.i (prev.j cell)).(if a == b then 3 else ~1 fi) ;;
  var up = withGap.(prev.i cell) ;;
  var left = withGap.(prev.j cell) ;;
end ;;

var last = cell @ [i <- size, j <- size] ;;
%%
last.score * 100000 + last.gaps ;;
