// A function's own name is evaluated once, however its uses lie among the branches.
fun twice.n = if n == 0 then 1 else (if n % 7 != 0 then r else 0 fi) + r fi where var r = twice.(n - 1) ;; end ;;
fun either.n = if n == 0 || r < 0 then 1 else r + r % 3 fi where var r = either.(n - 1) ;; end ;;
fun shared.n = if n == 0 then 1 else r + s fi where var r = shared.(n - 1) ;; var s = r % 1000 ;; end ;;
%%
twice.90 ;;
either.3000 ;;
shared.3000 ;;
