// A running total may overflow, or meet a value that is no integer, at any depth.
fun add.n.step.last = if n == 0 then last else step + add.(n - 1).step.last fi ;;
fun steps.n = if n == 1 then 0 else steps.(if n % 2 == 0 then n / 2 else 3 * n + 1 fi) + 1 fi ;;
fun halve.n.k = if k == 0 then n else halve.(if n % 2 == 0 then n / 2 else 3 * n + 1 fi).(k - 1) fi ;;
%%
add.1000.7.(5) ;;
steps.837799 ;;
steps.4611686018427387903 ;;
halve.(~27).(20) ;;
add.1000.9223372036854775807.(~9223372036854775807) ;;
add.(3).(1).("x") ;;
