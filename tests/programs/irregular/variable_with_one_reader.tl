// A variable that one other reads, a cell for each cell, is computed in place by machine code.

dim n ;;
dim k ;;

var term = F @ [n <- #.n - #.k - 1] * (#.k + 1000000007) ;;
var F = if #.n <= 0 then 1 else sum.k.(#.n) (if #.k % 3 == 2 then -term else term fi) fi ;;

// The loop passes through such a variable.
var step = if #.n == 40 then walk else #.n fi ;;
var walk = if #.n <= 0 then 0 else prev.n walk + step fi ;;

%%

F @ [n <- 60] % 998244353 ;;
term @ [n <- 61, k <- 2] % 998244353 ;;
walk @ [n <- 39] ;;
walk @ [n <- 50] ;;
