#include "checksum.h"

static const uint32_t REVERSED_POLYNOMIAL = 0xEDB88320;

uint32_t checksum_crc32(const unsigned char *bytes, size_t length)
{
    uint32_t remainder = 0xFFFFFFFF;
    for (size_t index = 0; index < length; index++) {
        remainder ^= bytes[index];
        for (int bit = 0; bit < 8; bit++)
            remainder = (remainder >> 1) ^ (remainder & 1 ? REVERSED_POLYNOMIAL : 0);
    }
    return ~remainder;
}
