// Softened gravity among size bodies that start at rest: their kinetic energy
// after 10 steps.

var size = 4 ;;

dim t ;;
dim body ;;
dim other ;;

var dt = 0.01 ;;

fun scatter.n.m = convert!float64!((n * n * 31 + n * 17 + 5) % m) / convert!float64!m ;;
fun theirs X = X @ [body <- #.other] ;;

var mass = (scatter.(#.body).89 + 0.5) / convert!float64!size ;;

var dx = theirs x - x ;;
var dy = theirs y - y ;;
var dz = theirs z - z ;;
var squared = dx * dx + dy * dy + dz * dz + 0.01 ;;
var pull = theirs mass / (squared * sqrt!squared) ;;

var vx = fby.t 0.0 (vx + dt * sum.other.size (pull * dx)) ;;
var vy = fby.t 0.0 (vy + dt * sum.other.size (pull * dy)) ;;
var vz = fby.t 0.0 (vz + dt * sum.other.size (pull * dz)) ;;

var x = fby.t (scatter.(#.body).1009) (x + dt * next.t vx) ;;
var y = fby.t (scatter.(#.body).757) (y + dt * next.t vy) ;;
var z = fby.t (scatter.(#.body).523) (z + dt * next.t vz) ;;

%%

sum.body.size (0.5 * mass * (vx * vx + vy * vy + vz * vz)) @ [t <- 10] ;;
