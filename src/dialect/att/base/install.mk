/* The common action install, and its operators. */

.INSTALL : .VIRTUAL .ALL .INSTALL.PLAN $$(*.INSTALLED)

":INSTALL:" : .MAKE .OPERATOR
	if "$(<)"
		eval
		$$(<) : .SPECIAL .SCAN.IGNORE .TERMINAL $$(>:N!=*=*) $$(.OWNERSHIP. $$(>)) .DO.INSTALL
			$(@:V)
		end
		.INSTALLED : $(<)
	elif "$(>)"
		.INSTALLED : $(>)
	else
		eval
		.DO.INSTALL : .SPECIAL
			$(@:V)
		end
	end

":INSTALLDIR:" : .MAKE .OPERATOR
	local .file .target
	.PLACED : $(>:N!=*=*)
	.INSTALL.DIRECTORIES. += $(<:I!=$(.INSTALL.DIRECTORIES.))
	if ! "$(<)"
		/* A later :: leaves these, which are mostly tests, out of what install builds. */
		.KEPT.HERE. += $(>)
	elif ! "$(>:N!=*=*|.[A-Z]*)"
		$(<) : .SPECIAL $(.OWNERSHIP. $(>)) .DO.INSTALL.DIRECTORY
		.INSTALLED : $(<)
	end
	for .file $(>:N!=*=*|.[A-Z]*)
		.target := $(<:X=$(.file:B:S):N!=$(.file))
		if "$(.target)"
			.COPIES.$(.file). += $(.target)
			eval
			$$(.target) :INSTALL: $$(.file) $$(>:N=*=*)
				$(@:V)
			end
		end
	end

":INSTALLMAP:" : .MAKE .OPERATOR
	.MAPS. += $(.MAPS.:O)
	.MAP.$(.MAPS.:O). := $(<) $(>)

/* Each source on the right is a program. Each name on the left has a script for some host types. */
":PACKAGE_INIT:" : .MAKE .OPERATOR
	local .word
	for .word $(>)
		$(.word:B) :: $(.word)
	end
	for .word $(<)
		if "$("$(.word).$(CC.HOSTTYPE)":T=F)"
			$(BINDIR)/$(.word) :INSTALL: mode=+x $(.word).$(CC.HOSTTYPE)
		end
	end

/* user=, group= and mode= get names that no makefile or environment has. */
.OWNERSHIP. : .FUNCTION
	return $(%:N=*=*:C,^user=,.USER.=,:C,^group=,.GROUP.=,:C,^mode=,.MODE.=,)

/* A missing directory that files are installed in or below can be made, if the makefile names it. */
.PLAN.DIRECTORIES. : .FUNCTION
	local .directory
	for .directory $(.INSTALL.DIRECTORIES.)
		while "$(.directory:P!=X)" && "$(.directory:D)" != "$(.directory)"
			if "$(.directory:T=Q:A!=.TARGET)"
				$(.directory) : .SPECIAL .DO.INSTALL.DIRECTORY
			end
			.directory := $(.directory:D)
		end
	end
	return

