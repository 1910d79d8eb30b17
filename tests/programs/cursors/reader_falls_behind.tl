// Rings are widened, and then given up, as a reader falls further behind.
dim n ;;
var x = fby.n 1 ((x * 75 + 74) % 65537) ;;
var odd = wvr.n x (x % 2 == 1) ;;
var slow = upon.n odd (x % 8 == 0) ;;
var late = odd @ [n <- if #.n > 700 then #.n - 700 else 0 fi] ;;
%%
sum.n.12000 (odd + slow) ;;
(odd + odd @ [n <- 3]) @ [n <- 6000] ;;
sum.n.1000 (odd + late) ;;
