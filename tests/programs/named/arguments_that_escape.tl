// Growing named arguments that are needed as values, or forced at another time or under
// local dimensions of the recursion itself.
dim d ;;

fun step X = X @ [d <- #.d + 1] ;;
fun past!n X = if n == 0 then X @ [time <- 1] else past!(n - 1) (step X) fi ;;
fun keep!n X = if n == 0 then ↑X else keep!(n - 1) (step X) fi ;;
fun hold!n X = if n == 0 then ↑(X + 1) else hold!(n - 1) (X + step X) fi ;;
fun nest!n X = if n == 0 then X else nest!(n - 1) (X + #.e) fi where dim e <- n * n ;; end ;;
fun inner!n X = if n == 0 then X else inner!(n - 1) (sum.e.2 (X * #.e + 1) where dim e <- 0 ;; end) fi ;;
fun call!n F = if n == 0 then F!1 else call!(n - 1) (\v -> F!(v + n)) fi ;;

%%

past!4 (#.d) @ [d <- 0] ;;
(↓(keep!4 (#.d))) @ [d <- 10] ;;
(↓(hold!6 (#.d))) @ [d <- 10] ;;
nest!30 0 ;;
inner!6 2 ;;
call!6 (\v -> v * 2) ;;

$$

fun step X = X @ [d <- #.d + 100] ;;

%%

past!4 (#.d) @ [d <- 0] ;;
(↓(keep!4 (#.d))) @ [d <- 10] ;;
