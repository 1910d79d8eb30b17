// A short axis beside a long one, with an overflow near the end.
// loops: count
dim i ;; dim j ;;
var count [i : nat, j is 0] = 1 ;;
var count [i is 0, j : pos] = 0 ;;
var count [i : pos, j : pos] = prev.i (count + 3000 * prev.j count) ;;
%%
count @ [i <- 70, j <- 4] ;;
sum.j.5 count @ [i <- 70] ;;
