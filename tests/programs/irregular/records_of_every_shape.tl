// Guards and fields see the same thing in a constructor's record and in a tuple written out.
data Shape ;;
constructor Dot = Shape ;;
constructor Box width height = Shape ;;
dim n ;;
fun size.s = ~1 ;;
fun size.s [s : Dot] = 0 ;;
fun size.s [s : [cons is "Box"]] = s.arg0 * s.arg1 ;;
var thing =
  if #.n == 0 then Dot
  elsif #.n == 1 then Box.(#.n + 2).(4)
  elsif #.n == 2 then [type <- "Shape", cons <- "Box", arg0 <- #.n, arg1 <- 5]
  elsif #.n == 3 then [cons <- "Box", arg0 <- #.n, arg1 <- 5, 0 <- 0]
  elsif #.n == 4 then [type <- "Shape", cons <- "Box", arg0 <- #.n]
  elsif #.n == 5 then [type <- "Shape", cons <- "Dot", 0 <- #.n]
  else #.n fi ;;
var all = fby.n Nil ([0 <- print!(size.thing), 1 <- print!(thing == Dot)] :: all) ;;
%%
all @ [n <- 7] ;;
