// Gauss-Seidel relaxation of a size by size grid with a fixed edge: the sum of
// the squared values after size sweeps.  A cell reads two neighbours from its
// own sweep and two from the one before.

var size = 6 ;;

dim x ;;
dim y ;;

fun relaxedNorm.n.sweeps Start = sum.x.n (sum.y.n (U * U))
where
  dim sweep <- sweeps ;;
  var inside = #.x > 0 && #.x < n - 1 && #.y > 0 && #.y < n - 1 ;;
  var old = prev.sweep U ;;
  var U =
    if #.sweep > 0 && inside
    then 0.25 * (prev.x U + next.x old + next.y old + prev.y U)
    else Start fi ;;
end ;;

%%

relaxedNorm.size.size (convert!float64!((#.x * #.x * 3 + #.y * 29) % 97)) ;;
