// A chain of beads on springs with fixed ends, each a tuple of height and velocity: the final kinetic energy.
dim t ;; dim x ;; dim height ;; dim velocity ;;
var size = 10 ;;
var dt = 0.1 ;;

var bead = [height <- 0.0, velocity <- 0.0] ;;
var bead [t is 0, x : 1..size] = [height <- convert!float64!(#.x * 37 % 19) / 19.0, velocity <- 0.0] ;;
var bead [t : pos, x : 1..size] = prev.t moved ;;

var force = (prev.x bead).height - 2.0 * bead.height + (next.x bead).height ;;
var moved = [height <- bead.height + dt * v, velocity <- v]
where
  var v = bead.velocity + dt * force ;;
end ;;
%%
sum.x.(size + 1) (0.5 * bead.velocity * bead.velocity) @ [t <- size] ;;
