// edition: 2020
// The predeclared `wvr` is the paper's, at odd ordinates and with faulty conditions too.
dim d
fun paper.d X Y =
  if first.d Y then X fby.d paper.d (next.d X) (next.d Y) else paper.d (next.d X) (next.d Y)
var X = 10 × #d
var Y = 12 / (9 - #d) ≥ 0 ∧ #d mod 3 = 2
var Faulty = if #d < 2 then false else 1
%%
(X wvr.d Y) [d ← 2] ;;        (X paper.d Y) [d ← 2] ;;
(X wvr.d Y) [d ← 3] ;;        (X paper.d Y) [d ← 3] ;;
(X wvr.d Y) [d ← ~5] ;;       (X paper.d Y) [d ← ~5] ;;
(X wvr.d Y) [d ← 0.5] ;;      (X paper.d Y) [d ← 0.5] ;;
X wvr.d Y ;;                  X paper.d Y ;;
7 wvr.d Faulty ;;             7 paper.d Faulty ;;
(X wvr.d #d mod 2 = 0) [d ← 20000] ;;
