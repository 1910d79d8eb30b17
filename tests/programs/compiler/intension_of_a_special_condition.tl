// A frozen intension, chosen by a variable that no equation defines here, in a hot fold.
dim a <- (5) ;;
dim b ;;
dim c <- (4) ;;
var V_13 [c : 5..7] | true = true ;;
fun f_19.p_20 p_21 = (↑{0, b} p_20) ;;
%%
((runningOp.sweep.(\ x -> \ y -> [0 <- y, 1 <- x]) ((↓(f_19.(if V_13 then (1) else (3) fi) (\_ x -> x))) @ [c <- #.sweep])) @ [a <- 2, b <- 0, c <- 3, 0 <- 4] where dim sweep <- 4 ;; end) ;;