/* Decided late, so that the directories may be set anywhere and a map sees what the build found. */
.INSTALL.PLAN : .MAKE .VIRTUAL .FORCE .IGNORE
	local .file .original .copy .map .directory .edits .files .plain .name
	for .file $(*.PRODUCTS)
		if "$(*.PLACED:N=$(.file))"
			continue
		elif "$(.file:A=.ARCHIVE)" || "$(.file)" == "*.so|*.so.*"
			$(LIBDIR)$(.SUBDIRECTORY.OF.$(.file).:C,.,/&,) :INSTALLDIR: $(.file)
		elif "$(.file:A=.COMMAND)"
			$(BINDIR) :INSTALLDIR: $(.file)
		end
	end
	for .file $(*.PRODUCTS:N=*.so.*)
		for .copy $(.COPIES.$(.file).)
			.plain := $(.copy:C,\.so\.[^/]*$,.so,)
			if "$(.SETTING. sharedliblinks)"
				$(.plain) : .SPECIAL $(.copy) .DO.SYMBOLIC.LINK
				.INSTALLED : $(.plain)
			end
		end
	end
	for .name $(.LISTED.NAMES.)
		$(LIBDIR)/lib/$(.name) :INSTALL: $(.LIST.OF.$(.name).)
	end
	for .file $(~.MANUALS:I!=$(~.PLACED))
		if "$(.file:A=.TARGET)$(.file:T=FR)"
			$(MANDIR)$(.file:S:C,^\.,,) :INSTALLDIR: $(.file)
		end
	end
	$(.INSTALL.TREES. $(~.PLACED))
	for .file $(*.LINKS:N!=*/*)
		.original := $(~$(.file):O=1)
		for .copy $(.COPIES.$(.original).)
			$(.copy:D)/$(.file) : .SPECIAL $(.copy) .DO.LINK
			.INSTALLED : $(.copy:D)/$(.file)
		end
	end
	for .map $(.MAPS.)
		.directory := $(.MAP.$("$(.map) + 1":E).)
		.edits := $(.directory:O>1)
		eval
		.files := $$(...:$(.edits))
		end
		$(.directory:O=1) :INSTALLDIR: $(.files:A!=.DO.INSTALL)
	end
	$(.SKIP.MISSING. $(~.INSTALLED:A=.DO.INSTALL))

/* Leaves out those of the copies $(%) whose file is .DONTCARE, is missing and cannot be made. */
.SKIP.MISSING. : .FUNCTION
	local .missing .copy
	.missing := $(~$(%))
	.missing := $(.missing:A=.DONTCARE:T!=F:T!=G)
	for .copy $(.missing:+$(%))
		if "$(~$(.copy):O=1:I=$(.missing))" && ! "$(@$(.copy):V)"
			$(.copy) : .SPECIAL .VIRTUAL .NULL
		end
	end
	return

/* Gives the copy of each directory among $(%) its action. No time tells of a change deep inside. */
.INSTALL.TREES. : .FUNCTION
	local .directory .copy
	for .directory $(%:A!=.TARGET)
		for .copy $(.directory:T=FD:+$(.COPIES.$(.directory).))
			.TREES : $(.copy)
			if ! "$(@$(.copy):V)"
				$(.copy) : .SPECIAL .FORCE .INSERT .DO.INSTALL.TREE
			end
		end
	end
	return

/* A higher view's files are copied over a lower one's. */
.DO.INSTALL.TREE : .USE
	$(SILENT) test -d $(<) || $(MKDIR) -p $(<)
	$(.REVERSED. $(*:O=1:P=L*):C#.*#$(SILENT) diff -r & $(<) > /dev/null || $(CP) -Rf &/. $(<);#)

.REVERSED. : .FUNCTION
	local .word .all
	for .word $(%)
		.all := $(.word) $(.all)
	end
	return $(.all)

.DO.INSTALL.DIRECTORY : .USE
	if $(SILENT) test ! -d $(<)
	then
		$(MKDIR) -p $(<)
		$(.SET.OWNERSHIP.)
	fi

.DO.INSTALL : .USE .SHALLOW
	$(SILENT) test -d $(<:D) || $(MKDIR) -p $(<:D)
	if $(.INSTALL.IS.CURRENT. $(*:O=1) $(<))
	then $(SILENT) true
	else
		if $(SILENT) test -f $(<) -o -h $(<)
		then $(.INSTALL.SET.ASIDE. $(<))
		fi
		$(.INSTALL.COPY. $(*:O=1) $(<))
	fi
	$(.SET.OWNERSHIP.)

.SET.OWNERSHIP. : .FUNCTION
	local .text
	if "$(.GROUP.)"
		.text := $(CHGRP) $(.GROUP.) $(<<)$("\n")
	end
	if "$(.USER.)"
		.text := $(.text)$(CHOWN) $(.USER.) $(<<)$("\n")
	end
	if "$(.MODE.)"
		.text := $(.text)$(CHMOD) $(.MODE.) $(<<)
	end
	return $(.text:V)

.INSTALL.IS.CURRENT. : .FUNCTION
	if "$(.SETTING. compare)" && ! "$(-record)"
		return $(SILENT) $(CMP) -s $(%)
	end
	/* Setting a file aside that is its own source would lose it. */
	return $(SILENT) test $(%:O=1) -ef $(%:O=2)

.INSTALL.SET.ASIDE. : .FUNCTION
	local .patterns
	.patterns := $(preserve:N!=0:C,^1$,*,:@C, ,|,G)
	if "$(.patterns)" && "$(%:N=$(.patterns))$(%:B:S:N=$(.patterns))"
		return $(MV) $(%) "$(%)#`$(LS) -i $(%) | $(AWK) '{ print $1 }'`"
	elif "$(.SETTING. clobber)" && ( "$(clobber)" != "*[*?(]*" || "$(%:B:S:N=$(clobber))" )
		return $(RM) $(RMFLAGS) $(%)
	end
	return $(MV) -f $(%) $(%).old

.INSTALL.COPY. : .FUNCTION
	if "$(link)" == "1" || "$(%:O=2:B:S:N=$(link:N!=0:@C, ,|,G))"
		return $(.LINK.COMMAND. $(%) 1)
	end
	return $(CP) $(%)
