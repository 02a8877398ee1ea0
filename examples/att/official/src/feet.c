#include "units.h"

double to_feet(double metres) { return metres / 0.3048; }
