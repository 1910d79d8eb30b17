// The sum of the cube roots of 1 to size, each by Newton's method: the first
// guess that is close enough.

var size = 10 ;;

dim n ;;

fun cubeRoot.a = asa.step guess (abs!(guess * guess * guess - a) <= 1e-12 * a)
where
  dim step <- 0 ;;
  var guess = fby.step a ((2.0 * guess + a / (guess * guess)) / 3.0) ;;
end ;;

%%

sum.n.size (cubeRoot.(convert!float64!(index!n))) ;;
