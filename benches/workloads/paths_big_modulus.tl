// Sums the weights of all paths across a grid modulo a prime near 10^18, so products pass 64 bits.
dim i ;; dim j ;;
var size = 10 ;;
var prime = 1000000000000000003 ;;

var down = fby.i 123456789 (down * 998244353998244353 % prime) ;;
var across = fby.j 987654321 (across * 314159265358979323 % prime) ;;

var paths = 1 ;;
var paths [i : pos, j : pos] = (across * prev.i paths + down * prev.j paths) % prime ;;
%%
paths @ [i <- size, j <- size] ;;
