// An operand's storage is reused only when nothing else holds it.
dim n ;;
fun both.x = (x + 1) * 3 - x ;;
fun grow.x.k = if k == 0 then x else grow.(if k % 2 == 0 then x * 3 + x else -(x - k) fi).(k - 1) fi ;;
var power = fby.n 1 (both.power) ;;
%%
grow.(1).(100) ;;
power @ [n <- 100] ;;
power @ [n <- 80] ;;
