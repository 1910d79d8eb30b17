// No condition needs `x`, so code that branches would have a copy of it for each of 2^30 ways.
dim i ;;
fun pick.n.k.x = if (n + k) % 97 == 0 then x elsif (n + k) % 89 == 0 then k else x fi ;;
fun five.n.k.x = pick.n.k.(pick.n.(k + 1).(pick.n.(k + 2).(pick.n.(k + 3).(pick.n.(k + 4).x)))) ;;
fun fifteen.n.k.x = five.n.k.(five.n.(k + 5).(five.n.(k + 10).x)) ;;
%%
sum.i.200 (fifteen.(#.i).0.(fifteen.(#.i).15.(#.i * #.i % 13))) ;;
