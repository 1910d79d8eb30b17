// Cells in rings that overflow, that hold counts, and that are read at odd ordinates.
dim n ;;
var big = fby.n 1 (big * 3) ;;
var kept = wvr.n big (big % 7 < 4) ;;
var list = fby.n Nil (kept % 10 :: list) ;;
var half = fby.n 0 (if #.n == 40 then 0.5 else #.n fi) ;;
var mixed = fby.n 0 (if #.n < 30 then mixed + 1 else infty fi) ;;
var back = fby.n 0 (back - 1) ;;
%%
kept @ [n <- 60] ;;
(upon.n list (kept % 2 == 1)) @ [n <- 50] ;;
sum.n.45 (if #.n == 41 then 0 else (kept % 5) @ [n <- half] fi) ;;
(kept % 1000) @ [n <- half @ [n <- 41]] ;;
(merge.n mixed (kept % 100)) @ [n <- 50] ;;
sum.n.20 (kept @ [n <- back]) ;;
