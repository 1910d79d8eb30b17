// The cap of a search is no reason to think a demand long enough to compute all of `path`'s box.
dim i ;; dim j ;;
var x = fby.i 1 (x * 3 % 1000003) ;;
var path =
  if #.i <= 0 || #.j <= 0 then 1
  elsif (#.i * #.j) % 3 == 0 then (prev.i path + 1) % 1000
  else (prev.j path + 2) % 1000 fi ;;
%%
asa.i (#.i) (x == 81) + path @ [i <- 400000, j <- 400000] ;;
