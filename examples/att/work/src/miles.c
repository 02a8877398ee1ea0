#include "units.h"

/* The official copy rounds a mile to 1600 metres. */
double to_miles(double metres) { return metres / 1609.344; }
