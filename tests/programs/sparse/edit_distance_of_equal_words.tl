// The table has 10^10 cells, but equal letters are matched at once, so only the diagonal is read.
dim i ;;
dim j ;;
var size = 100000 ;;
var A = #.i * #.i % 65521 % 4 ;;
var B = #.j * #.j % 65521 % 4 ;;
var D =
  if #.i == 0 then #.j
  elsif #.j == 0 then #.i
  elsif A == B then prev.i (prev.j D)
  else 1 + min!(min!(prev.i D)!(prev.j D))!(prev.i (prev.j D)) fi ;;
%%
D @ [i <- size, j <- size] ;;
