// edition: 2020
// Pascal's triangle, and a filter that is passed as a value.

dim row
dim col

var pascal =
  (1 fby.col 0) fby.row
  (1 fby.col pascal + next.col pascal)

fun twice.d f X = f.d (f.d X)
fun difference.d X = next.d X - X

%%

pascal [row ← 10, col ← 5] ;;
sum.col 21 pascal [row ← 20] ;;
twice.col difference (#col × #col) [col ← 7] ;;
