/* The small assertion operators. */

":ALL:" : .MAKE .OPERATOR
	.ALL : $(>)
	.MAIN : .ALL

":COMMAND:" : .MAKE .OPERATOR
	eval
	$$(<) : .FUNCTIONAL .VIRTUAL $$(>)
		$(@:V)
	end

":FUNCTION:" : .MAKE .OPERATOR
	eval
	$$(<) : .FUNCTION $$(>)
		$(@:V)
	end

":JOINT:" : .MAKE .OPERATOR
	eval
	$$(<) : $$(>) .JOINT
		$(@:V)
	end

":COPY:" : .MAKE .OPERATOR
	$(<) : .SPECIAL $(>) .DO.COPY

/* An equal file is left alone, which a translation would take for a failure to make it. */
.DO.COPY : .USE .SHALLOW
	if $(-record:@?$(SILENT) false?$(CMP) -s $(*:O=1) $(<)?)
	then $(SILENT) true
	else $(RM) $(RMFLAGS) $(<); $(CP) $(*:O=1) $(<)
	fi

":LINK:" : .MAKE .OPERATOR
	$(<) : $(>) .DO.LINK
	.ALL .LINKS : $(<)

.DO.LINK : .USE
	$(SILENT) $(RM) $(RMFLAGS) $(<)
	$(.LINK.COMMAND. $(*:O=1) $(<) $(.SETTING. symbolic_link))

.DO.SYMBOLIC.LINK : .USE
	$(SILENT) $(RM) $(RMFLAGS) $(<)
	$(.LINK.COMMAND. $(*:O=1) $(<) 1)

.LINK.COMMAND. : .FUNCTION
	local (.from .to .symbolic) $(%)
	if ! "$(.symbolic)"
		return $(LN) $(.from) $(.to)
	end
	/* A symbolic link is read from its own directory. */
	.from := $(.to:D:P=A:P=R=$(.from:D:P=A))/$(.from:B:S)
	return $(LN) -s $(.from:P=C) $(.to)

":cc:" : .MAKE .OPERATOR
	local .source
	for .source $(>)
		$(.source:B:S=.o) : .SPECIAL $(.source) .COMPILE.WITH.cc
	end

/* Today's compilers do this for const data, so CC.READONLY is null. */
":READONLY:" : .MAKE .OPERATOR
	if "$(CC.READONLY)"
		$(>:G=%.o) : .SPECIAL CCFLAGS+=$$(CC.READONLY)
	end

/* [host types] :NOOPTIMIZE: sources */
":NOOPTIMIZE:" : .MAKE .OPERATOR
	if "$(.IS.HOST. $(<))"
		$(>:G=%.o) : .SPECIAL CCFLAGS:=$$(.UNOPTIMIZED.)
	end

.UNOPTIMIZED. = $(.PRIMARY. CCFLAGS:N!=-O*)

/* [host types] :NOPROTECT: sources */
":NOPROTECT:" : .MAKE .OPERATOR
	if "$(.IS.HOST. $(<))"
		$(>:G=%.o) : .SPECIAL CCFLAGS+=$$(CC.NOPROTECT)
	end

/* 1 if there are no patterns $(%), or CC.HOSTTYPE matches one. */
.IS.HOST. : .FUNCTION
	if ! "$(%)"
		return 1
	end
	return $(CC.HOSTTYPE:N=$(%:C,",,G:@C, ,|,G):+1)

/* The variable on the left lists files that may be missing. */
":OPTIONAL:" : .MAKE .OPERATOR
	if $(<:O) != 1
		error 3 :OPTIONAL: needs one variable on its left
	end
	$(<) := $(>)
	$(>) : .SPECIAL .DONTCARE
	:SAVE: $(>)

/* Nothing is built here. A translation is still written, with goals that do nothing. */
":NOTHING:" : .MAKE .OPERATOR
	if ! "$(-record)"
		exit 0
	end
	.MAKEINIT : .CLEARARGS
	.MAIN : .CLEAR .DO.NOTHING

.DO.NOTHING : .USE .NULL .VIRTUAL

/* As a prerequisite, it takes the remaining goals for its own arguments. */
.CLEARARGS : .MAKE .VIRTUAL .FORCE .REPEAT .IGNORE
	.ARGS : .CLEAR
