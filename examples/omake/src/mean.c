#include "tally.h"

long mean(int count, char **words) {
    return count > 0 ? sum(count, words) / count : 0;
}
