// The Mandelbrot set. At each point (x, y), z is a stream
// in a third dimension, n.

dim x ;; dim y ;; dim n ;;

var cr = convert!float64!(#.x) / 90.0 - 2.2 ;;
var ci = convert!float64!(#.y) / 90.0 - 1.1 ;;

var zr = fby.n 0.0 (zr * zr - zi * zi + cr) ;;
var zi = fby.n 0.0 (2.0 * zr * zi + ci) ;;

// `asa` reads "as soon as".
var hasEscaped = zr * zr + zi * zi > 4.0 ;;
var steps = asa.n (#.n) (hasEscaped || #.n == 40) ;;

%%

steps @ [x <- 60, y <- 70] ;;
steps @ [x <- 190, y <- 100] ;;
