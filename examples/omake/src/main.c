#include <stdio.h>

#include "tally.h"

int main(int count, char **words) {
    printf("sum %ld, mean %ld\n", sum(count - 1, words + 1), mean(count - 1, words + 1));
    return 0;
}
