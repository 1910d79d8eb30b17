// A look-up's special is kept when only its type is tested, or its value cancels.
// loops: S
dim i ;;
fun missing!x = 0 ;;
fun missing!x [x imp special] = 1 ;;
var entry = [0 <- 1].(#.i % 2) ;;
%%
sum.i.200 (missing!([0 <- 1].(#.i % 2))) ;;
sum.i.200 (missing!(string_at!"GATTACA"!(#.i))) ;;
sum.i.200 (missing!(entry - entry)) ;;
sum.i.200 (missing!(entry * 0)) ;;
sum.i.200 (missing!([0 <- 1, 1 <- 7 / (#.i % 5)].0)) ;;
