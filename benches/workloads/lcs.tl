// The length of the longest common subsequence of two pseudo-random words of
// size letters, as a recursive function.  Without caching of calls it takes
// exponential time.

var size = 8 ;;

fun random.seed.n =
  if n == 0 then seed else (random.seed.(n - 1) * 1103515245 + 12345) % 2147483648 fi ;;

fun a.n = random.(3).n / 65536 % 4 ;;
fun b.n = random.(4).n / 65536 % 4 ;;

fun lcs.i.j =
  if i == 0 || j == 0 then 0
  elsif a.i == b.j then lcs.(i - 1).(j - 1) + 1
  else max!(lcs.(i - 1).j)!(lcs.i.(j - 1)) fi ;;

%%

lcs.size.size ;;
