// The peaks of a pseudo-random signal, and the peaks among those peaks.  Each of
// size samples is set against the next peak of either kind, by slowing the
// filtered streams back down to the pace of the signal.

var size = 20 ;;

dim t ;;

var seed = fby.t 2718 ((seed * 1103515245 + 12345) % 2147483648) ;;
var signal = seed / 65536 % 1000 ;;

fun isPeak X = #.t > 0 && prev.t X < X && X >= next.t X ;;

var peaks = wvr.t signal (isPeak signal) ;;
var summits = wvr.t peaks (isPeak peaks) ;;

var nextPeak = upon.t peaks (isPeak signal) ;;
var nextSummit = upon.t (upon.t summits (isPeak peaks)) (isPeak signal) ;;

%%

sum.t.size (abs!(nextPeak - signal) + 3 * abs!(nextSummit - signal)) ;;
