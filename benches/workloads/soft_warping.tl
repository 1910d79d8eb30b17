// The soft dynamic time warping distance of two signals, one rounded down and one up, with capped costs.
dim i ;; dim j ;;
var size = 10 ;;

var a = floor!(convert!float64!(#.i * 37 % 101) / 7.0) ;;
var b = ceil!(convert!float64!(#.j * 59 % 103) / 7.5) ;;
var cost = min!((a - b) * (a - b))!25.0 ;;

fun softMin.p.q.r = m - log!(exp!(m - p) + exp!(m - q) + exp!(m - r))
where
  var m = min!p!(min!q!r) ;;
end ;;

var distance = 10.0 * convert!float64!(#.i + #.j) ;;
var distance [i : pos, j : pos] =
  max!0.0!(cost + softMin.(prev.i distance).(prev.j distance).(prev.i (prev.j distance))) ;;
%%
distance @ [i <- size, j <- size] ;;
