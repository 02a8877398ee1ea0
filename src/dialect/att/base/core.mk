/* Functions for the other parts, and what is done before any target is made. */

.FUNCTION : .USE .MAKE .FUNCTIONAL .VIRTUAL .FORCE .REPEAT

/* The value of the setting $(%), or null if it is 0. */
.SETTING. : .FUNCTION
	return $($(%):N!=0)

/* The value of the variable $(%), less its auxiliary value. */
.PRIMARY. : .FUNCTION
	eval
	return $($(%):VP)
	end

/* The value of a key in LICENSE, as a field of a usage string. */
.LICENSE.FIELD. : .FUNCTION
	local (.key .field) $(%)
	local .value
	.value := $(LICENSE:C/,/ /G:N=$(.key)=*:O=N:C/^[^=]*=//:C/"//G)
	return $(.value:+[-$(.field)?$(.value)])

/* The directories $(%), each in every view, in the order of a search. */
.IN.VIEWS. : .FUNCTION
	local .directory .all
	if $(*.VIEW:O) < 2
		return $(%)
	elif ! "$(-strictview)"
		return $(*.VIEW:X=$(%):P=C)
	end
	for .directory $(%)
		.all += $(*.VIEW:X=$(.directory):P=C)
	end
	return $(.all)

/* A prerequisite, and no action, so that a makefile can add either. */
.MAKEINIT : .BASE.INIT

.BASE.INIT : .MAKE .VIRTUAL .FORCE .IGNORE
	$(.CHECK.SETTINGS.)
	if "$(viewverify:N!=0)" && $(*.VIEW:O) < 2
		error $(viewverify) viewpath not set
	end
	if "$(ancestor:N!=0)"
		$(.SEARCH.ANCESTORS.)
	end
	/* Whatever a makefile assigns to CCFLAGS, these follow it. */
	CCFLAGS &= $(CCFLAGS:VA) $$(.INCLUDE.FLAGS.) $$(&:T=D)
	$(.NAME.LIBRARIES.)
	$(.PLAN.DIRECTORIES.)
	$(.PLAN.RECURSION.)
	$(.PLAN.COMMON.ACTIONS.)
	if ! "$(*.ALL)" && "$(*.ARGS:N=all)"
		.ALL : $(*.MAIN:N!=.ALL)
	end
	if "$(~.SPARE)" && "$(*.MAIN:N=.ALL)"
		.MAIN : $(~.SPARE)
	end

.ALL : .VIRTUAL

.SEARCH.ANCESTORS. : .FUNCTION
	local .level=0 .up=.. .word .list
	while $(.level) < $(ancestor)
		for .word $(ancestor_list)
			if "$(.word)" == ".SOURCE*"
				.list := $(.word)
			else
				$(.list) : $(.up)/$(.word)
			end
		end
		.up := $(.up)/..
		.level := $("$(.level) + 1":E)
	end
	return
