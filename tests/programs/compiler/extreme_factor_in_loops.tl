// The least machine integer has no negation, so it cannot be the slope of a boundary test.
dim i ;; dim j ;;
var factor = ~9223372036854775807 - 1 ;;
var side = if 0 < #.i * factor then 1 else 2 fi ;;
%%
sum.i.2 side ;;
sum.j.40 (sum.i.2 (side + #.j)) ;;
sum.i.50 side ;;
