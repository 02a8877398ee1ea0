/* Metarules, scanning, and the flags that follow from it. */

.LCL.INCLUDE .STD.INCLUDE : .ATTRIBUTE

.ATTRIBUTE.%.c .ATTRIBUTE.%.h .ATTRIBUTE.%.y .ATTRIBUTE.%.l .ATTRIBUTE.%.S : .SCAN.c
.ATTRIBUTE.%.C .ATTRIBUTE.%.cc .ATTRIBUTE.%.cpp .ATTRIBUTE.%.cxx .ATTRIBUTE.%.c++ : .SCAN.c
.ATTRIBUTE.%.f : .SCAN.f
.ATTRIBUTE.%.F : .SCAN.F
.ATTRIBUTE.%.r : .SCAN.r
.ATTRIBUTE.%.idl : .SCAN.idl
.ATTRIBUTE.%.m4 : .SCAN.m4
.ATTRIBUTE.%.sh : .SCAN.sh

/* The engine scans scripts by itself. A makefile's scanner for a like language starts from this text. */
.SCAN.sh :
	O|S|
	Q|'|'|
	Q|"|"|\\|
	Q|\#||\\|CLW|

/* `a.o : header.h` adds to what the metarule finds. */
.ATTRIBUTE.%.o : .IMPLICIT

/* The sources from which one command makes an object. */
.COMPILED. = *.c|*.C|*.cc|*.cpp|*.cxx|*.c++|*.s|*.S|*.f|*.F|*.r

