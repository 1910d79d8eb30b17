// A variable that is an integer in some cells and a float in others.
// loops: x y
dim n ;; dim k ;;
var x = fby.n 1 (if #.n % 9 == 8 then convert!intmp!x else convert!float64!x * 1.25 fi) ;;
var y = fby.n 0.0 (y + convert!float64!(sum.k.(#.n % 3) (convert!float64!(#.k) + 0.5))) ;;
%%
x @ [n <- 54] ;;
x @ [n <- 55] ;;
y @ [n <- 60] ;;
