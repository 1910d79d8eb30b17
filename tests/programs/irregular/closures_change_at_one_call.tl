// One application meets new kinds of function late, and in a later instant.
dim n ;; dim d ;; dim k ;;
var scale = 3 ;;
var chosen =
  if #.n < 20000 then (\_ {n} x -> x + #.n)
  elsif #.n < 60000 then (\_ x -> x * scale)
  elsif #.n % 2 == 0 then [7 <- 1]
  else (\_ x -> x * 4611686018427387904) fi ;;
var shifted = if #.n % 3 == 0 then (\ {k} x -> x + #.k + #.d) else (\ x -> x * scale - #.d) fi ;;
var total = fby.n 0 (total + chosen.7 + (shifted @ [k <- #.n])!2 @ [d <- #.n % 5, k <- 1]) ;;
%%
total @ [n <- 60010] ;;
$$
var scale = 5 ;;
%%
total @ [n <- 60010] ;;
total @ [n <- 60010, time <- #.time - 1] ;;
