/* The variables that makefiles may use and change. */

/* Where things are installed. */
INSTALLROOT = $(HOME)
BINDIR = $(INSTALLROOT)/bin
ETCDIR = $(INSTALLROOT)/etc
FUNDIR = $(INSTALLROOT)/fun
INCLUDEDIR = $(INSTALLROOT)/include
LIBDIR = $(INSTALLROOT)/lib
MANDIR = $(INSTALLROOT)/man/man
SHAREDIR = $(INSTALLROOT)/share
TMPDIR = /usr/tmp

/* Compilers. */
AR = ar
ARFLAGS = r
AS = as
ASFLAGS =
CC = cc
cc = cc
CCFLAGS = -O
CCLD = $(CC)
CPP = $(CC) -E
CPPFLAGS = $(CCFLAGS:N=-[DIU]*)
F77 = f77
F77FLAGS =
HOSTCC = cc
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
(AR) (ARFLAGS) (AS) (ASFLAGS) (CC) (cc) (CCFLAGS) (CCLD) (COATTRIBUTES) (CPP) (F77) (F77FLAGS) : .PARAMETER
(LD) (LDFLAGS) (LDLIBRARIES) (LEX) (LEXFLAGS) (M4) (M4FLAGS) (YACC) (YACCFLAGS) : .PARAMETER

/* Other commands. */
AWK = awk
BINED = ed
CHGRP = chgrp
CHMOD = chmod
CHOWN = chown
CMP = cmp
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
MV = mv
NM = $(CC.NM)
NMFLAGS = $(CC.NMFLAGS)
PAX = pax
PR = pr
PROTO = proto
PROTOFLAGS = -s
RM = rm
RMFLAGS = -f
SED = sed
SHAR = shar
SILENT = silent
STRIP = strip
TAR = tar
TARFLAGS = v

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
