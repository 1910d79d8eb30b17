// Intensions that vary along a dimension d.
//
// None of these calls another, so a program's own `next` or `fby` changes only that function.
// A local variable that captures no local dimension keeps its cells from call to call, which is
// what makes the filters linear over a stream. A local search takes a value parameter, because a
// base parameter would hide the context from the stream that it reads.

fun index!d = #.d + 1 ;;
fun first.d X = X @ [d <- 0] ;;
fun next.d X = X @ [d <- #.d + 1] ;;
fun prev.d X = X @ [d <- #.d - 1] ;;
fun translate.d.n X = X @ [d <- #.d + n] ;;
fun fby.d X Y = if #.d <= 0 then X else Y @ [d <- #.d - 1] fi ;;

fun asa.d X B = X @ [d <- found]
where
  var found = search!0 ;;
  fun search!i = if B @ [d <- i] then i else search!(i + 1) fi ;;
end ;;

fun wvr.d X B = X @ [d <- position]
where
  var position = search!(if #.d <= 0 then 0 else position @ [d <- #.d - 1] + 1 fi) ;;
  fun search!i = if B @ [d <- i] then i else search!(i + 1) fi ;;
end ;;

fun upon.d X B = X @ [d <- count]
where
  var count = if #.d <= 0 then 0 else (count + if B then 1 else 0 fi) @ [d <- #.d - 1] fi ;;
end ;;

// Element n reads neither stream beyond n, so a stream can be a merge of its own past.
fun merge.d X Y = if y < x then y else x fi
where
  var x = X @ [d <- i] ;;
  var y = Y @ [d <- j] ;;
  var i = if #.d <= 0 then 0 else (i + if y < x then 0 else 1 fi) @ [d <- #.d - 1] fi ;;
  var j = if #.d <= 0 then 0 else (j + if x < y then 0 else 1 fi) @ [d <- #.d - 1] fi ;;
end ;;

fun runningOp.d.g X = S
where
  var S = if #.d <= 0 then X else g!X!(S @ [d <- #.d - 1]) fi ;;
end ;;

// It starts from the first element and not from 0, so that it adds any type.
fun sum.d.n X = if n <= 0 then 0 else S @ [d <- n - 1] fi
where
  var S = if #.d <= 0 then X else S @ [d <- #.d - 1] + X fi ;;
end ;;

fun rotate.d.e X = X @ [d <- #.e] ;;
fun transpose.d.e X = X @ [d <- #.e, e <- #.d] ;;

fun LofPair.d X = X @ [d <- #.d * 2] ;;
fun RofPair.d X = X @ [d <- #.d * 2 + 1] ;;
fun lPair.d X = X @ [d <- #.d * 2] ;;
fun rPair.d X = X @ [d <- #.d * 2 + 1] ;;

fun default.d.m.n X Y = if #.d >= m && #.d <= n then X else Y fi ;;

fun default₁.d.m.n.v X = if #.d >= m && #.d <= n then X elsif #.d >= 0 then v else spundef fi ;;

fun default₂.d.m.n.e.p.q.v X =
  if #.d >= m && #.d <= n && #.e >= p && #.e <= q then X
  elsif #.d >= 0 && #.e >= 0 then v
  else spundef fi ;;

fun tournamentOp₁.d.n.g X = Y @ [d <- 0]
where
  dim round <- digits!n!0 ;;
  var Y =
    if #.round <= 0 then X
    else g!(Y @ [d <- #.d * 2])!(Y @ [d <- #.d * 2 + 1]) @ [round <- #.round - 1] fi ;;
end
where
  fun digits!rest!count = if rest <= 0 then count else digits!(rest / 2)!(count + 1) fi ;;
end ;;

fun tournamentOp₂.d.e.n.g X = Y @ [d <- 0, e <- 0]
where
  dim round <- digits!(n - 1)!0 ;;
  var Y =
    if #.round <= 0 then X
    else g!(Y @ [d <- #.d * 2, e <- #.e * 2])
          !(Y @ [d <- #.d * 2, e <- #.e * 2 + 1])
          !(Y @ [d <- #.d * 2 + 1, e <- #.e * 2])
          !(Y @ [d <- #.d * 2 + 1, e <- #.e * 2 + 1]) @ [round <- #.round - 1] fi ;;
end
where
  fun digits!rest!count = if rest <= 0 then count else digits!(rest / 2)!(count + 1) fi ;;
end ;;
