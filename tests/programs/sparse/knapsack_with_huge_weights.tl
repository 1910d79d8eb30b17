// The table has 10^11 cells, and the subsets of the items reach at most 2^16 of them.
dim item ;;
dim room ;;
var seed = fby.item 7 ((seed * 1103515245 + 12345) % 2147483648) ;;
var weight = seed % 1000000000 + 1 ;;
var value = seed / 256 % 100 + 1 ;;
var best = fby.item 0
  (if weight <= #.room then max!best!(best @ [room <- #.room - weight] + value) else best fi) ;;
%%
best @ [item <- 15, room <- 6000000000] ;;
