#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool same(const char *a, const char *b) { return strcmp(a, b) == 0; }

static const char *tomorrow(const char *w, long r) {
    if (same(w, "sunny")) return r < 70 ? "sunny" : "cloudy";
    if (same(w, "cloudy")) return r < 30 ? "sunny" : r < 60 ? "cloudy" : "rain";
    if (same(w, "rain")) return r < 45 ? "cloudy" : r < 85 ? "rain" : "storm";
    return r < 60 ? "rain" : "sunny";
}

int main(int argc, char **argv) {
    long size = atol(argv[1]), seed = 7, total = 0;
    const char *weather = "sunny";
    for (long day = 0; day < size; day++) {
        const char *next = tomorrow(weather, seed % 100);
        if (same(weather, "storm")) total += 0;
        else if (same(weather, "sunny")) total += 120;
        else if (same(weather, next)) total += 30;
        else total += 55;
        weather = next;
        seed = seed * 48271 % 2147483647;
    }
    printf("%ld\n", total);
}
