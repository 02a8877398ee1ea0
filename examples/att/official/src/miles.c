#include "units.h"

double to_miles(double metres) { return metres / 1600; }
