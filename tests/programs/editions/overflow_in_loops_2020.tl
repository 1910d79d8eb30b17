// edition: 2020
// An overflow is `sparith` wherever it is used, though loops check for it in few places.
dim t
var X = 1.0 fby.t X × 1.0e10
var Small = 1.0 / X
var Count = 0 fby.t Count + (if X < 0.0 then 1 else 2)
var Sum = 0.0 fby.t Sum + Small
%%
X [t ← 30] ;;
X [t ← 200] ;;
Sum [t ← 3] ;;
Sum [t ← 200] ;;
Count [t ← 20] ;;
Count [t ← 200] ;;
