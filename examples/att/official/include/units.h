double to_feet(double metres);
double to_miles(double metres);
