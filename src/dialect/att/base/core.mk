.FUNCTION : .USE .MAKE .FUNCTIONAL .VIRTUAL .FORCE .REPEAT

/* `a.o : header.h` adds to what the metarule finds. */
.ATTRIBUTE.%.o : .IMPLICIT
