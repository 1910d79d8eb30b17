// Sized integers wrap, and float32 rounds at each step.
// loops: hash bytes heat
dim t ;; dim x ;;
var hash = fby.t uint64"1" (hash * uint64"6364136223846793005" + uint64"1442695040888963407") ;;
var bytes = fby.t (convert!uint8!(#.x * 37)) (if bytes < uint8"200" then bytes * uint8"3" + next.x bytes else bytes / uint8"7" fi) ;;
var heat = fby.t (convert!float32!(#.x % 3)) ((prev.x heat + heat + next.x heat) / float32"3") ;;
%%
hash @ [t <- 70] ;;
sum.t.70 (convert!float64!hash) ;;
sum.x.70 (convert!intmp!bytes) @ [t <- 9] ;;
sum.x.70 heat @ [t <- 9] ;;
