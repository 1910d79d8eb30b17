/* The number of self-avoiding walks of size steps, by backtracking.  The trail
   is a list whose cells are on the stack. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Trail { int square; const struct Trail *before; } Trail;

static bool visited(int square, const Trail *trail)
{
    for (; trail; trail = trail->before)
        if (trail->square == square) return true;
    return false;
}

static long walks(int steps, int square, const Trail *trail)
{
    if (visited(square, trail)) return 0;
    if (steps == 0) return 1;
    Trail longer = {square, trail};
    return walks(steps - 1, square + 1, &longer) + walks(steps - 1, square - 1, &longer)
         + walks(steps - 1, square + 100, &longer) + walks(steps - 1, square - 100, &longer);
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    printf("%ld\n", walks(atoi(argv[1]), 0, NULL));
    return 0;
}
