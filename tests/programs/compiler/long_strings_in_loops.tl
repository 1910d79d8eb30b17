// An edit distance over strings that are built at run time, and too long to fold.
dim i ;; dim j ;;
fun doubled.s.n = if n == 0 then s else doubled.(s >> s).(n - 1) fi ;;
var a = doubled."kitten sitting on a mat".9 ;;
var b = doubled."sitting kitten at a map".9 ;;
var distance =
  if #.i == 0 then #.j
  elsif #.j == 0 then #.i
  elsif string_at!a!(#.i - 1) == string_at!b!(#.j - 1) then prev.i (prev.j distance)
  else 1 + min!(prev.i distance)!(min!(prev.j distance)!(prev.i (prev.j distance))) fi ;;
%%
distance @ [i <- 330, j <- 330] ;;
