// The number of self-avoiding walks of size steps on the square lattice, by
// backtracking.  A trail is the list of the squares visited, the latest first,
// and a square is 100 * row + column.

var size = 4 ;;

fun visited.square.trail =
  ¬(isNil.trail) && (head.trail == square || visited.square.(tail.trail)) ;;

fun walks.steps.square.trail =
  if visited.square.trail then 0
  elsif steps == 0 then 1
  else towards.1 + towards.~1 + towards.100 + towards.~100 fi
where
  fun towards.offset = walks.(steps - 1).(square + offset).(square :: trail) ;;
end ;;

%%

walks.size.(0).Nil ;;
