// Named arguments that are built from the last level's, and are no shifts.
dim t ;;

fun sieve.d X = fby.d X (sieve.d (wvr.d X (X % first.d X != 0))) ;;

fun whenever.d X B =
  if first.d B
  then fby.d X (whenever.d (next.d X) (next.d B))
  else whenever.d (next.d X) (next.d B) fi ;;
fun strain.d X = fby.d X (strain.d (whenever.d X (X % first.d X != 0))) ;;

fun differences.d!n X = if n == 0 then X else differences.d!(n - 1) (next.d X - X) fi ;;
fun smooth.d!n X = if n == 0 then X else smooth.d!(n - 1) ((prev.d X + next.d X) / 2.0) fi ;;
fun swap!n X Y = if n == 0 then X else swap!(n - 1) Y (X + next.t Y) fi ;;
fun scale!n!k X = if n == 0 then X else scale!(n - 1)!(k * 1.5) (X * k) fi ;;
fun twice!n X Y = if n == 0 then X + Y else twice!(n - 1) (twice!(n - 1) Y (#.e)) X fi
where dim e <- n ;; end ;;
fun totals.d!n X = if n == 0 then X else totals.d!(n - 1) S fi
where
  var S = fby.d X (S + next.d X) ;;
end ;;

fun queens.n!row Free = if row == n then 1 else sum.c.n (if Free @ [t <- row * n + #.c] then place!(#.c) else 0 fi) fi
where
  dim c <- 0 ;;
  fun place!q = queens.n!(row + 1) (#.t % n != q && abs!(#.t % n - q) != #.t / n - row && Free) ;;
end ;;

%%

sieve.t (#.t + 2) @ [t <- 6] ;;
strain.t (#.t + 2) @ [t <- 4] ;;
differences.t!5 (#.t * #.t * #.t * #.t * #.t) @ [t <- 3] ;;
differences.t!5 (#.t) ;;
smooth.t!8 (if #.t == 0 then 1.0 else 0.0 fi) @ [t <- 2] ;;
swap!12 (#.t) 1 @ [t <- 0] ;;
scale!6!2.0 1.0 ;;
scale!6!spdim 1.0 ;;
totals.t!5 1 @ [t <- 6] ;;
queens.5!0 true ;;
twice!4 (#.e) 1 where dim e <- 7 ;; end ;;
differences.e!3 (#.e * #.e * #.e) where dim e <- 2 ;; end ;;
