// A division that varies with one axis of two, and is by zero in a few columns.
// loops: total
dim i ;; dim j ;;
fun safe!x [x is sparith] = ~1 ;;
fun safe!x = x ;;
var total = fby.i 0 (total + safe!(1000 / (#.j % 9 - 4) + 0) + safe!(1000 % (#.j - 7))) ;;
var sound = fby.i 0 (if #.j % 9 == 4 then sound else sound + #.i + 1000 / (#.j % 9 - 4) fi) ;;
%%
total @ [i <- 30, j <- 7] ;;
sum.j.40 sound @ [i <- 30] ;;
