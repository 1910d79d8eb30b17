// In loops `infty` is a large integer, which arithmetic on ordinates must neither use nor reach.
dim i ;; dim j ;;
var endless = if #.i == 0 then infty else min!(prev.i endless)!infty fi ;;
var large = if #.i == 0 then 2305843009213693952 else min!(prev.i large)!infty fi ;;
var after = #.j + 1 ;;
var twice = #.j * 2 ;;
var isEndless = if #.j == infty then 1 else 0 fi ;;
var above = if #.i == 0 then 0 else prev.i above + if #.j > #.i then 1 else 0 fi fi ;;
%%
(after @ [j <- endless]) @ [i <- 9] ;;
sum.i.5 (if after @ [j <- endless] > 0 then 1 else 0 fi) ;;
(twice @ [j <- large]) @ [i <- 9] ;;
sum.i.9 (isEndless @ [j <- if #.i > 3 then infty else infty fi]) ;;
sum.i.9 (isEndless @ [j <- endless]) ;;
large @ [i <- 9] + above @ [j <- 4611686018427387999, i <- 7] ;;
