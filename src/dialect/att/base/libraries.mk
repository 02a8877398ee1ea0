/* :LIBRARY: and :REQUIRE: */

/* The names of the archive and of the shared library, given a name and perhaps a version. */
.LIB.NAME. : .FUNCTION
	return lib$(%:O=1)$(.VARIANT.).a

.DLL.NAME. : .FUNCTION
	return lib$(%:O=1)$(CC.SUFFIX.SHARED)$(%:O=2:C,^,.,)

/* name [version] [plugin=host] [static] [id=name] [list=prefix] :LIBRARY: sources libraries */
":LIBRARY:" : .MAKE .OPERATOR
	local .name .host .mark .linked .archive .shared .version .flags
	.name := $(<:O=1)
	if ! "$(.name)"
		error 3 :LIBRARY: needs the name of a library
	end
	for .flags $(<:O>1:N=*=*:N!=plugin=*|id=*|list=*)
		error 1 :LIBRARY: $(.name): the option $(.flags) has no effect
	end
	.host := $(<:N=plugin=*:C,^plugin=,,)
	.mark := $(<:N=id=*:C,^id=,,)
	.mark := _BLD_$(.mark|.name:F=%(identifier)S)
	.STATE : $(.mark)
	.linked := $(.host)$(.name)
	.archive := $(.LIB.NAME. $(.linked))
	$(.REQUIREMENTS. $(.name).req $(.linked) -l$(.linked) $(>:N=[-+]l*) $$(.SHARED.BY.ALL.))
	.LIBRARY.NEEDS. += $(>:N=[-+]l*)

	/* The list comes before the objects, so that a makefile can hang preparations on it. */
	.FIRST.$(.linked) : .VIRTUAL .IGNORE $(.name).req
	.PREPARATIONS. += .FIRST.$(.linked)
	$(.archive) : .SPECIAL .FIRST.$(.linked) -
	eval
	$$(.archive) :: $$(>:N!=[-+]l*) $$(.mark)=1
		$(@:V)
	end
	if "$(<:N=list=*)"
		$(.name)list.h : .SPECIAL .PREFIX.=$(<:N=list=*:C,^list=,,) $(>:N=*.c) .FUNCTION.LIST
	end
	.LIBRARY.NAMES. += $(.name)
	.FILES.OF.$(.name). += $(.archive)
	if "$(.host)" && ! "$(<:N=static)"
		:INSTALLDIR: $(.archive)
	else
		.LISTED.NAMES. += $(.linked)
	end

	.flags := $(.PRIMARY. CCFLAGS)
	if "$(.WANTS.SHARED.)" || "$(.flags:N=$(CC.PIC:@C, ,|,G)|-[fK]PIC|-[fK]pic|-pic|-PIC|-D_BLD_DLL)"
		if "$(.SETTING. sharedlibvers)"
			.version := $(<:O>1:N!=*=*|static:O=1)
			.version := $(.version|"1.0")
		end
		.shared := $(.DLL.NAME. $(.name) $(.version))
		$(.shared) : .SPECIAL .COMMAND $(.archive) $$(.FOLLOWERS. $(.linked)) .SHARED.a
		.ALL .PRODUCTS : $(.shared)
		.FILES.OF.$(.name). += $(.shared)
		.SUBDIRECTORY.OF.$(.shared). := $(.host)
	end

/* name :REQUIRE: libraries makes -lname stand for those of them that exist. */
":REQUIRE:" : .MAKE .OPERATOR
	if $(<:O) != 1
		error 3 :REQUIRE: needs one name on its left
	end
	$(.REQUIREMENTS. $(<).req $(<) $(>:N=[-+]l*))
	.ALL : $(<).req
	.LISTED.NAMES. += $(<)
	$(<).req :

/* Asserts a list of libraries, given its file, the name after -l, and the words that it starts from. */
.REQUIREMENTS. : .FUNCTION
	local .list .name
	.list := $(%:O=1)
	.name := $(%:O=2)
	.LIST.OF.$(.name). := $(.list)
	.REQUIRED.$(.name). := $$(.COMPLETED. $(.name) $(%:O>2))
	$(.list) : .SPECIAL .TERMINAL (.REQUIRED.$(.name).) .REQUIRED.LIST
	return

/* The library words after the name $(%:O=1), with all that they need, less what does not exist. */
.COMPLETED. : .FUNCTION
	local .own .others
	.own := -l$(%:O=1) +l$(%:O=1)
	.others := $(.EXISTING. $(.WITH.REQUIRED. $(%:O>1:I!=$(.own))))
	return $(%:O>1:I=$(.own):O=1) $(.others:I!=$(.own))

/* The libraries that the makefile gives to all its programs. */
.SHARED.BY.ALL. = $(LDLIBRARIES:N=[-+]l*) $(.PACKAGE.LIBRARIES.)

.FOLLOWERS. : .FUNCTION
	return $(.CLOSURE. -l$(%):I!=-l$(%))

/* A file of this name that is no list of libraries is someone's work. */
.REQUIRED.LIST : .USE
	if $(SILENT) test -f $(<) && $(SILENT) $(GREP) -q '^[[:space:]]*[^-+[:space:]]' $(<)
	then $(SILENT) echo "$(<) is not a list of libraries, and is in the way of one; rename it" >&2; $(SILENT) false
	fi
	$(SILENT) echo "" $($(~:N=\(.REQUIRED.*):-"-") > $(<)

/* A header with CMDLIST(x) for each function whose definition starts a line with the prefix and x. */
.FUNCTION.LIST : .USE .SHALLOW
	$(SED) -n 's/^$(.PREFIX.)\([A-Za-z_][A-Za-z_0-9]*\)(.*/CMDLIST(\1)/p' $(*) | $(SORT) -u > $(<)

/* A library's bare name is a target, unless a program or an action has the name. */
.NAME.LIBRARIES. : .FUNCTION
	local .name
	for .name $(.LIBRARY.NAMES.:I!=$(~.PRODUCTS))
		if ! "$(@$(.name):V)" && ! "$(~$(.name):A=.USE)"
			$(.name) : .SPECIAL .VIRTUAL .INSERT $(.FILES.OF.$(.name).)
		end
	end
	return
