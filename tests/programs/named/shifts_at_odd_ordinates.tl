// A composed chain of shifts gives what its steps would, whatever the ordinate is.
dim d ;; dim e ;;

fun ahead!n X = if n == 0 then X else ahead!(n - 1) (next.d X) fi ;;
fun wobble!n X = if n == 0 then X else wobble!(n - 1) (next.d (prev.d X)) fi ;;
fun leap!n X = if n == 0 then X else leap!(n - 1) (translate.d.4611686018427387904 X) fi ;;
fun glide!n X = if n == 0 then X else glide!(n - 1) (X @ [d <- #.d + 0.1]) fi ;;
fun stride!n X = if n == 0 then X else stride!(n - 1) (translate.d.n X) fi ;;
fun across!n X = if n == 0 then X else across!(n - 1) (X @ [d <- #.e + 1, e <- #.d + 2]) fi ;;
fun reset!n X = if n == 0 then X else reset!(n - 1) (next.d (first.d X)) fi ;;
fun either!n X =
  if n == 0 then X elsif n % 2 == 0 then either!(n - 1) (next.d X) else either!(n - 1) (next.e X) fi ;;

%%

ahead!0 7 ;;
ahead!5 7 ;;
ahead!5 (#.d) @ [d <- 1.5] ;;
ahead!0 (#.d) @ [d <- "a"] ;;
ahead!5 (#.d) @ [d <- infty] ;;
ahead!5 (#.d) @ [d <- sint8"1"] ;;
ahead!5000 (#.d) @ [d <- 9223372036854775000] ;;
wobble!5 (#.d) @ [d <- 3] ;;
wobble!5 (#.d) @ [d <- 'c'] ;;
leap!5000 (#.d) @ [d <- ~1] ;;
glide!10 (#.d) @ [d <- 0.0] ;;
glide!10 (#.d) @ [d <- 0] ;;
stride!100 (#.d) @ [d <- 0] ;;
across!7 (#.d * 100 + #.e) @ [d <- 0, e <- 10] ;;
reset!5 (#.d) @ [d <- 4] ;;
reset!5 (#.d) ;;
either!7 (#.d * 100 + #.e) @ [d <- 0, e <- 0] ;;
either!1 (#.e) @ [e <- 0] ;;
either!2 (#.e) @ [e <- 0] ;;
