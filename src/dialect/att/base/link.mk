/* `::`, and the rules that make programs and libraries of objects. */

.ATTRIBUTE.%.a : .ARCHIVE

.LINKABLE. = *.o|*.a|*.so|*.so.*|*.sl|*.dylib|-?*|+l*
.LIBRARIES. = $(LDLIBRARIES) $(.REPEATABLE. $(.WITH.REQUIRED. $(.PACKAGE.LIBRARIES.)))

/* Those of the files $(%) that are for the linker. Headers and the like may be listed too. */
.LINKED. : .FUNCTION
	local .others
	.others := $(%:N!=$(.LINKABLE.):A!=.ARCHIVE)
	if "$(.others)"
		return $(%:N!=$(.others:@C, ,|,G)) $(.RUN.PATH. $(%))
	end
	return $(%) $(.RUN.PATH. $(%))

.COMMAND.o : .USE .COMMAND (CCLD) (CCFLAGS) (CCLDFLAGS) (LDFLAGS) (LDLIBRARIES) $$(.LIBRARIES.)
	$(CCLD) $(CCLDFLAGS) $(.PRIMARY. CCFLAGS) $(LDFLAGS) -o $(<) $(.LINKED. $(*))

.SHARED.o : .USE .COMMAND (CCLD) (CCFLAGS) (LDFLAGS)
	$(CCLD) $(CC.SHARED) $(.PRIMARY. CCFLAGS) $(LDFLAGS) -o $(<) $(.LINKED. $(*))

/* A shared library with all of the archive that is its first prerequisite. */
.SHARED.a : .USE .COMMAND (CCLD) (CCFLAGS) (LDFLAGS)
	$(CCLD) $(CC.SHARED) $(.PRIMARY. CCFLAGS) $(LDFLAGS) $(CC.SHARED.NAME:@?$(CC.SHARED.NAME)$(<:B:S)??) -o $(<) $(CC.WHOLE.BEGIN) $(*:O=1) $(CC.WHOLE.END) $(.LINKED. $(*:O>1))

.OBJECT.o : .USE .TERMINAL (LD)
	$(LD) -r -o $(<) $(.LINKED. $(*))

.ARCHIVE.o : .USE .ARCHIVE (AR) (ARFLAGS)
	$(.ARCHIVE.COMMANDS.)
	$(@.ARCLEAN)

/* An archive is updated in place, but a translation has no state to tell it what is new. */
.ARCHIVE.COMMANDS. : .FUNCTION
	local .text .new .old .member
	if "$(-record)"
		.text := $(RM) $(RMFLAGS) $(<<)$("\n")
		.new := $(**:N=*.o)
	else
		.new := $(>>:N=*.o)
	end
	if "$(^^)"
		.text := $(.text)$(CP) $(^^) $(<<)$("\n")$(SILENT) $(CHMOD) u+w $(<<)$("\n")
	end
	for .member $(.DROPPED.$(<<).)
		if ! "$(~~:N=$(.member))"
			.old += $(.member:B:S)
		end
	end
	if "$(.old)"
		.text := $(.text)$(AR) d $(<<) $(.old)$("\n")
	end
	if ! "$(.new)" && ! "$(.old)" && "$(<<:A=.DONTCARE)"
		return $(.text)
	end
	return $(.text)$(AR) $(ARFLAGS) $(<<) $(.new)$("\n")$(RANLIB) $(<<)

/* Its action ends each archive's. The engine lists in .OWN.name. what no other target needs, and
 * the edit operators in arclean select from that. */
.ARCLEAN : .USE
	$(.REMOVE. $(>:N=*.o:I=$(.OWN.$(<).):T=G:$(arclean)))

/* A translation cannot tell which targets are directories, and those stay. */
.REMOVE. : .FUNCTION
	if ! "$(%)"
		return
	elif "$(-record)"
		return for file in $(%); do test -d "$file" || $(RM) $(RMFLAGS) "$file"; done
	end
	return $(RM) $(RMFLAGS) $(%)

