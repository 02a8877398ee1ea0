/* :PACKAGE: */

/* [-|+] name[:option]... --option... */
":PACKAGE:" : .MAKE .OPERATOR
	local .word .name .names .option .options
	for .word $(>:N!=[-+])
		if "$(.word)" == "--*"
			$(.PACKAGE.OPTION. $(.word:C,^--,,))
			continue
		elif "$(.word)" == "license=*"
			/* It names a file of licence texts, and USAGE_LICENSE comes from LICENSE alone. */
			continue
		end
		.options := $(.word:C,^[-+],,:C,:, ,G)
		.name := $(.options:O=1)
		.names += $(.name)
		.PACKAGE.OPTIONS.$(.name). += $(.options:O>1)
		_PACKAGE_$(.name:F=%(identifier)S) == 1
		for .option $(.options:O>1)
			if "$(.option)" == "[0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9]"
				_API_$(.name:F=%(identifier)S) := $(.option)
				.STATE : _API_$(.name:F=%(identifier)S)
			elif "$(.option)" == "install"
				INCLUDEDIR := $$(INSTALLROOT)/include/$(.name)
			elif "$(.option)" != "static|dynamic|space|time|nolibrary|noinclude|order|force|dontcare"
				error 1 :PACKAGE: $(.name): the option $(.option) has no effect
			end
		end
		if "$(.options:N=dontcare)"
			-l$(.name) : .SPECIAL .DONTCARE
		end
	end
	if "$(>:N=+*)"
		.PACKAGES. := $(.PACKAGES.) $(.names)
	else
		.PACKAGES. := $(.names) $(.PACKAGES.)
		if ! "$(>:N=-|-[!-]*)" && "$(.names)"
			INCLUDEDIR := $$(INSTALLROOT)/include/$(.names:O=1)
		end
	end
	$(.ADD.HEADER.TESTS.)
	.SOURCE.%.h : .AFTER $$(.PACKAGE.HEADERS.)
	.SOURCE.%.a : .AFTER $$(.PACKAGE.DIRECTORIES.)
	for .name $(.names)
		include - "pkg-$(.name).mk"
	end

.PACKAGE.OPTION. : .FUNCTION
	if "$(%)" == "shared"
		.WANTS.SHARED. := 1
		.MAKEINIT : .COMPILE.FOR.SHARING
	elif "$(%)" == "static"
		.PREFERS.ARCHIVES. := 1
	elif "$(%)" == "@(clobber|compare|link|preserve)?(=*)"
		$(%:C,=.*,,) := $(%:N=*=*:C,^[^=]*=,,:-1)
	else
		set $(%)
	end
	return

.COMPILE.FOR.SHARING : .MAKE .VIRTUAL .FORCE .IGNORE
	local .flags
	.flags := $(.PRIMARY. CCFLAGS)
	CCFLAGS += $(CC.DLL:I!=$(.flags))

/*
 * The packages without the option $(%). Those that only order directories are left out, and so is
 * one whose library is built here, since its installed files are older copies of these.
 */
.PACKAGES.WITHOUT. : .FUNCTION
	local .name .all
	for .name $(.PACKAGES.:U)
		if ! "$(.PACKAGE.OPTIONS.$(.name).:N=order|force|$(%))" && ! "$(.LIST.OF.$(.name).)"
			.all += $(.name)
		end
	end
	return $(.all)

/* Where the package named $(%) is installed, if that is not INSTALLROOT. */
.PACKAGE.HOMES. : .FUNCTION
	return $(PACKAGE_$(%):-$("/usr/add-on /usr/local /home":X=$(%):P=X))

/* AT&T's makefiles read the packages' names here. */
.PACKAGE. = $(.PACKAGES.:U)

.PACKAGE.LIBRARIES. = $(.PACKAGES.:+$(.PACKAGES.WITHOUT. nolibrary:C,.,-l&,))
.PACKAGE.HEADERS. = $(.PACKAGES.:+$(.FIND.PACKAGE.HEADERS.))
.PACKAGE.DIRECTORIES. = $(.PACKAGES.:+$(.FIND.PACKAGE.DIRECTORIES.))

.FIND.PACKAGE.HEADERS. : .FUNCTION
	local .name .own .shared .system
	for .name $(.PACKAGES.WITHOUT. noinclude)
		.own += $(PACKAGE_$(.name)_INCLUDE) $(.PACKAGE.HOMES. $(.name):X=include/$(.name) include)
		.own += $(INSTALLROOT:X=include/$(.name))
		.system += $("/usr/local/include /usr/include":X=$(.name):P=X)
		.shared := $(INSTALLROOT:X=include)
	end
	return $(.own:I!=$(.shared)) $(.shared) $(.system:I!=$(.own))

.FIND.PACKAGE.DIRECTORIES. : .FUNCTION
	local .name .all
	for .name $(.PACKAGES.WITHOUT. order)
		.all += $(PACKAGE_$(.name)_LIB) $(.PACKAGE.HOMES. $(.name):X=lib)
	end
	.all += $(INSTALLROOT:X=lib)
	return $(.all:U)

/* Lets a program find the shared libraries among $(%) that packages have under INSTALLROOT. */
.RUN.PATH. : .FUNCTION
	if "$(.PACKAGES.)"
		return $(%:N=*.so|*.so.*:D:I=$(.IN.VIEWS. $(INSTALLROOT:X=lib)):P=A:C|^|$(CC.LD.RUNPATH)|)
	end
	return
