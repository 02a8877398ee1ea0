/*
 * -lname and +lname: the file that each stands for, and the libraries that must follow it.
 * +lname prefers the archive, and so do the libraries that follow it.
 */

.SOURCE.%.so : $$(~.SOURCE.a) $$(.PACKAGE.DIRECTORIES.)

/* What follows a library's name if it is built for debugging or profiling. */
.VARIANT. : .FUNCTION
	local .flags
	.flags := $(.PRIMARY. CCFLAGS)
	if "$(.flags:N=-p|-pg)"
		return -p
	end
	return $(.flags:N=-g|-g[1-3]|-ggdb*:O=1:C,.*,-g,)

/* The target or file for the library word $(%), unless it is the system's or is missing. */
.LIBRARY.FILE. : .FUNCTION
	local .name .archives .archive .shared .order
	.name := $(%:C,^[-+]l,,)
	.archives := $(.LIB.NAME. $(.name)) lib$(.name).a
	.archive := $(.archives:A=.TARGET:O=1)
	if "$(.archive)"
		return $(.archive)
	elif "$("lib$(.name).so":A=.TARGET)"
		return lib$(.name).so
	end
	.archive := $(.archives:T=F:O=1)
	if "$(.archive)" && ( "$(%)" == "+l*" || "$(.PACKAGE.OPTIONS.$(.name).:N=static)" || "$(.PREFERS.ARCHIVES.)" )
		return $(.archive)
	end
	if ! "$(LDFLAGS:N=$(CC.STATIC))" && "$(.archive:B:S)" != "lib$(.name)-[gp].a"
		.shared := $("lib$(.name).so":T=F)
	end
	if ! "$(.shared)" || ! "$(.archive)"
		return $(.shared) $(.archive)
	end
	/* As with a linker, the first directory wins, and in it the shared library. */
	.order := $(*.SOURCE.a) $(*.SOURCE) $(.IN.VIEWS. $(.PACKAGE.DIRECTORIES.))
	.order := $(.order:I=$(.shared:D) $(.archive:D):O=1)
	if "$(.order:I=$(.shared:D))"
		return $(.shared)
	end
	return $(.archive)

/* Those of the library words $(%) that can be found. */
.EXISTING. : .FUNCTION
	local .word .name .linkers .all
	for .word $(%)
		.linkers := $(LDFLAGS:N=-L?*:C,^-L,,) $(CC.STDLIB)
		.name := $(.word:C,^[-+]l,,)
		if "$(.LIBRARY.FILE. $(.word))" || "$(.linkers:X=lib$(.name).so lib$(.name).a:P=X)"
			.all += $(.word)
		end
	end
	return $(.all)

/* What is not found here is left for the linker to find. */
.BIND.-l% .BIND.+l% : .FUNCTION
	local .file
	.file := $(.LIBRARY.FILE. $(%))
	if "$(.file)"
		return $(.file)
	elif "$(%:A=.DONTCARE)" && ! "$(.EXISTING. $(%))"
		return
	end
	return $(%:C,^.,-,)

/* Other flags among the libraries stand for themselves. */
.BIND.-% : .FUNCTION
	return $(%:N!=-l*)

/* The words $(%). From now on, those that are libraries may come twice in a list. */
.REPEATABLE. : .FUNCTION
	if "$(%:N=[-+]l*)"
		$(%:N=[-+]l*) : .SPECIAL .MULTIPLE
	end
	return $(%)

/* What takes a library's place among prerequisites. A lone - stands for no library. */
.REQUIRE.-l% .REQUIRE.+l% : .FUNCTION
	local .done .all
	.done := .FOLLOWED.$(<<:@P=H).
	if "$($(.done):I=$(%))"
		return
	end
	.all := $(.WITH.REQUIRED. $(%))
	$(.done) += $(.all)
	return $(.REPEATABLE. $(.all|"-"))

/*
 * The library words $(%), each followed by all that it needs. One that comes twice keeps its last
 * place, since a linker reads an archive once. If a needs m, then `-lm -la` gives `-la -lm`.
 */
.WITH.REQUIRED. : .FUNCTION
	local .word .each .all
	for .word $(%)
		for .each $(.CLOSURE. $(.word))
			.all := $(.all:I!=$(.each)) $(.each)
		end
	end
	return $(.all)

/* The same for one word. The answer is kept, and stands for the word alone while it is sought. */
.CLOSURE. : .FUNCTION
	local .kept .listed .needed
	.kept := .CLOSURE.$(%:P=H).
	if ! "$($(.kept))"
		$(.kept) := $(%)
		.listed := $(.LISTED.FOR. $(%:C,^[-+]l,,))
		if "$(%)" == "+l*"
			.listed := $(.listed:N=-l*:C,^-,+,)
		end
		.needed := $(.EXISTING. $(.WITH.REQUIRED. $(.listed:I!=$(%))))
		$(.kept) := $(.listed:I=$(%)) $(.needed:I!=$(%)) -
	end
	return $($(.kept):N!=-)

/* What the list of the library named $(%) says. One that is built here has name.req. */
.LISTED.FOR. : .FUNCTION
	local .list .library .words
	.list := $(.LIST.OF.$(%).)
	if "$(.list)"
		/* The makefile may add to the list, which a translation cannot read before it is built. */
		if ! "$(-record)"
			make $(.list)
			.words := $(.list:T=F:P=X:T=I-:N=[-+]l*)
		end
		return $(.REQUIRED.$(%).) $(.words)
	end
	.library := $(.LIBRARY.FILE. -l$(%))
	if "$(.library)"
		.list := $(.library:D)
	else
		.list := $(.IN.VIEWS. $(.PACKAGE.DIRECTORIES.))
	end
	.list := $("$(%).req":A!=.TARGET:T=FR) $(.list:N!=.:X=lib/$(%):P=X:T=FR)
	.words := $(.list:O=1:T=I-:N=-|[-+]l*)
	/* A list without a library maps the name to other libraries, or to none. */
	if "$(.library)" || ! "$(.words)"
		return -l$(%) $(.words:N!=-)
	end
	return $(.words:N!=-)
