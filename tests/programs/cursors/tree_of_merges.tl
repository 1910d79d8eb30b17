// The frames form a tree, and the leaves read a table that is filled apart from them.
dim level ;; dim run ;; dim i ;; dim k ;;
var offset = (sum.k.50 (#.k * #.k)) ;;
var key = fby.run 7 (key * 17 % 1009) ;;
var leaves = fby.i (if #.run < 100 then key + offset else infty fi) infty ;;
var runs = fby.level leaves (merge.i (LofPair.run runs) (RofPair.run runs)) ;;
%%
sum.i.100 (runs * #.i) @ [level <- 7, run <- 0] ;;
runs @ [level <- 7, run <- 0, i <- 100] ;;
