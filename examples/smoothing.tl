// A moving average of a made-up series of temperatures, written as CSV.
// Run it in this folder: translucid run smoothing.tl

dim row ;;
dim field ;;
dim k ;;

hd Weather [row : nat, field : ustring] = HdIn."data/weather.csv" ;;
hd Smooth [row : nat, field : ustring] = HdOut."-" ;;

var last = extent."Weather".row - 1 ;;
var temperature = Weather @ [field <- "temperature"] ;;

// The window is five days, or fewer at the ends.
var from = max!0!(#.row - 2) ;;
var days = min!last!(#.row + 2) - from + 1 ;;
var mean = sum.k.days (temperature @ [row <- from + #.k]) / convert!float64!days ;;

assign Smooth [row : 0..last, field : "day" ∪ "temperature"] := Weather ;;
assign Smooth [row : 0..last, field is "mean"] := floor!(mean * 100.0 + 0.5) / 100.0 ;;
