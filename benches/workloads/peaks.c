/* Sets each of size samples against the next peak and the next peak among peaks,
   in one pass.  Samples wait in a queue until their summit is known. */
#include <stdio.h>
#include <stdlib.h>

typedef struct { int sample, peak; } Waiting;

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    long size = atol(argv[1]), done = 0, sum = 0;
    int capacity = 16, count = 0, with_peak = 0;
    Waiting *queue = malloc(capacity * sizeof *queue);

    /* Nothing exceeds 1000, so the first of each stream is no peak. */
    unsigned long seed = 2718;
    int before = 1000, sample = seed / 65536 % 1000, older_peak = 1000, old_peak = 1000;

    while (done < size) {
        seed = (seed * 1103515245 + 12345) % 2147483648;
        int after = seed / 65536 % 1000;
        if (count == capacity) queue = realloc(queue, (capacity *= 2) * sizeof *queue);
        queue[count++].sample = sample;

        if (before < sample && sample >= after) {
            if (older_peak < old_peak && old_peak >= sample) {
                for (int i = 0; i < with_peak && done < size; i++, done++)
                    sum += abs(queue[i].peak - queue[i].sample)
                         + 3 * abs(old_peak - queue[i].sample);
                for (int i = with_peak; i < count; i++) queue[i - with_peak] = queue[i];
                count -= with_peak;
                with_peak = 0;
            }
            while (with_peak < count) queue[with_peak++].peak = sample;
            older_peak = old_peak;
            old_peak = sample;
        }
        before = sample;
        sample = after;
    }
    printf("%ld\n", sum);
    return 0;
}
