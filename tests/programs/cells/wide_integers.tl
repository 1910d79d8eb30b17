// Products that pass 64 bits before a remainder, and counts that pass them in late cells.
// loops: power negative seed count
dim i ;; dim j ;;
var power = fby.i 3 ((power * power + 1) % 2305843009213693951) ;;
var negative = fby.i 1 ((negative * ~11400714819323198 + 1) % 18446744073709551557) ;;
var seed = fby.i 1 ((seed * 6364136223846793005 + 1) % 18446744073709551616) ;;
var count = if #.i == 0 || #.j == 0 then 1 else prev.i count + prev.j count fi ;;
%%
power @ [i <- 70] ;;
negative @ [i <- 70] ;;
seed @ [i <- 70] ;;
count @ [i <- 45, j <- 45] ;;
convert!float64!(sum.j.40 count @ [i <- 40]) ;;
