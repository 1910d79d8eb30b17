// The Cholesky factor of a size by size symmetric, diagonally dominant matrix:
// the sum of the entries of its lower triangle.

var size = 5 ;;

dim i ;;
dim j ;;

fun dot.d.n X Y = S @ [d <- n]
where
  var S = fby.d 0.0 (S + X * Y) ;;
end ;;

var A = convert!float64!((#.i * #.j + #.i + #.j) % 29) / 29.0
  + if #.i == #.j then convert!float64!size else 0.0 fi ;;

var L = if #.i == #.j then sqrt!rest else rest / L @ [i <- #.j] fi
where
  dim k <- 0 ;;
  var rest = A - dot.k.(#.j) (L @ [j <- #.k]) (L @ [i <- #.j, j <- #.k]) ;;
end ;;

%%

sum.i.size (sum.j.(#.i + 1) L) ;;
