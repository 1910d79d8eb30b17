// What two guards in one branch have shown about a value says nothing in the other branch.
dim n ;;
fun second.s [s : [cons is "Cons"]] = s.arg1 ;;
fun front.s [s : [cons is "Cons"]] = if second.s == Nil then s.arg0 else ~1 fi ;;
var thing = if #.n == 0 then 7 :: Nil elsif #.n == 1 then 3 else 1 / 0 fi ;;
var seen = fby.n Nil ((if #.n == 0 then print!(front.thing) else print!(thing.arg0) fi) :: seen) ;;
%%
seen @ [n <- 3] ;;
