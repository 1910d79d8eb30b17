/* The sum of the cube roots of 1 to size, each by Newton's method. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double cube_root(double a)
{
    double guess = a;
    while (fabs(guess * guess * guess - a) > 1e-12 * a)
        guess = (2.0 * guess + a / (guess * guess)) / 3.0;
    return guess;
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    long size = atol(argv[1]);
    double sum = 0.0;
    for (long n = 1; n <= size; n++) sum += cube_root(n);
    printf("%.17g\n", sum);
    return 0;
}
