// The length of the longest palindromic subsequence of a pseudo-random word of
// size letters.  A span depends on those that start later and end earlier.

var size = 10 ;;

dim n ;;
dim from ;;
dim to ;;

var seed = fby.n 77 ((seed * 1103515245 + 12345) % 2147483648) ;;
fun letter.place = seed @ [n <- place] / 65536 % 6 ;;

var longest [] | #from > #to = 0 ;;
var longest [] | #from == #to = 1 ;;
var longest [] | #from < #to =
  if letter.#from == letter.#to then next.from (prev.to longest) + 2
  else max!(next.from longest)!(prev.to longest) fi ;;

%%

longest @ [from <- 0, to <- size - 1] ;;
