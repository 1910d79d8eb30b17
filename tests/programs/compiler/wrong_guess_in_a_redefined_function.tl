// The same wrong guess is met again through a function that a later instant extends.
dim a ;;
dim b <- (1) ;;
dim c ;;
fun f_1 p_2!p_3 = (convert!intmp!(convert!uint64!(convert!float64!(#.(if #.a % 2 == 0 then b else 0 fi))))) ;;
var V_8 = (f_1 (1)!true) ;;
var V_8 [a : 1..3, b : 1..3] = ((V_9 @ [a <- #.a - 0, b <- #.b - 1]) * (1) % 1000003) ;;
var V_9 = (V_8 - (1)) ;;
$$
$$
fun f_1 p_2!p_3 [priority : 0..3, b : 0..infty] = ((1) % (0)) ;;
%%
(V_8 @ [a <- 1, b <- 2, c <- 1, 0 <- 1]) ;;
