#include <stdlib.h>

#include "tally.h"

long sum(int count, char **words) {
    long total = 0;
    while (count-- > 0) total += atol(*words++);
    return total;
}
