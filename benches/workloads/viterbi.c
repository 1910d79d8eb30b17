/* The log-probability of the likeliest path of a hidden Markov model over size
   observations. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { STATES = 48, SYMBOLS = 16 };

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    int size = atoi(argv[1]);
    double transition[STATES][STATES], emission[SYMBOLS][STATES], score[STATES], best[STATES];

    for (int s = 0; s < STATES; s++) {
        for (int source = 0; source < STATES; source++)
            transition[source][s] = log(((source * 13 + s * s * 7) % 31 + 1) / 768.0);
        for (int symbol = 0; symbol < SYMBOLS; symbol++)
            emission[symbol][s] = log(((s * 5 + symbol * (s + 3)) % 17 + 1) / 144.0);
    }

    unsigned long seed = 5;
    for (int s = 0; s < STATES; s++) score[s] = emission[seed / 65536 % SYMBOLS][s] - log(STATES);
    for (int t = 1; t < size; t++) {
        seed = (seed * 1103515245 + 12345) % 2147483648;
        for (int s = 0; s < STATES; s++) best[s] = score[0] + transition[0][s];
        for (int source = 1; source < STATES; source++)
            for (int s = 0; s < STATES; s++) {
                double path = score[source] + transition[source][s];
                best[s] = path < best[s] ? best[s] : path;
            }
        for (int s = 0; s < STATES; s++) score[s] = emission[seed / 65536 % SYMBOLS][s] + best[s];
    }

    double likeliest = score[0];
    for (int s = 1; s < STATES; s++)
        if (score[s] > likeliest) likeliest = score[s];
    printf("%.17g\n", likeliest);
    return 0;
}
