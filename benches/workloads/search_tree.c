/* Inserts size pseudo-random keys into a binary search tree, in place, and adds
   up each key times its depth. */
#include <stdio.h>
#include <stdlib.h>

typedef struct Tree { struct Tree *left, *right; long key; } Tree;

static void insert(long x, Tree **tree)
{
    while (*tree) {
        if (x == (*tree)->key) return;
        tree = x < (*tree)->key ? &(*tree)->left : &(*tree)->right;
    }
    *tree = malloc(sizeof **tree);
    **tree = (Tree){.key = x};
}

static long weigh(long depth, const Tree *tree)
{
    if (!tree) return 0;
    return weigh(depth + 1, tree->left) + depth * tree->key + weigh(depth + 1, tree->right);
}

int main(int argc, char **argv)
{
    if (argc != 2) return 2;
    long size = atol(argv[1]), seed = 314;
    Tree *tree = NULL;
    for (long t = 0; t < size; t++) {
        insert(seed / 256, &tree);
        seed = (seed * 1103515245 + 12345) % 2147483648;
    }
    printf("%ld\n", weigh(1, tree));
    return 0;
}
