/* The variables that makefiles may use and change. */

/* Where things are installed. */
INSTALLROOT = $(HOME)
BINDIR = $(INSTALLROOT)/bin
ETCDIR = $(INSTALLROOT)/etc
FUNDIR = $(INSTALLROOT)/fun
INCLUDEDIR = $(INSTALLROOT)/include
LIBDIR = $(INSTALLROOT)/lib
MANDIR = $(INSTALLROOT)/man/man
PACKAGEROOT = $(INSTALLROOT:C,/arch/[^/]*$,,)
SHAREDIR = $(INSTALLROOT)/share
TMPDIR = /usr/tmp

/* Where other software is, as lists with colons. Some sources have them compiled in. */
OPTDIRS = $(INSTALLROOT)/opt:/usr/add-on:/usr/local:/opt
USRDIRS = /usr/local:/:/usr

/* Compilers. */
AR = ar
ARFLAGS = r
AS = as
ASFLAGS =
CC = cc
cc = cc
CCFLAGS = -O
CCLD = $(CC)
CCLDFLAGS =
CPP = $(CC) -E
CPPFLAGS = $(CCFLAGS:N=-[DIU]*)
F77 = f77
F77FLAGS =
HOSTCC = cc
IFFE = iffe
IFFEFLAGS = -v
LD = $(CC.LD)
LDFLAGS =
LDLIBRARIES =
LEX = lex
LEXFLAGS =
M4 = m4
M4FLAGS =
RANLIB = $(IGNORE) ranlib
YACC = yacc
YACCFLAGS = -d

/* Actions depend on these, but sources are not told of them with -D. */
(AR) (ARFLAGS) (AS) (ASFLAGS) (CC) (cc) (CCFLAGS) (CCLD) (CCLDFLAGS) (COATTRIBUTES) (CPP) : .PARAMETER
(F77) (F77FLAGS) (IFFE) (IFFEFLAGS) : .PARAMETER
(LD) (LDFLAGS) (LDLIBRARIES) (LEX) (LEXFLAGS) (M4) (M4FLAGS) (YACC) (YACCFLAGS) : .PARAMETER

/* C strings for sources that describe themselves. LICENSE is like since=2001,author=name. */
ERROR_CATALOG == "$(CATALOG|ID|"$(PWD:B:S)":@C,["\\],\\&,G)"
USAGE_LICENSE == "$(.LICENSE.TEXT.:@C,["\\],\\&,G)"

.LICENSE.TEXT. = $(.LICENSE.FIELD. author author)$(.LICENSE.FIELD. since copyright)$(CATALOG:+[--catalog?$(CATALOG)])

/* The suffixes of C and of C++. */
.SUFFIX.c = .c
.SUFFIX.C = .C .cc .cpp .cxx .c++

/* Other commands. */
AWK = awk
BINED = ed
CHGRP = chgrp
CHMOD = chmod
CHOWN = chown
CMP = cmp
CMPFLAGS = -s
CP = cp
CPIO = cpio
CTAGS = ctags
EGREP = egrep
GREP = grep
IGNORE = ignore
LN = ln
LPR = lpr
LS = ls
MKDIR = mkdir
MM2HTML = mm2html
MV = mv
NM = $(CC.NM)
NMFLAGS = $(CC.NMFLAGS)
PAX = pax
PR = pr
REGRESS = regress
RM = rm
RMFLAGS = -f
SED = sed
SHAR = shar
SILENT = silent
SORT = sort
STRIP = strip
TAR = tar
TARFLAGS = v

/* The system's own, for a makefile that builds a command of the same name. */
STDCAT = command -p cat
STDCHMOD = command -p chmod
STDCMP = command -p cmp
STDCP = command -p cp
STDED = ed
STDEDFLAGS = -s
STDLN = command -p ln
STDMV = command -p mv
STDRM = command -p rm

/* Settings. Those that are null by default are not listed. */
ancestor_list = $(ancestor_source) .SOURCE.a lib .SOURCE.h include
compare = 1
link = 0
prefixinclude = 1
recurse = 1
recurse_begin_message = default
sharedliblinks = 1
sharedlibvers = 1
tmp = ${COTEMP}
