AS ?= masm
CC ?= cl
FC ?= f77l
LIBEXE ?= lib
LINK ?= link
RC ?= rc

%.obj : %.c
	$(CC) $(CFLAGS) -c $(.SOURCE)
%.obj : %.cpp
	$(CC) $(CFLAGS) $(CPPFLAGS) -c $(.SOURCE)
%.obj : %.asm
	$(AS) $(AFLAGS) $(.SOURCE);
%.obj : %.for
	$(FC) $(.SOURCE) $(FFLAGS)
%.res : %.rc
	$(RC) $(RCFLAGS) -r $(.SOURCE)
%.exe :
	$(LINK) -out:$(.TARGET) $(LINKFLAGS) $(.SOURCES) $(LINKLIBS)
%.lib :
	$(LIBEXE) -out:$(.TARGET) $(LIBFLAGS) $(.SOURCES,M"*.obj")
