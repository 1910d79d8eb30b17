// An integer that outgrows the widest plan is left to lazy evaluation.
dim i ;; dim j ;;
var count = if #.i == 0 || #.j == 0 then 1 else prev.i count + prev.j count fi ;;
%%
count @ [i <- 70, j <- 70] ;;