/* A compiler writes in the current directory unless it is told otherwise. */
.OUTPUT. = $(<:N=*/*:C,^, -o ,)

for .suffix c C cc cpp cxx c++ S
	%.o : %.$(.suffix) (CC) (CCFLAGS)
		$(CC) $(CCFLAGS) -c $(>) $(.OUTPUT.)
end

%.o : %.s (AS) (ASFLAGS)
	$(AS) $(ASFLAGS) -o $(<) $(>)

for .suffix f F r
	%.o : %.$(.suffix) (F77) (F77FLAGS)
		$(F77) $(F77FLAGS) -c $(>) $(.OUTPUT.)
end

/* For :cc: */
.COMPILE.WITH.cc : .USE (cc) (CCFLAGS)
	$(cc) $(CCFLAGS) -c $(*:N=*.c:O=1) $(.OUTPUT.)

/* yacc and lex write files with fixed names, so one of each runs at a time. */
.YACC.RUNNING .LEX.RUNNING : .SEMAPHORE

/* Neither reads what the grammar includes, which may well be the header that yacc writes. */
%.c %.h : %.y (YACC) (YACCFLAGS) .YACC.RUNNING .SHALLOW
	$(YACC) $(YACCFLAGS) $(>)
	$(SED) -e 's,"y\.tab\.\([ch]\)","$(%:B:S).\1",' y.tab.c > $(%).c
	$(RM) $(RMFLAGS) y.tab.c
	if $(SILENT) test -f y.tab.h
	then $(MV) y.tab.h $(%).h
	else $(SILENT) test -f $(%).h || : > $(%).h
	fi
	$(.RENAME.SYMBOLS. $(%).c $(%).h)

%.c : %.l (LEX) (LEXFLAGS) .LEX.RUNNING .SHALLOW
	$(LEX) $(LEXFLAGS) $(>)
	$(MV) lex.yy.c $(<)
	$(.RENAME.SYMBOLS. $(<))

/* prefix, headers and grammars: the prefix takes the place of yy, and the C file includes the headers. */
":YYPREFIX:" : .MAKE .OPERATOR
	local .grammar
	if "$(>:O=1)" != "[A-Za-z_]*([A-Za-z0-9_])"
		error 3 :YYPREFIX: needs an identifier as its first word
	end
	for .grammar $(>:N=*.[ly])
		$(.grammar:G=%.c) $(.grammar:G=%.h) : .SPECIAL .YY.PREFIX.=$(>:O=1) .YY.HEADERS.=$(>:N=*.h:@C, ,:,G)
	end

/* Bison's parser has a local yytoken, which would hide a lexer's function named prefixtoken. */
.RENAME.SYMBOLS. : .FUNCTION
	local .file .text .header
	for .file $(.YY.PREFIX.:+$(%))
		.text := $(.text){$("\n")
		for .header $(.file:N=*.c:+$(.YY.HEADERS.:C,:, ,G))
			.text := $(.text)echo '$("#")include <$(.header)>'$("\n")
		end
		.text := $(.text)$(SED) -e 's/yytoken/yy_token/g' -e 's/yy/$(.YY.PREFIX.)/g' -e 's/YY/$(.YY.PREFIX.:F=U)/g' $(.file)$("\n")
		.text := $(.text)} > $(.file).new$("\n")$(MV) $(.file).new $(.file)$("\n")
	end
	return $(.text:V)

for .suffix c C cc cpp cxx
	% : %.$(.suffix) (CC) (CCFLAGS) (CCLDFLAGS) (LDFLAGS) (LDLIBRARIES) $$(.LIBRARIES.) .COMMAND
		$(CC) $(CCLDFLAGS) $(CCFLAGS) $(LDFLAGS) -o $(<) $(.PROGRAM.SOURCE.) $(.LINKED. $(*))
end

/* A makefile may borrow that action for a rule of its own, where $(>) is only what has changed. */
.PROGRAM.SOURCE. = $(>:N=$(.COMPILED.):-$(*:N=$(.COMPILED.)))

% : %.sh .COMMAND
	$(.SCRIPT.COMMANDS. $(>))

.COMMAND.sh : .USE .COMMAND
	$(.SCRIPT.COMMANDS. $(*:N=*.sh))

/* Copies the scripts $(%), with the state variables that they name set after any #! line. */
.SCRIPT.COMMANDS. : .FUNCTION
	local .values .text
	.values := $(&&:T=E)
	if $(.values:O) == 0
		.text := cat $(%) > $(<<)
	else
		.text := { $(SED) -n '1{/^#!/p;}' $(%); printf '%s\n' $(.values:@Q); $(SED) '1{/^#!/d;}' $(%); } > $(<<)
	end
	return $(SILENT) $(RM) $(RMFLAGS) $(<<)$("\n")$(.text:V)$("\n")$(CHMOD) u+w,+x $(<<)

/* An -I for each directory that gave the target a header, in the order of the search. */
.INCLUDE.FLAGS. : .FUNCTION
	local .files .headers .found .quoted .beside
	.files := $(!!)
	.headers := $(.files:A=.LCL.INCLUDE|.STD.INCLUDE)
	if ! "$(.headers)"
		return
	end
	.found := $(.headers:P=D:N!=$(CC.STDINCLUDE:@C, ,|,G))
	.found := $(.IN.SEARCH.ORDER. $(.found))
	if $(*.VIEW:O) < 2
		return $(.found:C,.,-I&,)
	end
	/*
	 * A compiler looks beside the including file first, and would find a lower view's header that a
	 * higher view replaces. -I- stops that, but GCC remarks on it, so it is given only when needed.
	 */
	.quoted := $(.headers:A=.LCL.INCLUDE)
	if "$(CC.INCLUDE.LOCAL)" && $(.quoted:P=L*:O) > $(.quoted:O) && "$(.files:P>L=0)"
		.beside := $(.found) $(.IN.VIEWS. $(.quoted:P=VL:D))
		.beside := $(.beside:I=$(.beside):P=X)
		return $(.beside:C,.,-I&,) $(CC.INCLUDE.LOCAL) $(.found:C,.,-I&,)
	end
	/* The header that belongs beside a file may be in another view than the file. */
	if "$(.files:P>L=0)"
		.beside := $(.quoted:P=U:N=*/*:T=F:D)
	end
	return $(.found:C,.,-I&,) $(.beside:I=$(.beside):C,^,$(CC.INCLUDE.QUOTED),)

.IN.SEARCH.ORDER. : .FUNCTION
	local .found .order
	.found := $(%:I=$(%))
	if $(.found:O) < 2
		return $(.found)
	end
	.order := $(*.SOURCE.c) $(*.SOURCE) $(*.SOURCE.h) $(.PACKAGE.HEADERS.)
	.order := $(.order:I=$(.found)) $(.found)
	return $(.order:I=$(.order))
