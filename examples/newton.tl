// Iteration without loops: Newton's method as a stream in a local dimension.

fun root.f.slope.guess = asa.step x (abs!(f.x) < 1e-12)
where
  dim step ;;
  var x = fby.step guess (x - f.x / slope.x) ;;
end ;;

%%

root.(\_ x -> x * x - 9.0).(\_ x -> 2.0 * x).(1.0) ;;
root.(\_ x -> x * x * x - 0.125).(\_ x -> 3.0 * x * x).(0.5) ;;
