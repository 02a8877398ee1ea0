#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "checksum.h"
#include "version.h"

int main(int count, char **arguments)
{
    if (count != 2) {
        fputs("usage: checksum TEXT\n", stderr);
        return 2;
    }
    const unsigned char *text = (const unsigned char *)arguments[1];
    size_t length = strlen(arguments[1]);
    puts("checksum " CHECKSUM_VERSION);
    printf("crc32 %08" PRIx32 "\n", checksum_crc32(text, length));
    printf("adler32 %08" PRIx32 "\n", checksum_adler32(text, length));
    return 0;
}
