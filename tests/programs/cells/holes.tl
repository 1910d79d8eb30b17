// A stencil over a grid with holes, which a guard catches.
// loops: T
dim t ;; dim x ;;
fun orElse!v!other = v ;;
fun orElse!v!other [v imp special] = other ;;
var T [t is 0, x : 0..69] | #.x % 11 != 4 = convert!float64!(#.x * #.x % 13) ;;
var T [t : pos, x : 0..69] | #.x % 11 != 4 =
  prev.t ((T + orElse!(prev.x T)!T + orElse!(next.x T)!T) / 3.0) ;;
%%
sum.x.70 (orElse!T!0.0) @ [t <- 20] ;;
sum.x.70 T @ [t <- 20] ;;
