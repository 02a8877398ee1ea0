/* -lname, :LIBRARY: and :PACKAGE: */

.SOURCE.%.so : $$(~.SOURCE.a)

/* What follows a library's name if it is built for debugging or profiling. */
.VARIANT. : .FUNCTION
	local .flags
	.flags := $(.PRIMARY. CCFLAGS)
	if "$(.flags:N=-p|-pg)"
		return -p
	end
	return $(.flags:N=-g|-g[1-3]|-ggdb*:O=1:C,.*,-g,)

/* The target or file for -lname, given the name, unless it is the system's or is missing. */
.LIBRARY.FILE. : .FUNCTION
	local .archives .archive .shared .order
	.archives := lib$(%)$(.VARIANT.).a lib$(%).a
	.archive := $(.archives:A=.TARGET:O=1)
	if "$(.archive)"
		return $(.archive)
	elif "$("lib$(%).so":A=.TARGET)"
		return lib$(%).so
	end
	.archive := $(.archives:T=F:O=1)
	if ! "$(LDFLAGS:N=$(CC.STATIC))" && "$(.archive:B:S)" != "lib$(%)-[gp].a"
		.shared := $("lib$(%).so":T=F)
	end
	if ! "$(.shared)" || ! "$(.archive)"
		return $(.shared) $(.archive)
	end
	/* As with a linker, the first directory wins, and in it the shared library. */
	.order := $(*.SOURCE.a) $(*.SOURCE)
	.order := $(.order:I=$(.shared:D) $(.archive:D):O=1)
	if "$(.order:I=$(.shared:D))"
		return $(.shared)
	end
	return $(.archive)

/* Those of the -lname words $(%) that can be found. */
.EXISTING. : .FUNCTION
	local .word .name .linkers .all
	.linkers := $(LDFLAGS:N=-L?*:C,^-L,,) $(CC.STDLIB)
	for .word $(%)
		.name := $(.word:C,^-l,,)
		if "$(.LIBRARY.FILE. $(.name))" || "$(.linkers:X=lib$(.name).so lib$(.name).a:P=X)"
			.all += $(.word)
		end
	end
	return $(.all)

/* What is not found here is left for the linker to find. */
.BIND.-l% : .FUNCTION
	local .file
	.file := $(.LIBRARY.FILE. $(%:C,^-l,,))
	if "$(.file)"
		return $(.file)
	elif "$(%:A=.DONTCARE)"
		return $(.EXISTING. $(%))
	end
	return $(%)

/* Other flags among the libraries stand for themselves. */
.BIND.-% : .FUNCTION
	return $(%:N!=-l*)

/* A library is followed by those that its :LIBRARY: named, here or where it was installed from. */
.REQUIRE.-l% : .FUNCTION
	local .name .needed .list
	.name := $(%:C,^-l,,)
	.needed := $(.REQUIRED.$(.name).)
	if ! "$(.needed)" && "$(~.SOURCE.a)"
		.list := $(.LIBRARY.FILE. $(.name))
		.list := $(.list:D:X=lib/$(.name):P=X:T=F:A=.REGULAR)
		.needed := $(.list:T=I-:N=-l*:N!=$(%))
	end
	if "$(.needed)"
		.needed := $(.EXISTING. $(.needed))
		$(.needed) : .SPECIAL .MULTIPLE
		return $(%) $(.needed)
	end
	return

":LIBRARY:" : .MAKE .OPERATOR
	local .name .version .archive .shared .needed .flags
	.name := $(<:O=1)
	if ! "$(.name)"
		error 3 :LIBRARY: needs the name of a library
	end
	.archive := lib$(.name)$(.VARIANT.).a
	.needed := $(>:N=-l*)
	eval
	$$(.archive) :: $$(>:N!=-l*)
		$(@:V)
	end
	if "$(.needed)"
		.REQUIRED.$(.name). := $(.needed)
		$(.name).req : .SPECIAL (.REQUIRED.$(.name).) .REQUIRED.LIST
		.LISTED : $(.name).req
	end
	.flags := $(.PRIMARY. CCFLAGS)
	if "$(.flags:N=$(CC.PIC)|-[fK]PIC|-[fK]pic|-pic|-PIC)"
		.shared := lib$(.name)$(CC.SUFFIX.SHARED)
		if "$(.SETTING. sharedlibvers)"
			.version := $(<:O=2)
			.shared := $(.shared).$(.version|"1.0")
		end
		$(.shared) : .SPECIAL .COMMAND $(.archive) $$(.EXISTING. $(.needed)) .SHARED.a
		.ALL .PRODUCTS : $(.shared)
	end

.REQUIRED.LIST : .USE
	echo "" -l$(<:B) $(.EXISTING. $(.REQUIRED.$(<:B).)) > $(<)

":PACKAGE:" : .MAKE .OPERATOR
	local .names .name .homes .headers .libraries .place
	.names := $(>:C,^[-+],,)
	for .name $(.names)
		.homes := $(PACKAGE_$(.name))
		if ! "$(.homes)"
			.homes := $("/usr/add-on /usr/local /home":X=$(.name):P=X)
		end
		.headers += $(PACKAGE_$(.name)_INCLUDE) $(.homes:X=include)
		.libraries += $(PACKAGE_$(.name)_LIB) $(.homes:X=lib)
		_PACKAGE_$(.name:F=V) == 1
	end
	if ! "$(>:N=+*)"
		.place = .INSERT
		if ! "$(>:N=-*)" && "$(.names)"
			INCLUDEDIR := $$(INSTALLROOT)/include/$(.names:O=1)
		end
	end
	.SOURCE.h : $(.place) $(.headers)
	.SOURCE.a : $(.place) $(.libraries)
	.PACKAGE.LIBRARIES : $(.place) $(.names:C,^,-l,)
