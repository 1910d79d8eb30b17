// A function never ends for the cells that nobody reads.
dim n ;;
fun cnt.a.s = if a <= 0 then s else cnt.(a/1 - 1).((s*3+1) % 1000) fi ;;
fun f.a.s = if a == 0 then s else f.(a-2).((s + cnt.(abs!a).s) % 1000) fi ;;
var x = f.(#.n).1 ;;
var c = if #.n <= 0 then 0 else (c @ [n <- #.n-1] + 2) % 10 fi ;;
var y = if #.n <= 0 then 0 else y @ [n <- #.n-1] + x @ [n <- c] fi ;;
%%
y @ [n <- 50] ;;
