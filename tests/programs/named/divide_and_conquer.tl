// Named arguments that are scaled as well as shifted, along one dimension or two.
dim x ;; dim y ;;

fun tournament.d.n X =
  if n <= 1 then first.d X else tournament.d.(n / 2) (max!(lPair.d X)!(rPair.d X)) fi ;;

fun horner.d.n!z X =
  if n == 1 then first.d X
  else horner.d.(n / 2)!(z * z) (lPair.d X) + z * horner.d.(n / 2)!(z * z) (rPair.d X) fi ;;

fun mirror!n X = if n == 0 then X else mirror!(n - 1) (X @ [x <- 3 - 2 * #.x, y <- #.y + 1]) fi ;;

var noise = (#.x * #.x * 31421 + 6927) % 65521 ;;

%%

tournament.x.256 noise ;;
horner.x.32!3 noise ;;
(\n -> mirror!n (#.x * 1000 + #.y))!9 @ [x <- 2, y <- 0] ;;
mirror!100 (#.x + #.y) @ [x <- 2, y <- 0] ;;
walk!10 (#.x * #.x + #.y) @ [x <- 0, y <- 0]
where
  fun walk!n X = if n == 0 then X else walk!(n - 1) (next.x X) + walk!(n - 1) (prev.y X) fi ;;
end ;;
