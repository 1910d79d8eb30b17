// The covariances of size features over size samples: the sum of the squares of
// those in the lower triangle.

var size = 5 ;;

dim sample ;;
dim feature ;;
dim other ;;

var count = convert!float64!size ;;

fun mean X = sum.sample.size X / count ;;
fun centred X = X - mean X ;;
fun covariance X Y = sum.sample.size (centred X * centred Y) / (count - 1.0) ;;

var reading = convert!float64!((#.sample * (#.feature + 3) + #.feature * #.feature) % 41) / 8.0 ;;
var C = covariance reading (rotate.feature.other reading) ;;

%%

sum.feature.size (sum.other.(index!feature) (C * C)) ;;
