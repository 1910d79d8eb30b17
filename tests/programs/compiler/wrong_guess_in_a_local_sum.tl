// A computed dimension has no ordinate, so the guess that it gives an integer must be given up.
dim a ;;
dim b ;;
dim c ;;
$$
$$
%%
((V_45 where dim k_44 <- (1) ;; var V_45 = (1) ;; var V_45 [0 : 0..(7 - 1)] = (sum.(k_44).(#.k_44 + 1) (#.(if #.a % 2 == 0 then b else 0 fi)) @ [k_44 <- abs!(3)]) ;; var V_46 = (1) ;; end) @ [b <- 2, c <- 5, 0 <- 3]) ;;
