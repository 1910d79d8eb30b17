// Heat spreading through a plate whose edges stay cold.
// Run it in this folder, for a picture:
//   translucid table diffusion.tl 'heat @ [t <- 400]' --over y=0..95 --over x=0..127 -o heat.png

dim t ;;
dim x ;;
dim y ;;

hd Plate [y : nat, x : nat] = HdIn."data/plate.csv" ;;

// Each cell of the file is a square of this side.
var zoom = 8 ;;
var height = zoom * extent."Plate".y ;;
var width = zoom * extent."Plate".x ;;

var heat = 0.0 ;;
var heat [t is 0, y : 1..height - 2, x : 1..width - 2] = Plate @ [y <- #.y / zoom, x <- #.x / zoom] ;;
var heat [t : pos, y : 1..height - 2, x : 1..width - 2] =
  prev.t ((heat + prev.x heat + next.x heat + prev.y heat + next.y heat) / 5.0) ;;

%%

heat @ [t <- 12, y <- 16, x <- 16] ;;
