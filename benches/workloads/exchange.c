/* The most that size coins fetch when each can be changed for smaller ones, by
   recursion with a hash table of the values seen. */
#include <stdio.h>
#include <stdlib.h>

/* Open addressing, at most half full; a coin of 0 marks a free slot. */
typedef struct { long coin, worth; } Slot;
static Slot *slots;
static int bits = 10;
static size_t used;

static Slot *find(long coin)
{
    size_t at = coin * 0x9e3779b97f4a7c15UL >> (64 - bits), mask = (1UL << bits) - 1;
    while (slots[at].coin && slots[at].coin != coin) at = (at + 1) & mask;
    return &slots[at];
}

static void grow(void)
{
    Slot *old = slots;
    size_t count = 1UL << bits++;
    slots = calloc(2 * count, sizeof *slots);
    for (size_t i = 0; i < count; i++)
        if (old[i].coin) *find(old[i].coin) = old[i];
    free(old);
}

static long worth(long n)
{
    if (n == 0) return 0;
    const Slot *known = find(n);
    if (known->coin) return known->worth;

    long changed = worth(n / 2) + worth(n / 3) + worth(n / 5) + worth(n / 7);
    long best = n < changed ? changed : n;
    if (++used > 1UL << (bits - 1)) grow();
    *find(n) = (Slot){n, best};
    return best;
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    long size = atol(argv[1]), face = 123456789, sum = 0;
    slots = calloc(1UL << bits, sizeof *slots);
    for (long coin = 0; coin < size; coin++) {
        sum += worth(face);
        face = (face * 1103515245 + 12345) % 2147483648;
    }
    printf("%ld\n", sum);
    return 0;
}
