// The value at the end of each search is a sum over the stream that the search reads.
dim i ;;
dim j ;;
dim k ;;
dim m ;;
var X = if #.i >= ~9 then 1 elsif #.j < 1 then (#.k * #.k + 3 * #.j) % 2 else 1 fi ;;
%%
sum.i.4 (asa.j (sum.m.37 (X @ [i <- #.i - 12, k <- #.m]))
               (#.j >= 9 || X @ [i <- #.i - 12, k <- 36] % 2 == 0)) ;;
