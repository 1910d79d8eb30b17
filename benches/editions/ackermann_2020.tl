// edition: 2020
// Ackermann's function at (3, size), as a variable in two dimensions.

var size = 20

fun ack m n = A
where
  dim dm ← m
  dim dn ← n
  var A = index.dn fby.dm (next.dn A fby.dn A [dn ← next.dm A])
end

%%

ack 3 size ;;
