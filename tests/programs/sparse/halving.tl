// Each cell reads cells at a half and a third of its ordinate, so few of them are demanded.
dim n ;;
dim k ;;
var bits = if #.n == 0 then 0 else bits @ [n <- #.n / 2] + #.n % 2 fi ;;
var leaves = if #.n == 0 then 1 else leaves @ [n <- #.n / 2] + leaves @ [n <- #.n / 3] fi ;;
%%
bits @ [n <- 1000000000] ;;
leaves @ [n <- 1000000000] ;;
sum.k.4000 (bits @ [n <- 1000000000 + 1000003 * #.k]) ;;
sum.k.300 (leaves @ [n <- 9000000000 + 1000003 * #.k]) ;;
