#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    long size = atol(argv[1]), seed = 42;
    double level = 50.0, total = 0.0;
    for (long t = 1; t <= size; t++) {
        seed = (seed * 1103515245 + 12345) % 2147483648;
        if (seed % 11 != 0) {
            double reading = (seed % 1000) / 10.0;
            level = 0.9 * level + 0.1 * reading;
        }
        total += level;
    }
    printf("%.17g\n", total);
}
