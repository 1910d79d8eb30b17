// Tuples, constructors and enumerations as cells.
// loops: best shape light
dim i ;; dim j ;; dim cost ;; dim ways ;;
fun better.a.b =
  if a.cost < b.cost then a elsif b.cost < a.cost then b
  else [cost <- a.cost, ways <- a.ways + b.ways] fi ;;
fun pay.a!amount = [cost <- a.cost + amount, ways <- a.ways] ;;
var best = if #.i == 0 || #.j == 0 then [cost <- #.i + #.j, ways <- 1]
  else pay.(better.(prev.i best).(prev.j best))!(#.i * #.j % 3) fi ;;

data Shape ;; constructor Dot = Shape ;; constructor Square side = Shape ;; constructor Rect w h = Shape ;;
fun grow.s [s : [cons is "Dot"]] = Square.1 ;;
fun grow.s [s : Square] = Rect.(s.arg0).(0.5) ;;
fun grow.s [s : Rect] = if s.arg0 > 9 then Dot else Square.(s.arg0 + 2) fi ;;
var shape = fby.i Dot (grow.shape) ;;

data Light ;; constructor Red = Light ;; constructor Amber = Light ;; constructor Green = Light ;;
var light = fby.i Red (if light == Red then Green elsif #.i % 3 == 0 then Amber elsif light == Amber then Red else light fi) ;;
%%
best @ [i <- 20, j <- 25] ;;
shape @ [i <- 60] ;;
shape @ [i <- 65] ;;
light @ [i <- 62] ;;
