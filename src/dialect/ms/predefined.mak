# What every run starts with, unless /R is given.

!IF "$(VSCMD_ARG_TGT_ARCH)" == "x64"
AS = ml64
!ELSE
AS = ml
!ENDIF
BC = bc
CC = cl
COBOL = cobol
CPP = cl
CXX = cl
FOR = fl
PASCAL = pl
RC = rc

.SUFFIXES: .exe .obj .asm .c .cc .cpp .cxx .bas .cbl .for .pas .res .rc .f .f90

.asm.exe:
	$(AS) $(AFLAGS) $<
.asm.obj::
	$(AS) $(AFLAGS) /c $<
.c.exe:
	$(CC) $(CFLAGS) $<
.c.obj::
	$(CC) $(CFLAGS) /c $<
.cc.exe:
	$(CC) $(CFLAGS) $<
.cc.obj::
	$(CC) $(CFLAGS) /c $<
.cpp.exe:
	$(CPP) $(CPPFLAGS) $<
.cpp.obj::
	$(CPP) $(CPPFLAGS) /c $<
.cxx.exe:
	$(CXX) $(CXXFLAGS) $<
.cxx.obj::
	$(CXX) $(CXXFLAGS) /c $<
.rc.res:
	$(RC) $(RFLAGS) /r $<

# Only NMAKE 1.20 has these.
.bas.obj:
	$(BC) $(BFLAGS) $*.bas;
.cbl.exe:
	$(COBOL) $(COBFLAGS) $*.cbl, $*.exe;
.cbl.obj:
	$(COBOL) $(COBFLAGS) $*.cbl;
.for.exe:
	$(FOR) $(FFLAGS) $*.for
.for.obj:
	$(FOR) /c $(FFLAGS) $*.for
.pas.exe:
	$(PASCAL) $(PFLAGS) $*.pas
.pas.obj:
	$(PASCAL) /c $(PFLAGS) $*.pas
