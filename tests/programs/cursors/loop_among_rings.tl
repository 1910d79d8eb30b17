// Rings do not mark open cells, so this loop is found only when the demand goes back to tables.
dim n ;;
var step = fby.n 0 (step + x % 2) ;;
var x = if #.n == 25 then y else fby.n 1 (x * 7 % 11) fi ;;
var y = x @ [n <- step] + x ;;
%%
y @ [n <- 20] ;;
y @ [n <- 30] ;;
