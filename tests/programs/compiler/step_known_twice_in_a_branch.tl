// A step that is inlined twice in one branch is forgotten when the branch ends.
dim a ;;
dim b ;;
dim c <- (4) ;;
dim which <- b ;;
var here = # ;;
fun f_7.p_8.p_9 = (1) ;;
var V_16 = (#.(#.which)) ;;
fun f_17!p_21!p_18.p_19.p_20 [p_21 : nonpos] = (1) ;;
var V_27 = (convert!float64!(#.(if #.a % 2 == 0 then b else 0 fi))) ;;
%%
((runningOp.sweep.(\ x -> \ y -> [0 <- y, 1 <- x]) ((f_7.a.(here @ [a <- (1)])) @ [b <- #.sweep])) @ [a <- 4, b <- 3, c <- 5, 0 <- 0] where dim sweep <- 4 ;; end) ;;
((runningOp.sweep.(\ x -> \ y -> [0 <- y, 1 <- x]) (V_16 @ [0 <- #.sweep])) @ [a <- 4, b <- 3, c <- 2, 0 <- 3] where dim sweep <- 4 ;; end) ;;
((runningOp.sweep.(\ x -> \ y -> [0 <- y, 1 <- x]) (V_27 @ [a <- #.sweep])) @ [a <- 4, b <- 1, c <- 3, 0 <- 2] where dim sweep <- 4 ;; end) ;;
$$
%%
((runningOp.sweep.(\ x -> \ y -> [0 <- y, 1 <- x]) ((f_17!(8)!(1).V_27.(Nil where dim k_40 <- (V_43 where dim k_41 <- (2) ;; var V_42 = fby.(0) (1) (1) ;; var V_43 [priority : 0, time : now..(now + 1)] = (1) ;; var V_43 = (#.(#.which)) ;; fun V_43_bestselect.x.y = x * 3 - y ;; end) ;; end)) @ [b <- #.sweep])) @ [a <- 2, b <- 0, c <- 4, 0 <- 5] where dim sweep <- 4 ;; end) ;;
