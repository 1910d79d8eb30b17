// Cells below the one demanded are evaluated first only if it is sure to need them.
dim row ;; dim n ;;
fun endless.k = endless.(k + 1) ;;
var guarded = if #.row <= 0 then (if #.n < 50 then endless.0 else #.n fi)
              elsif #.n <= 0 then 1 else prev.n guarded + 2 fi ;;
var stopped = if #.n <= 0 then endless.0 elsif 1 / (#.n - 40) > 1 then 0 else prev.n stopped fi ;;
var looping = if #.n <= 0 then looping @ [n <- 30] else prev.n looping + 1 fi ;;
%%
guarded @ [row <- 0, n <- 60] ;;
guarded @ [row <- 1, n <- 60] ;;
guarded @ [row <- 1, n <- 2.5] ;;
stopped @ [n <- 60] ;;
looping @ [n <- 60] ;;
