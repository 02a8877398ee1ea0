/* A library and a program that converts lengths. Build it in ../work, with a viewpath. */

INSTALLROOT = out
VERSION = 1.4
DECIMALS == 2

.SOURCE : src
.SOURCE.h : include

:ALL:

convert :: main.c -lunits

units :LIBRARY: feet.c miles.c

$(INCLUDEDIR) :INSTALLDIR: units.h

version.h : version.in (VERSION)
	$(SED) 's/@VERSION@/$(VERSION)/' $(*) > $(<)

test : convert .VIRTUAL .FORCE
	silent ./convert 5000
