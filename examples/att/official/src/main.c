#include <stdio.h>
#include <stdlib.h>

#include "units.h"
#include "version.h"

int main(int count, char **arguments) {
    double metres = count > 1 ? atof(arguments[1]) : 1;
    printf("convert %s: %.*f ft, %.*f mi\n", RELEASE, DECIMALS, to_feet(metres), DECIMALS, to_miles(metres));
    return 0;
}
