// A demand that loops prints sploop even when printing is extended, and so does an initialiser.
var x = x + 1 ;;
dim d <- x ;;
fun canonical_print!c [c imp intmp] = "number" ;;
fun canonical_print!c [c imp bool] = 7 ;;
%%
x ;;
#.d ;;
1 ;;
true ;;
