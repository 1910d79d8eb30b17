// The least cost of aligning two pseudo-random words of size letters, where a
// gap costs more to open than to extend, by Gotoh's three recurrences.

var size = 10 ;;

dim i ;;
dim j ;;

fun letters.start!d = seed / 65536 % 4
where
  var seed = fby.d start ((seed * 1103515245 + 12345) % 2147483648) ;;
end ;;

var open = 5 ;;
var extend = 2 ;;
var never = 1000000000 ;;

var substitution = if letters.(11)!i == letters.(12)!j then 0 else 3 fi ;;

// The best alignments that end in a deletion, in an insertion, and in any way.
var Delete [i is 0] = never ;;
var Delete [i : pos] = prev.i (min!Delete!(Cost + open)) + extend ;;

var Insert [j is 0] = never ;;
var Insert [j : pos] = prev.j (min!Insert!(Cost + open)) + extend ;;

var Cost [i is 0, j is 0] = 0 ;;
var Cost [i is 0, j : pos] = open + extend * #.j ;;
var Cost [i : pos, j is 0] = open + extend * #.i ;;
var Cost [i : pos, j : pos] =
  min!(min!Delete!Insert)!(Cost @ [i <- #.i - 1, j <- #.j - 1] + substitution) ;;

%%

Cost @ [i <- size, j <- size] ;;