"::" : .MAKE .OPERATOR
	local .target .parts .rule .needed
	.SOURCES : $(>:N!=-*|+l*|.[A-Z]*|*=*|*.o|*.a|\(*)
	if ! "$(<)"
		return
	end
	.MANUALS : $(>:N=*.[1-9]:N!=*.so.*|*=*|-*)
	.parts := $(.OBJECTS. $(.REPEATABLE. $(>)))
	if "$(>:N=*=*)"
		$(.parts:N=*.o:N!=*=*:I!=$(<)) : .SPECIAL $(>:N=*=*:N!=-*|\$*)
	end
	for .target $(<)
		if "$(.target:A=.ARCHIVE)" || "$(>:N=.ARCHIVE)"
			.rule = .ARCHIVE .ARCHIVE.o
		elif "$(.parts:N=$(.target))" && $(.parts:N=*.o:O) == 1
			.rule =
		elif "$(.parts:N=$(.target))"
			error 3 $(.target) cannot be made of itself and other objects
		elif "$(.target)" == "*.o"
			.rule = .TERMINAL .OBJECT.o
		elif "$(.target)" == "*.so|*.so.*"
			.rule = .COMMAND .SHARED.o
		elif "$(.parts:N=$(.LINKABLE.):O=1)"
			.rule = .COMMAND .COMMAND.o
		elif "$(.parts:N=*.sh)"
			.rule = .COMMAND .COMMAND.sh
		else
			.rule = .IMPLICIT
		end
		.needed := $(.parts:N!=$(.target))
		if "$(.rule:N=*.o|*.sh)" && ! "$(@:V)"
			.needed := $(.WITHOUT.DOCUMENTS. $(.rule:O=N:S) $(.needed:V))
		end
		/* An action of its own takes the place of the rule's. */
		eval
		$$(.target) : $$(.needed:V) $$(.rule)
			$(@:V)
		end
	end
	.PRODUCTS : $(<)
	if "$(.KEPT.HERE.)"
		.SPARE : $(<:I=$(.KEPT.HERE.))
		.ALL : $(<:I!=$(.KEPT.HERE.))
	else
		.ALL : $(<)
	end

/*
 * The words after the suffix of what the rule takes, less the files that it has no use for. Those are
 * only listed for packing, unless they turn out to be targets.
 */
.WITHOUT.DOCUMENTS. : .FUNCTION
	local .used .word .all
	.used := *$(%:O=1)|$(.LINKABLE.)|-|.[A-Z]*|*=*|\(*|*\$\(*
	if ! "$(%:O>1:N!=$(.used:V))"
		return $(%:O>1)
	end
	for .word $(%:O>1)
		if "$(.word:V:N=$(.used:V))"
			.all += $(.word:V)
		else
			.all += $$(.IF.TARGET. $(.word))
		end
	end
	return $(.all:V)

.IF.TARGET. : .FUNCTION
	return $(%:A=.TARGET|.ARCHIVE)

/* The words $(%) with each source replaced by its objects, which are told where they come from. */
.OBJECTS. : .FUNCTION
	local .word .object .objects .between .middle .all
	for .word $(%)
		if "$(.word)" == "*=*"
			.all += $(.word)
		elif "$(.word)" == "$(.COMPILED.)"
			.object := $(.word:B:S=.o)
			if "$(.word)" == "*/*"
				.object := $(.OBJECT.ELSEWHERE. $(.word))
			end
			$(.object) : .SPECIAL $(.word)
			.all += $(.object)
		elif "$(.word)" == "*.o" || ! "$(.word:G=%.o)"
			.all += $(.word)
		else
			.objects := $(.word:G=%.o)
			.between := $(.word:G=%.c) $(.word:G=%.C) $(.word:G=%.cc) $(.word:G=%.cpp) $(.word:G=%.s)
			for .middle $(.between)
				$(.middle) : .SPECIAL .IMPLICIT $(.word)
				$(.middle:B:S=.o) : .SPECIAL $(.middle)
			end
			if $(.between:O) == 0
				$(.objects) : .SPECIAL $(.word)
			else
				/* Scanning must know that such a header can be made. */
				$(.word:G=%.h) : .SPECIAL .IMPLICIT $(.word)
			end
			.all += $(.objects)
		end
	end
	return $(.all)

/* The object for the source $(%), which is in another directory. It is made here, or under
 * targetcontext beside its source. */
.OBJECT.ELSEWHERE. : .FUNCTION
	local .rival
	if "$(-targetcontext)"
		return $(%:D:B:S=.o)
	end
	.rival := $(~$(%:B:S=.o))
	if "$(.rival)" && "$(.rival:N=*/$(%:B:S)|$(%:B:S):N!=$(%))"
		error 3 $(%) and $(.rival:N=*$(%:B:S)) would both be compiled to $(%:B:S=.o)
	end
	return $(%:B:S=.o)
