// Each row has its own search, and later rows read cells beyond the place where it ended.
dim i ;;
dim j ;;
dim n ;;
var seed = fby.n 807 ((seed * 1103515245 + 12345) % 2147483648) ;;
var inside = #.i >= 1 && #.i <= 5 && #.j >= 1 && #.j <= 10 ;;
var A = if inside then translate.j.(-2) B else 1 fi ;;
var B = if inside then prev.i C else 1 fi ;;
var C =
  if #.i < 1 then seed @ [n <- #.j] / 16 % 1000
  elsif #.i > 5 then 1
  elsif #.j < 1 then #.i
  elsif #.j > 10 then 1
  else B fi ;;
%%
sum.i.6 (asa.j A (#.j >= 10 || C <= 1)) ;;
