// Builds a DNA string letter by letter, then finds the length of its longest palindromic subsequence.
dim n ;; dim i ;; dim j ;;
var size = 10 ;;

var seed = fby.n 11 (seed * 16807 % 2147483647) ;;
var strand = fby.n "" (strand >> substring!"ACGT"!(seed % 4)!1) ;;
var dna = strand @ [n <- size] ;;

var longest =
  if #.i > #.j then 0
  elsif #.i == #.j then 1
  elsif string_at!dna!(#.i) == string_at!dna!(#.j) then 2 + longest @ [i <- #.i + 1, j <- #.j - 1]
  else max!(next.i longest)!(prev.j longest) fi ;;
%%
longest @ [i <- 0, j <- size - 1] ;;
