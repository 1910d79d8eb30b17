// The log-probability of the likeliest path through a hidden Markov model of 48
// states, given size pseudo-random observations.

var size = 4 ;;

dim t ;;
dim state ;;
dim source ;;

var states = 48 ;;

fun real.n = convert!float64!n ;;
fun maximum.d.n X = runningOp.d.max X @ [d <- n - 1] ;;

var seed = fby.t 5 ((seed * 1103515245 + 12345) % 2147483648) ;;
var observed = seed / 65536 % 16 ;;

var transition = log!(real.((#.source * 13 + #.state * #.state * 7) % 31 + 1) / 768.0) ;;
fun emission.s.symbol = log!(real.((s * 5 + symbol * (s + 3)) % 17 + 1) / 144.0) ;;

var score = emission.(#.state).observed
  + fby.t (-log!(real.states)) (maximum.source.states (rotate.state.source score + transition)) ;;

%%

maximum.state.states score @ [t <- size - 1] ;;
