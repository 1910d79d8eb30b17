// A forest fire on a square of land, where trees grow back and lightning strikes. Counts the trees at the end.
dim t ;; dim y ;; dim x ;;
var size = 10 ;;

data Land ;;
constructor Bare = Land ;;
constructor Tree = Land ;;
constructor Fire = Land ;;

var luck = (#.x * 7919 + #.y * 104729 + #.t * 1299709 + #.x * #.y * 31) % 1009 ;;
var nearFire = prev.x land == Fire || next.x land == Fire || prev.y land == Fire || next.y land == Fire ;;

var land = Bare ;;
var land [t is 0, y : 1..size, x : 1..size] = if luck < 600 then Tree else Bare fi ;;
var land [t : pos, y : 1..size, x : 1..size] = prev.t after ;;

var after =
  if land == Fire then Bare
  elsif land == Tree then (if nearFire || luck < 5 then Fire else Tree fi)
  elsif luck < 60 then Tree
  else Bare fi ;;
%%
sum.y.(size + 1) (sum.x.(size + 1) (if land == Tree then 1 else 0 fi)) @ [t <- size] ;;
