// Draws bytes from a 64-bit linear congruential generator, and joins their 32-bit hash and Fletcher checksum.
dim n ;;
var size = 10 ;;

var state = fby.n (uint64"2024") (state * uint64"6364136223846793005" + uint64"1442695040888963407") ;;
var byte = convert!uint8!(state / uint64"72057594037927936") ;;

var hash = fby.n (uint32"5381") (hash * uint32"33" + convert!uint32!byte) ;;
var low = fby.n (uint16"0") (low + convert!uint16!byte) ;;
var high = fby.n (uint16"0") (high + next.n low) ;;
%%
(convert!intmp!hash * 65536 + convert!intmp!high) @ [n <- size] ;;
