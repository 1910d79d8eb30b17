// edition: 2020
// Arguments that are numbers do not pile up, and one that is never needed costs nothing.
dim time ← 3
fun count n total = if n = 0 then total else count (n - 1) (total + n)
fun ack m n = if m = 0 then n + 1 else if n = 0 then ack (m - 1) 1 else ack (m - 1) (ack m (n - 1))
fun idle n x = if n = 0 then 0 else idle (n - 1) (x × x)
%%
count 50000 0 ;;
ack 2 40 ;;
idle 100 3 ;;
#time [time ← #time + 100] ;;
