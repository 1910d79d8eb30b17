// Inserts size pseudo-random keys into a binary search tree, one after another,
// and adds up each key times its depth.

var size = 10 ;;

dim t ;;

data Tree ;;
constructor Leaf = Tree ;;
constructor Node left key right = Tree ;;

fun insert.x.tree [tree : Leaf] = Node.Leaf.x.Leaf ;;
fun insert.x.tree [tree : [cons is "Node"]] =
  if x < key then Node.(insert.x.left).key.right
  elsif x > key then Node.left.key.(insert.x.right)
  else tree fi
where
  var left = tree.arg0 ;;
  var key = tree.arg1 ;;
  var right = tree.arg2 ;;
end ;;

fun weigh.depth.tree [tree : Leaf] = 0 ;;
fun weigh.depth.tree [tree : [cons is "Node"]] =
  weigh.(depth + 1).(tree.arg0) + depth * tree.arg1 + weigh.(depth + 1).(tree.arg2) ;;

var seed = fby.t 314 ((seed * 1103515245 + 12345) % 2147483648) ;;
var grown = fby.t Leaf (insert.(seed / 256).grown) ;;

%%

weigh.(1).(grown @ [t <- size]) ;;
