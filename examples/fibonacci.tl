// A stream: a variable that varies in one dimension. `fby` reads "followed by".

dim n ;;

var fib = fby.n 0 (fby.n 1 (fib + next.n fib)) ;;

%%

fib @ [n <- 10] ;;
fib @ [n <- 200] ;;

// The position of the first one above a million.
asa.n (#.n) (fib > 1000000) ;;
