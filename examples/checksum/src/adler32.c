#include "checksum.h"

enum { LARGEST_16_BIT_PRIME = 65521 };

uint32_t checksum_adler32(const unsigned char *bytes, size_t length)
{
    uint32_t sum = 1, sum_of_sums = 0;
    for (size_t index = 0; index < length; index++) {
        sum = (sum + bytes[index]) % LARGEST_16_BIT_PRIME;
        sum_of_sums = (sum_of_sums + sum) % LARGEST_16_BIT_PRIME;
    }
    return sum_of_sums << 16 | sum;
}
