// A search in each row ends before the cells that the next rows' results depend on.
fun greatest.d.low.high X = M @ [d <- low] where var M = if #.d > high then neginfty else max!X!(next.d M) fi ;; end ;;
var size2 = 35 ;;
dim n10 ;;
var input9 = fby.n10 990 ((input9 * 75 + 74) % 65537) ;;
dim d1 ;;
dim d3 ;;
var Cell5 = if not!((#.d1) >= (~27)) then (1) else if not!((#.d1) < ((size2 - 29) + 1)) then (1) else if not!((#.d3) >= (1)) then (1) else if not!((#.d3) < ((10) + 1)) then (1) else (Cell7 @ [d1 <- ((#.d1) - 1), d3 <- max!(0)!((#.d3) - 2)]) fi fi fi fi ;;
var Cell6 = if not!((#.d1) >= (~27)) then (1) else if not!((#.d1) < ((size2 - 29) + 1)) then (1) else if not!((#.d3) >= (1)) then (1) else if not!((#.d3) < ((10) + 1)) then (1) else (Cell6 @ [d3 <- (#.d3) / 2]) fi fi fi fi ;;
var Cell7 [] = (input9 @ [n10 <- (#.d1)] / 16 % 4) ;;
var Cell8 [] = (1) ;;
var Cell8 [d1 : (~27)..(size2 - 29), d3 : (1)..(10)] | ((#.d1) + 28) + (#.d3) > 32 = (min!(Cell6 @ [])!(Cell6 @ [d1 <- ((#.d1) - 2), d3 <- min!((#.d3) + 1)!(10)])) ;;
dim k11 ;;
%%
(greatest.k11.(~28).(size2 - 29) ((asa.k12 (-(Cell8 @ [d1 <- (#.k11), d3 <- (#.k12)])) ((#.k12) >= 11 - 1 || ((Cell5 @ [d1 <- (#.k11), d3 <- (#.k12)]) % 4 == 0))) where dim k12 <- 0 ;; end)) ;;
