// An electromagnetic field on a size by size grid, driven along one edge, by
// finite differences in the time domain: its energy after size steps.  The
// magnetic field reads the electric field of the same step.

var size = 6 ;;

dim t ;;
dim x ;;
dim y ;;

var last = size - 1 ;;

fun ripple.a.b.m = convert!float64!((a * (b + 2)) % m) / convert!float64!m ;;

var Ex [t is 0] = ripple.(#x).(#y).13 ;;
var Ex [t : pos, y is 0] = prev.t Ex ;;
var Ex [t : pos, y : 1..last] = prev.t (Ex - 0.5 * (Hz - prev.y Hz)) ;;

var Ey [t is 0] = ripple.(#y).(#x).17 ;;
var Ey [t : pos, x is 0] = convert!float64!(#t % 20) / 10.0 ;;
var Ey [t : pos, x : 1..last] = prev.t (Ey - 0.5 * (Hz - prev.x Hz)) ;;

var Hz [t is 0] = ripple.(#x + #y).(#y).19 ;;
var Hz [t : pos] = prev.t Hz ;;
var Hz [t : pos, x : 0..last - 1, y : 0..last - 1] =
  prev.t Hz - 0.7 * (next.y Ex - Ex + next.x Ey - Ey) ;;

%%

sum.x.size (sum.y.size (Ex * Ex + Ey * Ey + Hz * Hz)) @ [t <- size] ;;
