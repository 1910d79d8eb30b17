// One operand is known to be a Boolean, and the other turns out to be one.
dim n ;;
var mixed = if #.n < 0 then "none" else #.n % 2 == 0 fi ;;
var less = mixed < (#.n > 1) ;;
var same = mixed == (#.n > 1) ;;
%%
less @ [n <- 3] ;;
less @ [n <- 4] ;;
same @ [n <- 4] ;;
