// Counts the ways to pay an amount with eight kinds of stamp. At large amounts, the counts
// for the last few kinds need more than 64 bits.
dim kind ;; dim amount ;;
var size = 10 ;;

var stamp = #.kind * #.kind ;;

var ways [kind is 0] = if #.amount == 0 then 1 else 0 fi ;;
var ways [kind : pos] =
  if #.amount < stamp then prev.kind ways
  else prev.kind ways + ways @ [amount <- #.amount - stamp] fi ;;
%%
ways @ [kind <- 8, amount <- size] ;;
