// The box has 10^18 cells, and each demand follows a short stretch of one diagonal.
dim i ;;
dim j ;;
var size = 1000000000 ;;
var start = size - 30000 ;;
var D [i : 0..size, j : 0..size] =
  if #.i <= start || #.j <= start then #.i - #.j else prev.i (prev.j D) + 1 fi ;;
// This one leaps, and reaches the corner.
var L [i : 0..size, j : 0..size] =
  if #.i == 0 || #.j == 0 then 0 else L @ [i <- #.i - 20000, j <- #.j - 20000] + 1 fi ;;
// This one could leave the diagonal anywhere, but its data never make it.
var W [i : 0..size, j : 0..size] =
  if #.i == 0 || #.j == 0 || (#.i % 30011 == 0 && #.j % 30011 == 0) then 0
  elsif #.i * #.i % 7 == #.j * #.j % 7 then prev.i (prev.j W) + 1
  else max!(prev.i W)!(prev.j W) fi ;;
%%
D @ [i <- size, j <- size] ;;
D @ [i <- size, j <- size - 5] ;;
L @ [i <- size, j <- size] ;;
W @ [i <- size, j <- size] ;;
