// Each step uses its argument in two arms, so there are 2^40 ways through a small body.
dim i ;;
fun step.x.k = if x % 97 == k then x elsif x % 89 == k then k else x fi ;;
fun five.x.k = step.(step.(step.(step.(step.x.k).(k + 1)).(k + 2)).(k + 3)).(k + 4) ;;
fun twenty.x.k = five.(five.(five.(five.x.k).(k + 5)).(k + 10)).(k + 15) ;;
var seed = fby.i 1 (seed * 3 % 1009) ;;
var walk = twenty.(twenty.(if #.i == 0 then 1 elsif #.i < 90 then prev.i walk + seed else spundef fi).0).20 ;;
%%
walk @ [i <- 60] ;;
