// A reactive system: each instant brings new equations, and the past stays readable.

var delivered = 0 ;;
var sold = 0 ;;

var stock [time is 1] = 100 ;;
var stock = prev.time stock + delivered - sold ;;
%%
stock ;;
$$

var sold [time : now] = 30 ;;
%%
stock ;;
$$

var sold [time : now] = 45 ;;
var delivered [time : now] = 20 ;;
%%
stock ;;
stock @ [time <- 2] ;;
