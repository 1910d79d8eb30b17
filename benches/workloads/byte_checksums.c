#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    long size = atol(argv[1]);
    uint64_t state = 2024;
    uint32_t hash = 5381;
    uint16_t low = 0, high = 0;
    for (long n = 0; n < size; n++) {
        uint8_t byte = state >> 56;
        hash = hash * 33 + byte;
        low += byte;
        high += low;
        state = state * 6364136223846793005u + 1442695040888963407u;
    }
    printf("%ld\n", (long)hash * 65536 + high);
}
